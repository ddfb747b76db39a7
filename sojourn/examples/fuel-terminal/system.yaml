name: Fuel terminal
description: >-
  Source: "Reliability analysis and optimization of multistate parallel-serial fuel transportation system in
  variable operating conditions".
  Assumptions: The probability from z3 to z7 is 0.067, not the printed 0.086, so that the row sums to 1. The
  impact factors of z3 and z4 are swapped, as the printed lives have them.
time_unit: years
reliability_states: 2
critical_state: 1
permitted_risk: 0.05

components:
  E11: {rate: [0.00362, 0.0054]}
  E12: {rate: [0.00362, 0.0054]}
  E21: {rate: [0.01444, 0.02163]}
  E22: {rate: [0.01444, 0.02163]}
  E31: {rate: [0.0073, 0.00912]}
  E32: {rate: [0.0073, 0.00912]}
  E33: {rate: [0.00874, 0.00984]}

blocks:
  terminal:
    series:
      - parallel: [E11, E12]
      - parallel: [E21, E22]
      - parallel: [E31, E32, E33]

states:
  z1:
    structure: terminal
    bounds: [0.14, 0.17]
    impact: {E31: 1.1, E32: 1.1, E33: 1.1}
  z2:
    structure: terminal
    bounds: [0.12, 0.15]
    impact: {E31: 1.1, E32: 1.1}
  z3:
    structure: terminal
    bounds: [0.05, 0.07]
    impact: {E11: 1.2, E12: 1.2, E21: 1.2, E22: 1.2}
  z4:
    structure: terminal
    bounds: [0.11, 0.14]
    impact: {E11: 1.3, E12: 1.3, E21: 1.3, E22: 1.3, E31: 1.3, E32: 1.3}
  z5:
    structure: terminal
    bounds: [0.11, 0.15]
    impact: {E11: 1.2, E21: 1.2, E31: 1.2, E32: 1.2}
  z6:
    structure: terminal
    bounds: [0.04, 0.07]
    impact: {E11: 1.3, E21: 1.3, E22: 1.3, E31: 1.3, E32: 1.3, E33: 1.3}
  z7:
    structure: terminal
    bounds: [0.04, 0.06]
    impact: {E11: 1.3, E12: 1.3, E21: 1.3, E22: 1.3, E31: 1.3, E32: 1.3, E33: 1.3}
  z8:
    structure: terminal
    bounds: [0.23, 0.28]

operation:
  time_unit: hours
  transitions:
    z1:
      z2: {probability: 0.213, mean: 454}
      z3: {probability: 0.053, mean: 654}
      z4: {probability: 0.156, mean: 638}
      z5: {probability: 0.165, mean: 543}
      z6: {probability: 0.082, mean: 432}
      z7: {probability: 0.051, mean: 689}
      z8: {probability: 0.28, mean: 888}
    z2:
      z1: {probability: 0.183, mean: 643}
      z3: {probability: 0.09, mean: 812}
      z4: {probability: 0.18, mean: 442}
      z5: {probability: 0.176, mean: 758}
      z6: {probability: 0.073, mean: 543}
      z7: {probability: 0.086, mean: 498}
      z8: {probability: 0.212, mean: 674}
    z3:
      z1: {probability: 0.1, mean: 213}
      z2: {probability: 0.142, mean: 457}
      z4: {probability: 0.15, mean: 432}
      z5: {probability: 0.178, mean: 325}
      z6: {probability: 0.053, mean: 511}
      z7: {probability: 0.067, mean: 140}
      z8: {probability: 0.31, mean: 625}
    z4:
      z1: {probability: 0.144, mean: 456}
      z2: {probability: 0.131, mean: 442}
      z3: {probability: 0.125, mean: 550}
      z5: {probability: 0.16, mean: 689}
      z6: {probability: 0.099, mean: 613}
      z7: {probability: 0.098, mean: 371}
      z8: {probability: 0.243, mean: 525}
    z5:
      z1: {probability: 0.096, mean: 312}
      z2: {probability: 0.156, mean: 256}
      z3: {probability: 0.096, mean: 425}
      z4: {probability: 0.149, mean: 513}
      z6: {probability: 0.103, mean: 697}
      z7: {probability: 0.124, mean: 732}
      z8: {probability: 0.276, mean: 725}
    z6:
      z1: {probability: 0.15, mean: 342}
      z2: {probability: 0.134, mean: 450}
      z3: {probability: 0.054, mean: 250}
      z4: {probability: 0.12, mean: 415}
      z5: {probability: 0.136, mean: 198}
      z7: {probability: 0.1, mean: 423}
      z8: {probability: 0.306, mean: 628}
    z7:
      z1: {probability: 0.123, mean: 400}
      z2: {probability: 0.151, mean: 423}
      z3: {probability: 0.076, mean: 450}
      z4: {probability: 0.119, mean: 546}
      z5: {probability: 0.11, mean: 206}
      z6: {probability: 0.076, mean: 253}
      z8: {probability: 0.345, mean: 513}
    z8:
      z1: {probability: 0.275, mean: 723}
      z2: {probability: 0.11, mean: 817}
      z3: {probability: 0.121, mean: 540}
      z4: {probability: 0.182, mean: 467}
      z5: {probability: 0.18, mean: 902}
      z6: {probability: 0.08, mean: 725}
      z7: {probability: 0.052, mean: 1024}
