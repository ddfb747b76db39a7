name: Exemplary system
description: >-
  Source: Soszyńska, Kołowrocki, Blokus-Roszkowska and Guze, "Identification of complex technical system
  components reliability models".
  Assumptions: Lifetimes are published for one part only and with no unit. Here every part is of that kind,
  and the unit is hours.
time_unit: hours
reliability_states: 3
critical_state: 2
permitted_risk: 0.05

components:
  E11: {}                # no expert value: its rates come from inbox/lifetimes

blocks:
  triple: {series: [{E11: 3}]}
  pair: {series: [{E11: 2}], shared: true}
  S1: {parallel: [{triple: 2}]}
  S2: {parallel: [{pair: 4}]}

states:
  z1: {structure: S1}
  z2: {structure: S2}
  z3: {structure: {series: [S1, S2]}}
  z4: {structure: {series: [S1, {at_least: 2, of: [{pair: 4}]}]}}
