"""Mechanics and code rules. Knows nothing of probability."""
