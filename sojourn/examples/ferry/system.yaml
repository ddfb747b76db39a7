name: Baltic ferry
description: >-
  Source: Kołowrocki and Soszyńska, "Reliability, availability and safety of complex technical systems:
  modelling – identification – prediction – optimization", sections 7.2 and 8.
  Assumptions: Only the mean life in the safety subset {2,3,4} is published for all 18 states, so the ship is
  one exponential part with one level that stands for that subset.
time_unit: years
reliability_states: 1
critical_state: 1
permitted_risk: 0.05

components:
  ship:
    mean_life:
      z1: [1.54]
      z2: [2.43]
      z3: [3.9]
      z4: [3.8]
      z5: [3.8]
      z6: [3.24]
      z7: [2.43]
      z8: [2.5]
      z9: [2.5]
      z10: [2.43]
      z11: [3.37]
      z12: [3.8]
      z13: [3.8]
      z14: [3.8]
      z15: [3.9]
      z16: [3.37]
      z17: [2.43]
      z18: [1.54]

states:
  z1: {label: loading in Gdynia, structure: ship, bounds: [0.0006, 0.056]}
  z2: {label: unmooring in Gdynia, structure: ship, bounds: [0.001, 0.002]}
  z3: {label: leaving Gdynia, structure: ship, bounds: [0.018, 0.027]}
  z4: {label: restricted waters off Gdynia outbound, structure: ship, bounds: [0.027, 0.056]}
  z5: {label: open sea outbound, structure: ship, bounds: [0.286, 0.78]}
  z6: {label: approach to Karlskrona, structure: ship, bounds: [0.018, 0.024]}
  z7: {label: mooring in Karlskrona, structure: ship, bounds: [0.002, 0.018]}
  z8: {label: unloading in Karlskrona, structure: ship, bounds: [0.001, 0.018]}
  z9: {label: loading in Karlskrona, structure: ship, bounds: [0.001, 0.056]}
  z10: {label: unmooring in Karlskrona, structure: ship, bounds: [0.001, 0.003]}
  z11: {label: turning in Karlskrona, structure: ship, bounds: [0.002, 0.004]}
  z12: {label: leaving Karlskrona, structure: ship, bounds: [0.013, 0.024]}
  z13: {label: open sea inbound, structure: ship, bounds: [0.286, 0.78]}
  z14: {label: restricted waters off Gdynia inbound, structure: ship, bounds: [0.025, 0.043]}
  z15: {label: approach to Gdynia, structure: ship, bounds: [0.018, 0.024]}
  z16: {label: turning in Gdynia, structure: ship, bounds: [0.002, 0.004]}
  z17: {label: mooring in Gdynia, structure: ship, bounds: [0.002, 0.007]}
  z18: {label: unloading in Gdynia, structure: ship, bounds: [0.001, 0.018]}

operation:
  time_unit: minutes
  transitions:
    z1: {z2: {probability: 1, mean: 54.33}}
    z2: {z3: {probability: 1, mean: 2.57}}
    z3: {z4: {probability: 1, mean: 36.57}}
    z4: {z5: {probability: 1, mean: 52.5}}
    z5: {z6: {probability: 1, mean: 525.95}}
    z6: {z7: {probability: 1, mean: 37.16}}
    z7: {z8: {probability: 1, mean: 7.02}}
    z8: {z9: {probability: 1, mean: 21.43}}
    z9: {z10: {probability: 1, mean: 53.69}}
    z10: {z11: {probability: 1, mean: 2.93}}
    z11: {z12: {probability: 1, mean: 4.38}}
    z12: {z13: {probability: 1, mean: 23.86}}
    z13: {z14: {probability: 1, mean: 509.69}}
    z14: {z15: {probability: 1, mean: 50.14}}
    z15: {z16: {probability: 1, mean: 34.28}}
    z16: {z17: {probability: 1, mean: 4.52}}
    z17: {z18: {probability: 1, mean: 5.62}}
    z18: {z1: {probability: 1, mean: 18.74}}
