"""What a search aims at, where it hands in its plans and bounds, and how much it may spend."""

import math
from copy import copy

from sap.search.solution import Solution
from sap.search.watch import Stopped, Watch
from sap_fast.arrays import Ints
from sap_fast.evaluator import FastEvaluator
from sap_fast.reliability import indices

# Rounding in a priced value, as a share of it. Bounds are lowered and margins widened by this.
NOISE = 1e-13
# The most labels that are held at once, which keeps a search under about a gigabyte.
MAX_LABELS = 4_000_000


class OutOfReach(Stopped):
    """Going on would take too much memory or work."""


def require_room(labels: int) -> None:
    if labels > MAX_LABELS:
        raise OutOfReach("Closing the gap further would need too much memory.")


class WorkBudget:
    """Work is counted, not timed, so that a run ends the same on every machine.

    A unit is about one pair of labels compared. A time limit replaces a budget that is not fixed.
    """

    def __init__(self, watch: Watch, units: float, is_fixed: bool = False) -> None:
        self.watch, self.spent = watch, 0.0
        self._units = units if is_fixed or watch.time_limit is None else math.inf

    def spend(self, units: float) -> None:
        self.spent += units
        self.check()

    def check(self) -> None:
        self.watch.check()
        if self.spent > self._units:
            raise OutOfReach("The search ended with the gap open; a time limit lets it run longer.")


class Goal:
    def __init__(
        self, evaluator: FastEvaluator, solution: Solution, gap: float, watch: Watch
    ) -> None:
        self._evaluator, self._solution, self.gap, self.watch = evaluator, solution, gap, watch
        self.limit = solution.aim.limit
        self.bound = -math.inf
        self._bounds_hold = True

    def restricted(self, bound: float = -math.inf) -> "Goal":
        """For a search among only some plans, whose bounds say nothing about the others."""
        other = copy(self)
        other.bound, other._bounds_hold = bound, False
        return other

    @property
    def cost(self) -> float:
        return self._solution.cost

    @property
    def target(self) -> float:
        """The bound that would prove the best plan within the gap, with room for rounding."""
        return self._solution.target(self.gap)

    @property
    def is_reached(self) -> bool:
        return self.bound >= self.target

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        if self._bounds_hold:
            self._solution.prove(bound)

    def offer(self, genes: Ints, kinds: Ints) -> None:
        """A plan counts only as the evaluator finds it, whatever the search believed."""
        evaluator = self._evaluator
        switches = evaluator.genes.decode(evaluator.chromosome(genes, kinds))
        self._solution.consider(switches, indices(evaluator.problem, switches))
