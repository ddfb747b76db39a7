"""The one level of confidence, 95%, that every interval and range has."""

TAIL = 0.025
"""The chance beyond each of the two bounds."""
TAILS = TAIL, 1 - TAIL
"""The quantiles at which the bounds lie."""
Z_95 = 1.959963984540054
"""The normal quantile that leaves `TAIL` beyond it."""
