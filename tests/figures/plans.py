"""Plans to draw."""

import sap
from sap.formats.own.plan import switches_of
from sap.solving.results import evaluate_switches
from tests.strategies import FAST
from tests.support import problem_of

# Below L2, which has times of its own, T1 leads to another feeder and T2 to an outside supply.
TIED = """arc,from,to,load_kw,customers,failure_rate,locate_h,repair_h,device,status
,,S,,,,,,,
,,grid,,,,,,,
L1,S,A,100,10,0.1,,,breaker,
L2,A,B,200,20,0.2,2,5,C100,
L3,B,C,300,30,0.3,,,C100,
L4,C,D,50,5,0.1,,,,
L5,B,E,70,7,0.1,,,C100,
L6,B,F,20,2,0.1,,,fuse,
M1,S,G,10,1,0.1,,,breaker,
T1,D,G,,,,,,C100,open
T2,E,grid,,,,,,,open
"""


def evaluated(network, plan=None, both_ends=False, **parameters):
    """What `draw_plan` takes."""
    problem = problem_of(network, parameters=sap.Parameters(**parameters), both_ends=both_ends)
    switches = problem.installed
    if plan is not None:
        switches = switches_of(plan, problem.network, problem.parameters)
    return problem, switches, evaluate_switches(problem, FAST, switches)
