"""The exact method from end to end."""

from collections.abc import Iterator
from functools import partial

from sap.exact.effects import PartialPlan
from sap.exact.labels.search import plans_by_labels
from sap.exact.multipliers import Search, search_multipliers
from sap.exact.tables import plans_by_tables
from sap.exact.terms import Terms
from sap.extensions.indices import indices
from sap.extensions.problem import Problem
from sap.network.forest import NO_PARENT
from sap.search.aim import Aim
from sap.search.solution import Solution
from sap.search.watch import Watch, WorkBudget

# Without a time limit: the pairs of labels that are compared, which take a minute or two.
MAX_WORK = 20_000_000
# Beyond these, a search takes minutes.
MANY_STATES, MANY_ARCS_FOR_LABELS = 100_000, 60
FIRST_MARGIN_SHARE = 1 / 16


def beyond_reach(problem: Problem) -> str | None:
    """A warning, before the search begins, that it will be slow or will leave the gap open."""
    terms, depths = Terms(Aim(problem)), {NO_PARENT: 0}
    for i, parent in enumerate(problem.network.parent):
        depths[i] = 0 if problem.network.nodes[i].trips else depths[parent] + 1
    # A node d arcs below its protection has up to (d + 1)(d + 2) / 2 states.
    states = sum((depth + 1) * (depth + 2) // 2 for depth in depths.values())
    if states > MANY_STATES:
        cause = f"its {states:,} states will take minutes or more"
    elif terms.needs_labels and len(terms.choices) > MANY_ARCS_FOR_LABELS:
        cause = f"with islands or ties, its {len(terms.choices):,} arcs may leave the gap open"
    else:
        return None
    return f"{problem.network.name} is beyond the reference backend: {cause}; use the fast one"


def solve_exact(solution: Solution, gap: float, watch: Watch) -> None:
    terms, budget = Terms(solution.aim), WorkBudget(watch, MAX_WORK)
    solution.prove(solution.aim.constant)
    search = partial(plans_by_tables, terms, budget)
    if terms.needs_labels:
        # A plan that ignores islands and ties is there if the labels are stopped.
        for _ in rising_bounds(search, solution, gap, close=False):
            pass
        search = partial(plans_by_labels, terms, budget)
    for bound in rising_bounds(search, solution, gap):
        solution.prove(bound)


def rising_bounds(
    search: Search, solution: Solution, gap: float, close: bool = True
) -> Iterator[float]:
    """Bounds on the plans of a search, until none of them can beat the solution by the gap.

    For any plan, objective = bound + excess + multiplier x (limit - limited figure), where the
    excess is how far its Lagrangian value lies above the best. So a feasible plan that is under
    bound + margin has an excess under the margin. The margin doubles until it covers the gap.
    """
    aim, passes = solution.aim, []
    for found in search_multipliers(search, aim.allowed):
        passes.append(found)
        _offer(solution, found.plan)
        yield aim.constant + found.bound
        if aim.constant + found.bound >= solution.target(gap):
            return
    best = max(passes, key=lambda found: found.bound)
    bound = aim.constant + best.bound
    margin = (solution.cost - bound) * FIRST_MARGIN_SHARE
    while close:
        plans = search(best.factors, margin + 4 * best.noise)
        for best_feasible in [plan for plan in plans if aim.is_met(plan.effect)][:1]:
            _offer(solution, best_feasible)
        yield min(solution.cost, bound + margin)
        if bound + margin >= solution.target(gap):
            return
        margin = min(2 * margin, solution.cost - bound)


def _offer(solution: Solution, plan: PartialPlan) -> None:
    """A plan counts only as the model finds it."""
    switches = dict(plan.switches)
    solution.consider(switches, indices(solution.aim.problem, switches))
