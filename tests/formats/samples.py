"""One small network of our own, in each of the foreign formats."""

import json

REDS = """.PU 0
.V_base 13.8
.S_base 10
.Branch_count 4
.Sectionalizing_count 3
.Tie_count 1
.Nodes 4
.Feeders 1
.Feder_node_ids 0
.Branch Src_bus Rec_bus R X PL_kw QL_kvar S_NS
0 0 1 0.1 0.2 100 60 S
1 1 2 0.3 0.1 90 40 NS
2 1 3 0.2 0.2 50 0 S
.Tie switches
3 2 3 1.0 1.0
.Node x_coord y_coord
.Grid_size 5 5
0 0 1
1 1 1
2 2 2
3 2 0
"""

DAT = """7\t7
13.8
1\t0\t0\t0\t100\t100
2\t0\t0\t0\t100\t110
3\t0\t0\t0\t100\t120
5\t40.5\t10\t12\t400\t520
6\t20\t5\t3\t400\t1520
8\t30\t5\t4\t2400\t520
9\t0\t0\t0\t0\t0
1\t9\t1\t0\t0\t1
2\t1\t2\t0\t0\t1
3\t2\t3\t0\t0\t1
4\t3\t5\t0.1\t0.2\t1
7\t5\t6\t0.3\t0.2\t1
8\t5\t8\t0.3\t0.2\t1
9\t6\t8\t0.3\t0.2\t0
"""
SWITCH_LIST = "# ArcNumber Capacity Type\n7\t100\tMAN\n9\t400\tMAN\n"
PROTECTION_LIST = "#ArcNumber\tType\n8\tFUSE\n"

SWITCH = """p chaves 4 3 1
v 1 0 0 9000 -1
v 2 0.1 0.5 100 10
v 3 0 0.25 40 5
v 4 0.2 1 10 1
e 1 2 0
e 2 3 0
e 2 4 1
t 3 4 0
"""

MATPOWER = """function mpc = small
%% a comment; with 'quotes' and [brackets
mpc.version = '2';
mpc.baseMVA = 20/2;
mpc.bus = [ % kW here
\t1\t3\t0\t0\t0\t0\t1\t1\t0\t10\t1\t1\t1;
\t2\t1\t100\t60\t0\t0\t1\t1\t0\t10\t1\t1.1\t0.9;
\t3\t1\t90\t40\t0\t0\t1\t1\t0\t10\t1\t1.1\t0.9;
\t4\t1\t25\t5\t0\t0\t1\t1\t0\t0.4\t1\t1.1\t0.9;
];
mpc.gen = [1 0 0 10 -10 1 100 1; 2 0.05 0 0 0 1 100 1];
mpc.branch = [
\t2\t1\t0.5\t0.25\t0\t0\t0\t0\t0\t0\t1;
\t2\t3\t0.5\t0.25\t0\t0\t0\t0\t0\t0\t1;
\t1\t3\t2\t2\t0\t0\t0\t0\t0\t0\t0;
\t3\t4\t2\t2\t0\t0\t0\t0\t1\t0\t1;
];
[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, ...
    PD, QD] = idx_bus;
volts = mpc.bus(1, BASE_KV) * 1e3;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (volts^2 / (mpc.baseMVA * 1e6));
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
"""


def _frame(columns, *rows):
    split = {"columns": columns.split(), "index": list(range(len(rows))), "data": rows}
    return {"_module": "this_module_must_never_be_imported", "_object": json.dumps(split)}


PANDAPOWER = json.dumps(
    {
        "_module": "this_module_must_never_be_imported",
        "_object": {
            "bus": _frame("vn_kv in_service", [20, True], [20, True]),
            "bus_geodata": _frame("x y", [1.5, 2], [3, 4]),
            "ext_grid": _frame("bus in_service", [0, True]),
            "load": _frame("bus p_mw q_mvar scaling", [1, 0.5, 0.1, 0.5]),
            "line": _frame(
                "from_bus to_bus length_km r_ohm_per_km x_ohm_per_km", [0, 1, 2, 0.3, 0.2]
            ),
        },
    },
    indent=1,
)
