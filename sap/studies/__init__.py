"""Sections 5 and 6 of the paper, benchmarks, synthetic networks and figures."""
