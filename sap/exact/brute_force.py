"""Every plan in turn: the yardstick for the other methods, on networks of a dozen arcs."""

from collections.abc import Iterator
from itertools import product

from sap.model.candidates import candidates
from sap.model.indices import indices
from sap.model.problem import Problem, Switches
from sap.search.aim import Aim
from sap.search.solution import Solution


def every_plan(problem: Problem) -> Iterator[Switches]:
    """Eqs. (10) and (11), but for switches that a cheaper one of their kind could replace."""
    options = candidates(problem)
    for choice in product(*(arc.worthwhile for arc in options.values())):
        yield {i: switch for i, switch in zip(options, choice, strict=True) if switch}


def brute_force(problem: Problem) -> Solution | None:
    """The least Eq. (8) under Eq. (9), or what a budget asks for. None if no plan is feasible."""
    aim, best = Aim(problem), None
    for switches in every_plan(problem):
        objective, limited = aim.of_plan(switches, indices(problem, switches))
        if limited <= aim.limit and (best is None or objective < best.cost):
            best = Solution(aim, switches, objective, lower_bound=objective)
    return best
