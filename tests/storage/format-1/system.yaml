time_unit: hours
components:
  pump: {rate: [0.01]}
states:
  run: {structure: pump}
  idle: {}
  test: {structure: pump}
estimator: mle
analysis: {draws: 0, lives: 0, importance: false}
keep_runs: 1
