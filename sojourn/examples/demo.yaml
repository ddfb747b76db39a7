name: Port oil terminal (simulated records)
simulated: true
description: >-
  Twelve berths, each of which switches between states as the oil-piping example does. Their parts and the experts'
  values are made up. The log and the maintenance records are simulated from these values, except that the pump of
  berth-07 wears out ten times as fast. Three bad rows were added to show the quarantine.
time_unit: years

components:
  hose: {weibull: {shape: 3, scale: [0.7]}}
  pump: {weibull: {shape: 2, scale: [1.4]}}

blocks:
  line: {series: [pump, hose]}

states:
  z1: {label: B to C, structure: line, bounds: [0.21, 0.86]}
  z2: {label: C to B, structure: line, bounds: [0.01, 0.94]}
  z3: {label: B to pier, structure: line, bounds: [0.002, 0.10], impact: {hose: 2}}
  z4: {label: pier to C with two media, structure: line, bounds: [0.001, 0.14], impact: {hose: 3, pump: 1.5}}
  z5: {label: pier to B, structure: line, bounds: [0.05, 0.46], impact: {hose: 2}}
  z6: {label: B to C and pier to B, structure: line, bounds: [0.001, 0.59], impact: {hose: 3, pump: 1.5}}
  z7: {label: B to C and C to B, structure: line, bounds: [0.05, 0.92]}

sources:
  events: {new_at_start: true}

what_if:
  Pumps fail half as often: {factors: {pump: 0.5}}
  A second hose: {blocks: {line: {series: [pump, {parallel: [{hose: 2}]}]}}}

