name: Ground ship-rope transporter
description: >-
  Source: Soszyńska, Kołowrocki, Blokus-Roszkowska and Guze, "Identification of complex technical system
  components reliability models".
  Assumptions: The paper gives only the parts. A strand is taken to hold while one wire does, and a rope needs
  all six strands. No operation process is published, so there are figures for each state alone.
time_unit: years
reliability_states: 3
critical_state: 2
permitted_risk: 0.05

components:
  wire:
    mean_life:
      z1: [63, 43, 26]
      z2: [63, 43, 26]
      z3: [63, 43, 26]
      z4: [57, 28, 18]
      z5: [57, 28, 18]
      z6: [57, 28, 18]
      z7: [46, 25, 16]

blocks:
  strand: {parallel: [{wire: 36}]}
  S1: {series: [{strand: 6}]}
  S2: {series: [{strand: 6}]}
  S3: {series: [{strand: 6}]}

states:
  z1: {structure: S1}
  z2: {structure: S3}
  z3: {structure: S2}
  z4: {structure: {series: [S1, S3]}}
  z5: {structure: {series: [S1, S2]}}
  z6: {structure: {series: [S2, S3]}}
  z7: {structure: {series: [S1, S2, S3]}}
