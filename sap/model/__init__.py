"""Sections 2 and 3 of the paper, and nothing else.

Read `sectors` (Eqs. 1-3 and 7), `restoration` (Table 1), `reliability` (Eqs. 4-6), `objective` and
`candidates` (Eqs. 8-11), and `power_flow`. Their data is in `parameters`, `catalogue` and
`problem`.
"""
