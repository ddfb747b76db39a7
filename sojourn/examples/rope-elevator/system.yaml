name: Ship-rope elevator
description: >-
  Source: Soszyńska, Kołowrocki, Blokus-Roszkowska and Guze, "Identification of complex technical system
  components reliability models".
  Assumptions: The paper gives only the parts. A rope is taken to hold while one strand does, and every rope
  is needed. No operation process is published, so there are figures for each state alone.
time_unit: years
reliability_states: 3
critical_state: 2
permitted_risk: 0.05

components:
  strand:
    mean_life:
      z1: [4.9, 3.9, 3.4]
      z2: [4.5, 3.5, 3.1]
      z3: [3.7, 2.85, 2.4]
      z4: [3, 2.1, 1.7]
      z5: [2.3, 1.4, 1.1]

blocks:
  rope: {parallel: [{strand: 22}]}
  elevator: {series: [{rope: 10}]}

states:
  z1: {label: 0 to 500 t, structure: elevator}
  z2: {label: 500 to 1000 t, structure: elevator}
  z3: {label: 1000 to 1500 t, structure: elevator}
  z4: {label: 1500 to 2000 t, structure: elevator}
  z5: {label: 2000 to 2500 t, structure: elevator}
