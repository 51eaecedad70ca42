"""A population with known truth, and TIMSS-like samples of it."""
