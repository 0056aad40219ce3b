"""What every method of solution returns."""

import math
from dataclasses import dataclass, field

from sap.extensions.reclosers import recloser_violations
from sap.network.plan import Plan
from sap.search.aim import COST_TOLERANCE, SAME_RELIABILITY, Aim, Evaluating


@dataclass
class Solution:
    """The best plan so far and what is proven about it. A method improves it in place.

    `cost` and `lower_bound` are those of the aim's objective. If only a plan that reaches some
    objective is wanted, that is `enough`.
    """

    aim: Aim
    switches: Plan
    cost: float
    lower_bound: float | None = None
    enough: float | None = None
    notes: list[str] = field(default_factory=list)
    history: list[float] = field(default_factory=list)

    def offer(self, switches: Plan, cost: float) -> None:
        """Keep a feasible plan if it is cheaper."""
        if cost < self.cost:
            self.switches, self.cost = switches, cost

    def consider(self, switches: Plan, backend: Evaluating) -> None:
        """Offer a plan if a backend finds it feasible, whatever the search believed."""
        values = self.aim.of_plan(switches, backend)
        if self.aim.is_met(values) and not any(recloser_violations(self.aim.problem, switches)):
            self.offer(switches, values[0])

    def prove(self, bound: float) -> None:
        """Keep a valid lower bound if it is higher."""
        self.lower_bound = bound if self.lower_bound is None else max(self.lower_bound, bound)

    def target(self, gap: float) -> float:
        """The bound that would prove the plan within the gap, with room for rounding."""
        if self.enough is not None and self.cost <= self.enough:
            return -math.inf
        return self.cost * (1 - max(gap - 2 * SAME_RELIABILITY, self.aim.tolerance / 2))

    def is_within(self, gap: float) -> bool:
        if self.lower_bound is None:
            return False
        return self.cost - self.lower_bound <= max(gap, COST_TOLERANCE) * self.cost
