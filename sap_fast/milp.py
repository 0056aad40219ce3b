"""Solve the mixed-integer programme with HiGHS, through SciPy."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from sap.model.objective import meets_saidi_limit, total_cost
from sap.model.problem import Problem
from sap.model.solution import Solution, Stopped, Watch
from sap_fast.milp_model import build_model
from sap_fast.reliability import indices

SOLVED, AT_LIMIT = 0, 1
# HiGHS stops within this of its bound, whatever gap it is asked for.
ABSOLUTE_GAP = 1e-6
MAX_ATTEMPTS = 20


def solve_milp(problem: Problem, solution: Solution, gap: float, watch: Watch) -> None:
    model = build_model(problem)
    size, binaries = len(model.cost), len(model.switches)
    matrix = coo_array((model.values, (model.rows, model.columns)), shape=(len(model.least), size))
    constraints = [LinearConstraint(matrix.tocsr(), lb=model.least)]
    is_binary, is_constant = np.arange(size) < binaries, np.arange(size) == size - 1
    start_note = "The MILP found no plan, so this is the one that every method starts from."
    solution.notes.append(start_note)
    for _ in range(MAX_ATTEMPTS):
        watch.report("solving the MILP", 0)
        options: Any = {"mip_rel_gap": gap * 0.99}
        if watch.time_limit is not None:
            options["time_limit"] = max(0.0, watch.time_limit - watch.seconds)
        found = _interruptible(
            milp,
            model.cost,
            integrality=is_binary.astype(int),
            bounds=Bounds(1.0 * is_constant, 1.0),
            constraints=constraints,
            options=options,
        )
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
            if solution.cost - bound <= ABSOLUTE_GAP:
                solution.prove(solution.cost)
            return
        # The solver's tolerance is wider than Eq. (9)'s. Cut this one plan off and ask again.
        differences = np.where(chosen, -1.0, is_binary)
        constraints.append(LinearConstraint(differences[None, :], lb=1.0 - chosen.sum()))


def _interruptible(function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    """HiGHS ignores Ctrl-C, so it runs in a thread that can be left behind."""
    outcome: list[Any] = []

    def run() -> None:
        try:
            outcome.append(function(*args, **kwargs))
        except Exception as error:
            outcome.append(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join()
    if isinstance(outcome[0], Exception):
        raise outcome[0]
    return outcome[0]
