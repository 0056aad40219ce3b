"""The exact method from end to end."""

from collections.abc import Iterator
from contextlib import suppress

from sap.exact.faults import Faults, State, faults_of
from sap.exact.islands import crediting_all_dg, holding, island_sets, too_many_islands
from sap.exact.labels import plans_within
from sap.exact.pricing import search_price
from sap.exact.tree_programme import Plan, at_price, best_plan
from sap.model.candidates import fully_switched
from sap.model.objective import SAIDI_TOLERANCE_H, cost_and_saidi, meets_saidi_limit, tie_cost
from sap.model.problem import Problem
from sap.model.reliability import saidi_and_ens
from sap.search.solution import COST_TOLERANCE, LowestSaidi, Solution
from sap.search.watch import Stopped, Watch

# Without a time limit: the sets of islands that are tried, times the states of each.
MAX_ISLAND_WORK = 400_000
FIRST_MARGIN_SHARE = 1 / 16


def solve_exact(problem: Problem, solution: Solution, gap: float, watch: Watch) -> None:
    if problem.budget or problem.parameters.transfer:
        problem.require_plain("the reference backend's exact method")
    faults = faults_of(problem)
    solution.prove(tie_cost(problem))
    if not problem.has_dg:
        for bound in rising_bounds(faults, solution, gap, watch):
            solution.prove(bound)
        return
    for bound in rising_bounds(crediting_all_dg(faults), solution, gap, watch, close=False):
        solution.prove(bound)
    # Every plan has one of the sets of islands, so the least of their bounds holds for all.
    branches = _branches(faults, watch)
    solution.prove(min(max(rising_bounds(each, solution, gap, watch)) for each in branches))


def rising_bounds(
    faults: Faults, solution: Solution, gap: float, watch: Watch, close: bool = True
) -> Iterator[float]:
    """Bounds on the plans of `faults`, until none of them can beat the solution by the gap."""
    problem = faults.problem
    limit, ties = problem.saidi_limit + SAIDI_TOLERANCE_H, tie_cost(problem)

    def is_enough(bound: float) -> bool:
        return bound >= solution.cost * (1 - max(gap - COST_TOLERANCE, COST_TOLERANCE / 2))

    passes = []
    for found in search_price(faults, limit, watch):
        passes.append(found)
        _offer(problem, solution, found.plan)
        yield ties + found.bound
        if is_enough(ties + found.bound):
            return
    best = max(passes, key=lambda found: found.bound)
    bound = ties + best.bound
    margin = (solution.cost - bound) * FIRST_MARGIN_SHARE
    while close:
        plans = plans_within(faults, at_price(best.price), margin + 4 * best.noise, watch)
        for cheapest in [plan for plan in plans if plan.effect.saidi <= limit][:1]:
            _offer(problem, solution, cheapest)
        yield min(solution.cost, bound + margin)
        if is_enough(bound + margin):
            return
        margin = min(2 * margin, solution.cost - bound)


def _offer(problem: Problem, solution: Solution, plan: Plan) -> None:
    """A plan counts only as Eqs. (1) to (9) find it."""
    switches = dict(plan.switches)
    cost, saidi = cost_and_saidi(problem, switches)
    if meets_saidi_limit(problem, saidi):
        solution.offer(switches, cost)


def _branches(faults: Faults, watch: Watch) -> Iterator[Faults]:
    states = faults.states()
    for count, islands in enumerate(island_sets(faults) if faults.problem.has_dg else [()]):
        if count * states > MAX_ISLAND_WORK and watch.time_limit is None:
            raise too_many_islands()
        watch.report("trying islands", count)
        yield holding(faults, islands)


def lowest_saidi(problem: Problem, watch: Watch) -> LowestSaidi:
    """The same dynamic programme, with everything but SAIDI free of charge."""
    faults, switches = faults_of(problem), fully_switched(problem)
    saidi, _ = saidi_and_ens(problem, switches)
    relaxed = crediting_all_dg(faults)
    bound = sum(
        min(relaxed.effect(i, State(remote, i)).saidi for remote in (i, trip))
        for i, trip in enumerate(problem.network.trip)
    )
    with suppress(Stopped):
        for branch in _branches(faults, watch):
            plan = best_plan(branch, lambda effect: effect.saidi, watch)
            if plan.effect.saidi < saidi:
                switches = dict(plan.switches)
                saidi, _ = saidi_and_ens(problem, switches)
        bound = saidi
    return LowestSaidi(switches, saidi, bound)
