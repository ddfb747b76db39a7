name: Port oil piping, as printed
description: >-
  Source: Kołowrocki and Soszyńska, "Reliability, availability and safety of complex technical systems:
  modelling – identification – prediction – optimization", sections 7.1 and 8.
  Assumptions: States z4 and z6 need both lines of S1 and of S2. Only this reading gives the printed mean
  lives; the paper's text says one of two.
time_unit: years
reliability_states: 2    # 2 fully safe, 1 pollution possible, 0 destroyed
critical_state: 1
permitted_risk: 0.05

components:              # expert mean lives in {1,2} and in {2}
  pipe_600: {mean_life: [161, 114]}
  pipe_350: {mean_life: [170, 135]}
  pipe_500: {mean_life: [140, 127]}
  valve: {mean_life: [60, 55]}

blocks:
  pier_line: {series: [{pipe_600: 176}, {valve: 2}], shared: true}
  trunk_line: {series: [{pipe_600: 717}, {valve: 2}], shared: true}
  narrow_line: {series: [{pipe_350: 360}, {valve: 2}], shared: true}
  wide_line: {series: [{pipe_500: 360}, {valve: 2}], shared: true}
  S1: {parallel: [{pier_line: 2}]}
  S2: {parallel: [{trunk_line: 2}]}
  S3_one: {parallel: [{narrow_line: 2}, wide_line]}
  S3_two: {at_least: 2, of: [{narrow_line: 2}, wide_line]}

states:
  z1: {label: B to C, structure: S3_two, bounds: [0.21, 0.86]}
  z2: {label: C to B, structure: S3_one, bounds: [0.01, 0.94]}
  z3: {label: B to pier, structure: {series: [S1, S2]}, bounds: [0.02, 0.10]}
  z4: {label: pier to C with two media, structure: {series: [{pier_line: 2}, {trunk_line: 2}, S3_two]}, bounds: [0.06, 0.14]}
  z5: {label: pier to B, structure: {series: [S1, S2]}, bounds: [0.05, 0.46]}
  z6: {label: B to C and pier to B, structure: {series: [{pier_line: 2}, {trunk_line: 2}, S3_two]}, bounds: [0.001, 0.59]}
  z7: {label: B to C and C to B, structure: S3_two, bounds: [0.05, 0.92]}

operation:
  time_unit: minutes
  transitions:
    z1:
      z2: {probability: 0.022, mean: 1920}
      z3: {probability: 0.022, mean: 480}
      z5: {probability: 0.534, mean: 1999.4}
      z6: {probability: 0.111, mean: 1250}
      z7: {probability: 0.311, mean: 1129.6}
    z2:
      z1: {probability: 0.2, mean: 9960}
      z7: {probability: 0.8, mean: 810}
    z3:
      z1: {probability: 1, mean: 575}
    z4:
      z7: {probability: 1, mean: 380}
    z5:
      z1: {probability: 0.488, mean: 874.7}
      z2: {probability: 0.023, mean: 480}
      z4: {probability: 0.023, mean: 300}
      z6: {probability: 0.233, mean: 436.3}
      z7: {probability: 0.233, mean: 1042.5}
    z6:
      z1: {probability: 0.095, mean: 325}
      z5: {probability: 0.667, mean: 510.7}
      z7: {probability: 0.238, mean: 438}
    z7:
      z1: {probability: 0.516, mean: 874.1}
      z2: {probability: 0.064, mean: 510}
      z5: {probability: 0.226, mean: 2585.7}
      z6: {probability: 0.194, mean: 2380}

renewal: {mean: 0.005, sd: 0.005}
costs: {currency: PLN, horizon: 1, operation: 27552, renewal: 88500}
