# A starter with made-up figures. It runs as it is; replace them with your own.
name: Pump station
time_unit: years          # of lifetimes, rates, renewal and costs
reliability_states: 1     # z. With more, each rate is a list over the levels u = 1..z
critical_state: 1         # the system has failed once it is below this level
permitted_risk: 0.05      # τ is the time at which the risk of that reaches this

components:               # kinds of part: a rate, a mean_life, a weibull law, or {} for records only
  pump: {mean_life: [4]}
  valve: {rate: [0.05]}

blocks:                   # each mention is a copy of its own, unless the block is shared
  line: {series: [pump, {valve: 2}], shared: true}

states:                   # bounds are the time shares that the optimum may choose from
  low: {label: low demand, structure: {parallel: [{line: 3}]}, bounds: [0.3, 0.7]}
  high: {label: high demand, structure: {at_least: 2, of: [{line: 3}]}, bounds: [0.3, 0.7]}
  stopped: {}             # no structure: out of service

operation:                # experts' values. A log in inbox/operations is added to them, or can replace them
  time_unit: hours
  transitions:
    low: {high: {probability: 0.9, mean: 10}, stopped: {probability: 0.1, mean: 8}}
    high: {low: {probability: 1, mean: 12}}
    stopped: {low: {probability: 1, mean: 5}}

renewal: {mean: 0.01, sd: 0.005}
costs: {currency: EUR, horizon: 1, operation: 12000, renewal: 30000}

# Files go in inbox/operations (asset, state, start, end), inbox/lifetimes (component, time, failed)
# and inbox/events (asset, component, time, event). If yours use other names, map them:
# sources:
#   operations:
#     columns: {asset: Station, state: Mode, start: Timestamp}
#     timezone: Europe/Warsaw
#     states: {low: ["Night*"], high: [Day, Peak], stopped: ["Off"]}

# For `sojourn serve`:
# schedule: {cron: "0 6 * * *", timezone: Europe/Warsaw}
# alerts: {risk_time_below: 0.25, stale_after: 7 days}
