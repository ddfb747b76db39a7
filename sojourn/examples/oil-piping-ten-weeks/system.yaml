name: Port oil piping, first ten weeks
description: >-
  Source: Kołowrocki and Soszyńska, "Statistical identification and prediction of the port oil pipeline
  system's operation process and its reliability and risk evaluation".
  Assumptions: The printed count of 42 from z1 to z2 is left out, as the row sums to its printed 50 only
  without it.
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

states:                  # z7 is idle; z2, z3 and z4 were never observed
  z1: {structure: S3_two}
  z2: {structure: S3_one}
  z3: {structure: {series: [S1, S2]}}
  z4: {structure: {series: [{pier_line: 2}, {trunk_line: 2}, S3_two]}}
  z5: {structure: {series: [S1, S2]}}
  z6: {structure: {series: [{pier_line: 2}, {trunk_line: 2}, S3_two]}}
  z7: {structure: {series: [S1, S2, {narrow_line: 2}, wide_line]}}
  z8: {structure: S3_two}

operation:
  time_unit: minutes
  transitions:
    z1:
      z5: {count: 3, mean: 720}
      z6: {count: 3, mean: 420}
      z7: {count: 43, mean: 698.95}
      z8: {count: 1, mean: 480}
    z5:
      z1: {count: 2, mean: 750}
      z6: {count: 2, mean: 564}
      z7: {count: 11, mean: 748.7}
      z8: {count: 1, mean: 540}
    z6:
      z1: {count: 2, mean: 360}
      z5: {count: 3, mean: 360}
    z7:
      z1: {count: 45, mean: 975.3}
      z5: {count: 9, mean: 872.4}
      z8: {count: 1, mean: 600}
    z8:
      z1: {count: 2, mean: 900}
      z7: {count: 1, mean: 420}
