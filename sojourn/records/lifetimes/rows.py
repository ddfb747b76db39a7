"""The columns of `Evidence.lifetimes`.

A row is `count` units of `component`, at risk of leaving `level` in `state` ("" for none) from `entry` to `time`, and
`failed` tells whether they left it there. `post` names the position in which lives follow each other, or is "".
A failure with `after` came at some age between that and `time`.

A row is one of three kinds.

- Part of a life (`life` ≥ 0). The rows with that number, one for each state, are one life at one level, and its age
  is the sum of their times. Where a state uses only some of the units, and it is not known which, `time` is the
  unit's expected part. `count` is above 1 only for like units that have no event at all: so many equal lives.
  With `aged` the life's beginning was seen. Without it the unit's age was unknown when the window began, or began again
  after a long gap, and `time` runs from there.
- Part of a pool (`pool` ≥ 0): the units of one position that the events can't tell apart, at one level. For each state
  an exposure row has their number as `count`, and the time of each as `time`. Its failures are rows of time 0.
- On its own (both are −1), as from a lifetime table. `aged` tells whether its time is an age, which a total's is not.

No number of a life or a pool is used twice in the table.

A failure that is dated only by its day is shared among states. It then has a failed row in each, `failure_share` is its
part on that row, and `dated_by_day` is 1. So the failures of some rows are Σ count · failed · failure_share.
"""

NO_NUMBER = -1
ON_ITS_OWN = {"life": NO_NUMBER, "pool": NO_NUMBER, "failure_share": 1.0, "dated_by_day": 0}
"""What a row holds in these columns unless it is given more."""
