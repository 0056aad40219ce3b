"""Solve the mixed-integer programme with HiGHS, through SciPy."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import coo_array

from sap.model.objective import meets_saidi_limit, total_cost
from sap.model.problem import Problem
from sap.model.solution import Solution, Stopped, Watch
from sap_fast.highs import call_milp
from sap_fast.milp_model import build_model
from sap_fast.reliability import indices

SOLVED, AT_LIMIT = 0, 1
# HiGHS proves its optimum to tolerances of this size, absolute and relative.
SOLVER_TOLERANCE = 1e-6
MAX_ATTEMPTS = 20


def solve_milp(problem: Problem, solution: Solution, gap: float, watch: Watch) -> None:
    model = build_model(problem)
    size, binaries = len(model.cost), len(model.switches)
    matrix = coo_array((model.values, (model.rows, model.columns)), shape=(len(model.least), size))
    constraints = [LinearConstraint(matrix.tocsr(), lb=model.least)]
    is_binary, is_constant = np.arange(size) < binaries, np.arange(size) == size - 1
    arguments = {
        "c": model.cost,
        "integrality": is_binary.astype(int),
        "bounds": Bounds(1.0 * is_constant, 1.0),
        "constraints": constraints,
        # Presolve takes longer than the whole search on these chains, and removes little.
        "options": {"mip_rel_gap": gap * 0.99, "presolve": False},
    }
    start_note = "The MILP found no plan, so this is the one that every method starts from."
    solution.notes.append(start_note)
    for _ in range(MAX_ATTEMPTS):
        watch.report("solving the MILP", 0)
        seconds = None if watch.time_limit is None else max(0.0, watch.time_limit - watch.seconds)
        found = call_milp(arguments, seconds)
        if found.status not in (SOLVED, AT_LIMIT):
            raise Stopped(f"The MILP solver gave up: {found.message}")
        if found.x is None:
            raise Stopped("Stopped at the time limit.")
        chosen = is_binary & (found.x > 0.5)
        switches = dict(model.switches[place] for place in np.flatnonzero(chosen))
        reached = indices(problem, switches)
        bound = found.mip_dual_bound if binaries else found.fun
        if bound is not None and np.isfinite(bound):
            solution.prove(float(bound))
        if meets_saidi_limit(problem, reached.saidi):
            solution.notes.remove(start_note)
            solution.offer(switches, total_cost(problem, switches, reached.ens_kwh))
            if found.status == AT_LIMIT:
                raise Stopped("Stopped at the time limit.")
            if solution.cost - bound <= SOLVER_TOLERANCE * (1 + solution.cost):
                solution.prove(solution.cost)
            return
        # The solver's tolerance is wider than Eq. (9)'s. Cut this one plan off and ask again.
        differences = np.where(chosen, -1.0, is_binary)
        constraints.append(LinearConstraint(differences[None, :], lb=1.0 - chosen.sum()))
