name: Bridge and pump line
description: >-
  Source: none; this is a textbook bridge network beside a consecutive line of pumps.
  Assumptions: The rates and shares are illustrative.
time_unit: years
reliability_states: 1
critical_state: 1
permitted_risk: 0.05

components:
  link: {rate: [1]}
  pump: {rate: [0.5]}

blocks:
  a: {series: [link], shared: true}
  b: {series: [link], shared: true}
  c: {series: [link], shared: true}
  d: {series: [link], shared: true}
  e: {series: [link], shared: true}

states:
  bridge:                # mean life 49/60
    structure:
      parallel:
        - series: [a, d]
        - series: [b, e]
        - series: [a, c, e]
        - series: [b, c, d]
  pumps:
    structure: {consecutive_failures: 3, of: [{pump: 20}]}

operation:
  shares: {bridge: 0.5, pumps: 0.5}
