"""Evaluating a plan, and running a method, on a prepared problem."""

import math
from contextlib import suppress
from dataclasses import replace

from sap.backends import Backend, able_to_evaluate, get_backend, solve_milp
from sap.errors import (
    InfeasibleError,
    InputError,
    require_choice,
    require_count,
    require_number,
    require_type,
)
from sap.extensions.indices import Indices
from sap.extensions.problem import Problem
from sap.memetic.algorithm import memetic_algorithm
from sap.memetic.settings import MemeticSettings
from sap.model.candidates import fewest_switches, fully_switched
from sap.model.objective import meets_saidi_limit
from sap.search.aim import Aim, aim_with_tie_break
from sap.search.solution import Solution
from sap.search.watch import Stopped, Watch
from sap.solving.against_today import worse_than_today
from sap.solving.results import Result, evaluate_switches, result_of

METHODS = ("exact", "memetic", "milp")
DEFAULT_GAP = 1e-4


def solve_problem(
    problem: Problem,
    backend: Backend,
    *,
    method: str = "exact",
    gap: float = DEFAULT_GAP,
    memetic: MemeticSettings | None = None,
    seed: int = 0,
    watch: Watch | None = None,
) -> Result:
    """`solve` for a prepared problem, which a study can reuse for many runs."""
    watch = watch or Watch()
    require_choice("method", method, METHODS)
    require_number("gap (a fraction: 0.01 is 1%)", gap, high=0.999)
    require_number("time_limit", watch.time_limit or 0)
    require_count("seed", seed)
    require_type("memetic", memetic, MemeticSettings)
    if method == "milp":
        problem.require_plain("the MILP")
    if method == "memetic" and problem.budgets:
        raise InputError("the memetic algorithm takes no budget; the exact method does")
    # No time limit can stop the evaluation of the first plan, which has a switch on every arc.
    starter = able_to_evaluate(backend, len(problem.network.nodes) ** 2)
    # Of several plans of lowest SAIDI, one seed must start from the same on both backends.
    solution = feasible_start(
        problem, get_backend("fast") if method == "memetic" else starter, watch
    )
    start, watch.solution = solution.switches, solution
    with watch.until_stopped(solution.notes):
        if method == "exact":
            backend.solve_exact(solution, gap, watch)
        elif method == "milp":
            solve_milp(problem, solution, gap, watch)
        else:
            settings = memetic or MemeticSettings()
            memetic_algorithm(
                backend.evaluator(problem, watch), solution, settings, int(seed), watch
            )
    evaluation = evaluate_switches(
        problem, starter if solution.switches is start else backend, solution.switches
    )
    seconds = watch.seconds
    solution.notes[:0] = worse_than_today(solution, starter)
    return result_of(evaluation, solution, method, gap, seconds)


def feasible_start(problem: Problem, backend: Backend, watch: Watch) -> Solution:
    """A plan that meets the limit at any cost, so that there is one whenever a run stops."""
    switches = fully_switched(problem)
    indices, aim = backend.indices(problem, switches), Aim(problem)
    if problem.budgets:
        return _start_within_budget(aim, backend, indices)
    if not meets_saidi_limit(problem, indices.saidi):
        lowest = lowest_saidi(problem, backend, watch, enough=aim.allowed[0])
        if not meets_saidi_limit(problem, lowest.cost):
            raise _unreachable(problem, lowest.cost, lowest.lower_bound or 0.0)
        switches = lowest.switches
        indices = backend.indices(problem, switches)
    return Solution(aim, switches, aim.of_plan(switches, backend)[0])


def lowest_saidi(problem: Problem, backend: Backend, watch: Watch, enough: float) -> Solution:
    """A switch can split an island, so the most reliable plan may take a search to find."""
    aim = Aim(replace(problem, minimize="saidi", saidi_limit=math.inf, further_limits=()))
    saidi = backend.indices(problem, switches := fully_switched(problem)).saidi
    solution = watch.solution = Solution(aim, switches, saidi, enough=enough)
    if problem.a_switch_may_hurt:
        with suppress(Stopped):
            backend.solve_exact(solution, 0.0, watch)
    else:
        solution.prove(saidi)
    return solution


def _unreachable(problem: Problem, saidi: float, bound: float) -> InfeasibleError:
    limit = f"the SAIDI limit of {problem.saidi_limit:.6g} h"
    # Rounded up, so that the figure can be given back as a limit.
    reached = f"{math.ceil(saidi * 1e6 - 1e-4) / 1e6:.6f} h"
    if saidi - bound <= 1e-9 * max(1.0, saidi):
        return InfeasibleError(
            f"no plan meets {limit}: the lowest possible SAIDI is {reached}", saidi
        )
    floor = f"{math.floor(bound * 1e6) / 1e6:.6f} h"
    found = f"the lowest SAIDI found is {reached}, and none is below {floor}"
    if not meets_saidi_limit(problem, bound):
        return InfeasibleError(f"no plan meets {limit}: {found}", saidi)
    return InfeasibleError(
        f"the search was cut short before it found a plan that meets {limit}, and one may still"
        f" exist: {found}; give it more time with --time-limit",
        saidi,
        proven=False,
    )


def _start_within_budget(aim: Aim, backend: Backend, all_switched: Indices) -> Solution:
    """Buy nothing, but for the switches that are overloaded."""
    switches = fewest_switches(aim.problem)
    indices = backend.indices(aim.problem, switches)
    aim = aim_with_tie_break(aim.problem, all_switched, indices)
    objective, bought = values = aim.of_plan(switches, backend)
    if not aim.is_met(values):
        raise InfeasibleError(
            f"the budget is too small: replacing the overloaded switches alone takes {bought:,.10g}"
        )
    return Solution(aim, switches, objective)
