"""Evaluating a plan, and running a method, on a prepared problem."""

from sap.backends import Backend, able_to_evaluate, get_backend, solve_milp
from sap.errors import require_choice, require_count, require_number, require_type
from sap.extensions.problem import Problem
from sap.memetic.algorithm import memetic_algorithm
from sap.memetic.settings import MemeticSettings
from sap.remarks import Remark
from sap.search.solution import Solution
from sap.search.watch import Watch
from sap.solving.against_today import worse_than_today
from sap.solving.by_areas import solve_by_areas
from sap.solving.results import Result, evaluate_switches, result_of
from sap.solving.start import feasible_start

METHODS = ("exact", "memetic", "milp")
DEFAULT_GAP = 1e-4
KEPT_FOR_BUDGET = Remark(
    "kept-for-budget",
    "Under a budget, no switch is replaced only because a larger one of its kind costs less a year."
    " The bound allows for all that this could save.",
)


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
    if method == "memetic":
        problem.require_papers_aim("the memetic algorithm")
    # No time limit can stop the evaluation of the first plan, which has a switch on every arc.
    starter = able_to_evaluate(backend, len(problem.network.nodes) ** 2)
    # Of several plans of lowest SAIDI, one seed must start from the same on both backends.
    solution = feasible_start(
        problem, get_backend("fast") if method == "memetic" else starter, watch
    )
    start, watch.solution = solution.switches, solution
    with watch.until_stopped(solution.notes):
        if method == "exact":
            solve_by_areas(solution, backend, gap, watch)
        elif method == "milp":
            solve_milp(problem, solution, gap, watch)
        else:
            settings = memetic or MemeticSettings()
            memetic_algorithm(
                backend.evaluator(problem, watch), solution, settings, int(seed), watch
            )
    _allow_for_cheaper_replacements(solution)
    evaluation = evaluate_switches(
        problem, starter if solution.switches is start else backend, solution.switches
    )
    seconds = watch.seconds
    solution.notes[:0] = worse_than_today(solution, starter)
    return result_of(evaluation, solution, method, gap, seconds)


def _allow_for_cheaper_replacements(solution: Solution) -> None:
    """The search tries one type of each kind, and under a budget that is the installed one."""
    problem = solution.aim.problem
    if problem.minimize != "cost" or solution.lower_bound is None:
        return
    saving = 0.0
    for i, arc in problem.given_choices.items():
        prices = [each.price for each in arc.types if each.kind is problem.installed[i].kind]
        saving += problem.yearly(prices[0] - min(prices)) if prices else 0.0
    if saving:
        solution.lower_bound = max(0.0, solution.lower_bound - saving)
        solution.notes.append(KEPT_FOR_BUDGET)
