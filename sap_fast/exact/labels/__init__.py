"""Solving a part by labels, when what lies below a fault can be fed all the same."""
