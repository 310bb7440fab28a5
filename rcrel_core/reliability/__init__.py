"""Probability: distributions, limit states and solvers. Knows nothing of concrete."""
