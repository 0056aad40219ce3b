"""The exact method from end to end."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from sap.exact.faults import Faults, State, faults_of
from sap.exact.islands import TOO_MANY, island_sets
from sap.exact.labels import plans_within
from sap.exact.pricing import search_price
from sap.exact.relief import branches, choices_on_tie_paths, crediting_all, has_relief
from sap.exact.tree_programme import Plan, at_price, best_plan
from sap.model.candidates import fully_switched
from sap.model.indices import indices
from sap.model.problem import Problem
from sap.model.reliability import saidi_and_ens
from sap.search.aim import Aim
from sap.search.solution import LowestSaidi, Solution
from sap.search.watch import Stopped, Watch

# Without a time limit: the branches that are tried, times the states of each.
MAX_WORK = 2_000_000
# With more states than this, even a single branch takes minutes.
MANY_STATES = 100_000
FIRST_MARGIN_SHARE = 1 / 16


def beyond_reach(problem: Problem) -> str | None:
    """A warning, before the search begins, that it will be slow or will leave the gap open."""
    faults = faults_of(Aim(problem))
    if faults.states() > MANY_STATES:
        cause = f"its {faults.states():,} states will take minutes or more"
    elif has_relief(problem) and not _can_try_all(faults):
        cause = "it has too many islands and ties to try, so the gap will stay open"
    else:
        return None
    return f"{problem.network.name} is beyond the reference backend: {cause}; use the fast one"


def _can_try_all(faults: Faults) -> bool:
    most = MAX_WORK // (faults.states() * choices_on_tie_paths(faults))
    try:
        return most > 0 and next(islice(island_sets(faults), most, None), None) is None
    except Stopped:
        return False


def solve_exact(problem: Problem, solution: Solution, gap: float, watch: Watch) -> None:
    faults = faults_of(solution.aim)
    solution.prove(solution.aim.constant)
    if not has_relief(problem):
        for bound in rising_bounds(faults, solution, gap, watch):
            solution.prove(bound)
        return
    for bound in rising_bounds(crediting_all(faults), solution, gap, watch, close=False):
        solution.prove(bound)
    # A plan that ignores the relief is there if the branches cannot all be tried.
    for _ in rising_bounds(faults, solution, gap, watch, close=False):
        pass
    # Every plan is in one of the branches, so the least of their bounds holds for all.
    bounds = (max(rising_bounds(each, solution, gap, watch)) for each in _tried(faults, watch))
    solution.prove(min(bounds))


def rising_bounds(
    faults: Faults, solution: Solution, gap: float, watch: Watch, close: bool = True
) -> Iterator[float]:
    """Bounds on the plans of `faults`, until none of them can beat the solution by the gap."""
    limit, constant = faults.aim.limit, faults.aim.constant
    passes = []
    for found in search_price(faults, limit, watch):
        passes.append(found)
        _offer(solution, found.plan)
        yield constant + found.bound
        if constant + found.bound >= solution.target(gap):
            return
    best = max(passes, key=lambda found: found.bound)
    bound = constant + best.bound
    margin = (solution.cost - bound) * FIRST_MARGIN_SHARE
    while close:
        plans = plans_within(faults, at_price(best.price), margin + 4 * best.noise, watch)
        for best_feasible in [plan for plan in plans if plan.effect.limited <= limit][:1]:
            _offer(solution, best_feasible)
        yield min(solution.cost, bound + margin)
        if bound + margin >= solution.target(gap):
            return
        margin = min(2 * margin, solution.cost - bound)


def _offer(solution: Solution, plan: Plan) -> None:
    """A plan counts only as the model finds it."""
    switches = dict(plan.switches)
    solution.consider(switches, indices(solution.aim.problem, switches))


def _tried(faults: Faults, watch: Watch) -> Iterator[Faults]:
    """Where it is hopeless to try every branch, none is tried, unless there is a time limit."""
    if watch.time_limit is None and has_relief(faults.problem) and not _can_try_all(faults):
        raise Stopped(TOO_MANY)
    for count, branch in enumerate(branches(faults)):
        watch.report("trying islands and ties", count)
        yield branch


def lowest_saidi(problem: Problem, watch: Watch) -> LowestSaidi:
    """The same dynamic programme, with everything but SAIDI free of charge."""
    faults, switches = faults_of(Aim(problem)), fully_switched(problem)
    saidi, _ = saidi_and_ens(problem, switches)
    if not problem.a_switch_may_hurt:
        return LowestSaidi(switches, saidi, bound=saidi)
    relaxed = crediting_all(faults)
    bound = sum(
        min(relaxed.effect(i, State(remote, i)).limited for remote in (i, trip))
        for i, trip in enumerate(problem.network.trip)
    )
    with suppress(Stopped):
        for branch in _tried(faults, watch):
            plan = best_plan(branch, lambda effect: effect.limited, watch)
            if plan.effect.limited < saidi:
                switches = dict(plan.switches)
                saidi, _ = saidi_and_ens(problem, switches)
        bound = saidi
    return LowestSaidi(switches, saidi, bound)
