"""Every plan in turn: the yardstick for the other methods, on networks of a dozen arcs."""

from collections.abc import Iterator
from itertools import product

from sap.model.candidates import candidates
from sap.model.objective import meets_saidi_limit, total_cost
from sap.model.problem import Problem, Switches
from sap.model.reliability import saidi_and_ens
from sap.search.solution import Solution


def every_plan(problem: Problem) -> Iterator[Switches]:
    """Eqs. (10) and (11), but for switches that a cheaper one of their kind could replace."""
    options = candidates(problem)
    for choice in product(*(arc.worthwhile for arc in options.values())):
        yield {i: switch for i, switch in zip(options, choice, strict=True) if switch}


def brute_force(problem: Problem) -> Solution | None:
    """The least Eq. (8) under Eq. (9), or None if no plan meets the limit."""
    best = None
    for switches in every_plan(problem):
        saidi, ens_kwh = saidi_and_ens(problem, switches)
        cost = total_cost(problem, switches, ens_kwh)
        if meets_saidi_limit(problem, saidi) and (best is None or cost < best.cost):
            best = Solution(switches, cost, lower_bound=cost)
    return best
