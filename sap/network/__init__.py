"""Nodes, ties, devices and plans, and how a network is checked and put in order."""
