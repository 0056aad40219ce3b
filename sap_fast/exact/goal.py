"""What a search aims at, where it hands in its plans and bounds, and how much it may spend."""

import math
from copy import copy

from sap.model.objective import SAIDI_TOLERANCE_H, meets_saidi_limit
from sap.search.solution import COST_TOLERANCE, Solution
from sap.search.watch import Stopped, Watch
from sap_fast.arrays import Ints
from sap_fast.evaluator import FastEvaluator

# Rounding in a priced value, as a share of it. Bounds are lowered and margins widened by this.
NOISE = 1e-13
# The most labels that are held at once, which keeps a search under about a gigabyte.
MAX_LABELS = 4_000_000


class OutOfReach(Stopped):
    """Going on would take too much memory or work."""


def require_room(labels: int) -> None:
    if labels > MAX_LABELS:
        raise OutOfReach("Closing the gap further would need too much memory.")


class Budget:
    """Work is counted, not timed, so that a run ends the same on every machine.

    A unit is about one pair of labels compared. A time limit replaces a budget that is not fixed.
    """

    def __init__(self, watch: Watch, units: float, is_fixed: bool = False) -> None:
        self.watch = watch
        self._left = units if is_fixed or watch.time_limit is None else math.inf

    def spend(self, units: float) -> None:
        self._left -= units
        self.check()

    def check(self) -> None:
        self.watch.check()
        if self._left < 0:
            raise OutOfReach("The search ended with the gap open; a time limit lets it run longer.")


class Goal:
    def __init__(
        self, evaluator: FastEvaluator, solution: Solution, gap: float, watch: Watch
    ) -> None:
        self._evaluator, self._solution, self.gap, self.watch = evaluator, solution, gap, watch
        self.limit = evaluator.problem.saidi_limit + SAIDI_TOLERANCE_H
        self.bound = -math.inf
        self._bounds_hold = True

    def restricted(self) -> "Goal":
        """For a search among only some plans, whose bounds say nothing about the others."""
        other = copy(self)
        other.bound, other._bounds_hold = -math.inf, False
        return other

    @property
    def cost(self) -> float:
        return self._solution.cost

    @property
    def target(self) -> float:
        """The bound that would prove the best plan within the gap, with room for rounding."""
        return self.cost * (1 - max(self.gap - COST_TOLERANCE, COST_TOLERANCE / 2))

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
        chromosome = evaluator.chromosome(genes, kinds)
        cost, saidi = evaluator.score(chromosome)
        if cost < self.cost and meets_saidi_limit(evaluator.problem, saidi):
            self._solution.offer(evaluator.genes.decode(chromosome), cost)

    def note(self, text: str) -> None:
        if text not in self._solution.notes:
            self._solution.notes.append(text)
