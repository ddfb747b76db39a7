"""The semi-Markov operation process: p_bl, M_bl, p_b, the sojourn laws and their chi-square checks."""
