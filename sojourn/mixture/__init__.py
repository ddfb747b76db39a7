"""The papers' system, R(t, u) = Σ p_b R_b(t, u), and its optimal time shares by PuLP."""
