"""Continuous-time Markov chains (CTMC) of the operation states and the failed units."""
