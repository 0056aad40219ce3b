"""Sections 2 and 3 of the paper, and the types that all parts share.

To follow the paper, read `network`, `sectors` (Eqs. 1-3 and 7), `restoration` (Table 1),
`reliability` (Eqs. 4-6), `objective` and `candidates` (Eqs. 8-11), and `power_flow`. Their data is
in `parameters`, `catalogue` and `problem`.

`transfer`, `outages`, `indices`, `line_ends` and `budget` go beyond the paper. The rest
checks a network and puts it in order.
"""
