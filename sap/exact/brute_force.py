"""Every plan in turn: the yardstick for the other methods, on networks of a dozen arcs."""

from collections.abc import Iterator
from itertools import product

from sap.extensions.indices import indices
from sap.extensions.problem import Problem
from sap.model.candidates import candidates
from sap.network.plan import Plan
from sap.search.aim import Aim
from sap.search.solution import Solution


def every_plan(problem: Problem) -> Iterator[Plan]:
    """Eqs. (10) and (11), but for switches that a cheaper one of their kind could replace."""
    options = candidates(problem)
    for choice in product(*(arc.worthwhile for arc in options.values())):
        yield {i: switch for i, switch in zip(options, choice, strict=True) if switch}


def brute_force(problem: Problem) -> Solution | None:
    """The best plan that meets the limits, or None if there is none."""
    aim, best = Aim(problem), None
    for switches in every_plan(problem):
        values = aim.of_plan(switches, indices(problem, switches))
        if aim.is_met(values) and (best is None or values[0] < best.cost):
            best = Solution(aim, switches, values[0], lower_bound=values[0])
    return best
