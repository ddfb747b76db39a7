name: Pump stations (simulated records)
simulated: true
description: >-
  Six like stations, each with three pumps on cold standby, a controller, two level switches and one repair crew.
  Source: none. Every value is made up, and the five years of log and failures are simulated.
  Assumptions: a pump that waits does not wear, and a level switch that has failed is found only by its test.
time_unit: years

components:
  pump:
    rate: {normal: 2.5, peak: 5}         # experts' values for a year of running, blended with the records
    repair: {cost: 4000}                 # no mean, so the repair time comes from the records
  controller:
    rate: 0.4
    repair: {mean: 8 hours, sd: 4 hours, cost: 1500}
  level_switch:
    rate: 0.1
    test_interval: 90 days               # a failure stays hidden until the next test
    repair: {mean: 2 hours, cost: 300}

blocks:
  controls: {series: [controller, {parallel: [{level_switch: 2}]}]}

states:
  normal:
    structure: {series: [controls, {standby: [{pump: 3}]}]}
    bounds: [0.6, 0.85]
  peak:
    structure: {series: [controls, {standby: [{pump: 3}], needed: 2}]}
    bounds: [0.15, 0.4]
  flushing: {}                           # out of service

operation: {time_unit: days}
repair_crews: 1
analysis: {effort: 0.5}                  # half the usual simulation, for a quicker run
costs: {currency: EUR, operation: 20000, downtime: 8000000, outage: 5000}

sources:
  events: {covers: [pump, controller]}   # the switches' tests are not on record

what_if:
  Pumps fail half as often: {factors: {pump: 0.5}}
