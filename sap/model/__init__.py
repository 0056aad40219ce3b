"""Sections 2 and 3 of the paper: the network, its reliability and the cost of a plan."""
