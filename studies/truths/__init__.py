"""True figures from closed forms and small Markov chains. Nothing here imports sojourn.

Each function gives a `Truth`, whose keys are the summary's names of the figures. Times are in years.
"""

Truth = dict[str, float]
