name: Baltic ferry at berth
description: >-
  Source: Kołowrocki and Soszyńska, "Reliability, availability and safety of complex technical systems:
  modelling – identification – prediction – optimization", section 7.2.
  Assumptions: Holds the two states whose five-state safety functions are published. The blocks of z2
  factorise the printed function, and are not the ship's parts list.
time_unit: years
reliability_states: 4
critical_state: 2
permitted_risk: 0.05

components:
  loading_gear: {rate: [0.433, 0.59, 0.695, 0.85]}
  hull: {rate: [0.05, 0.06, 0.065, 0.07]}
  one_of_four: {rate: [0.033, 0.04, 0.05, 0.055]}
  one_of_two: {rate: [0.066, 0.07, 0.075, 0.08]}
  rest: {rate: [0.33, 0.39, 0.445, 0.495]}

states:
  z1: {label: loading, structure: {series: [loading_gear, hull]}}
  z2:
    label: unmooring
    structure:
      series:
        - rest
        - {at_least: 2, of: [{one_of_four: 4}]}
        - parallel: [{one_of_two: 2}]

operation:
  shares: {z1: 0.955, z2: 0.045}
