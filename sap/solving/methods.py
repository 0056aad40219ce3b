"""Evaluating a plan, and running a method, on a prepared problem."""

from sap.backends import Backend, able_to_evaluate, get_backend, solve_milp
from sap.memetic.algorithm import memetic_algorithm
from sap.memetic.settings import MemeticSettings
from sap.model.candidates import fewest_switches, fully_switched
from sap.model.errors import (
    InfeasibleError,
    InputError,
    require_choice,
    require_count,
    require_number,
    require_type,
)
from sap.model.indices import Indices
from sap.model.objective import meets_saidi_limit
from sap.model.problem import Problem
from sap.search.aim import Aim, budget_aim
from sap.search.solution import Solution
from sap.search.watch import Watch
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
    if method == "memetic" and problem.budget:
        raise InputError("the memetic algorithm takes no budget; the exact method does")
    # No time limit can stop the evaluation of the first plan, which has a switch on every arc.
    starter = able_to_evaluate(backend, len(problem.network.nodes) ** 2)
    # Of several plans of lowest SAIDI, one seed must start from the same on both backends.
    solution = feasible_start(
        problem, get_backend("fast") if method == "memetic" else starter, watch
    )
    start = solution.switches
    with watch.until_stopped(solution.notes):
        if method == "exact":
            backend.solve_exact(problem, solution, gap, watch)
        elif method == "milp":
            solve_milp(problem, solution, gap, watch)
        else:
            settings = memetic or MemeticSettings()
            memetic_algorithm(backend.evaluator(problem), solution, settings, int(seed), watch)
    evaluation = evaluate_switches(
        problem, starter if solution.switches is start else backend, solution.switches
    )
    return result_of(evaluation, solution, method, gap, watch.seconds)


def feasible_start(problem: Problem, backend: Backend, watch: Watch) -> Solution:
    """A plan that meets the limit at any cost, so that there is one whenever a run stops."""
    switches = fully_switched(problem)
    indices, aim = backend.indices(problem, switches), Aim(problem)
    if problem.budget:
        return _start_within_budget(aim, backend, indices)
    if not meets_saidi_limit(problem, indices.saidi):
        # A switch can split an island, so a plan with fewer of them may still do.
        lowest = backend.lowest_saidi(problem, watch)
        if not meets_saidi_limit(problem, lowest.saidi):
            raise lowest.unreachable(problem)
        switches = lowest.switches
        indices = backend.indices(problem, switches)
    return Solution(aim, switches, aim.of_plan(switches, indices)[0])


def _start_within_budget(aim: Aim, backend: Backend, all_switched: Indices) -> Solution:
    """Buy nothing, but for the switches that are overloaded."""
    switches = fewest_switches(aim.problem)
    indices = backend.indices(aim.problem, switches)
    best, present = (aim.of_plan({}, each)[0] for each in (all_switched, indices))
    aim = budget_aim(aim.problem, max(best, present / 1000) or 1.0)
    objective, bought = aim.of_plan(switches, indices)
    if bought > aim.limit:
        raise InfeasibleError(
            f"the budget is too small: replacing the overloaded switches alone takes {bought:,.10g}"
        )
    return Solution(aim, switches, objective)
