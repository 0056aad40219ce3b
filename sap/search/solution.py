"""What every method of solution returns."""

import math
from dataclasses import dataclass, field

from sap.model.errors import InfeasibleError
from sap.model.indices import Indices
from sap.model.objective import meets_saidi_limit
from sap.model.problem import Problem, Switches
from sap.search.aim import COST_TOLERANCE, SAME_RELIABILITY, Aim


@dataclass
class Solution:
    """The best plan so far and what is proven about it. A method improves it in place.

    `cost` and `lower_bound` are those of the aim's objective: Eq. (8), unless there is a budget.
    """

    aim: Aim
    switches: Switches
    cost: float
    lower_bound: float | None = None
    notes: list[str] = field(default_factory=list)
    history: list[float] = field(default_factory=list)

    def offer(self, switches: Switches, cost: float) -> None:
        """Keep a feasible plan if it is cheaper."""
        if cost < self.cost:
            self.switches, self.cost = switches, cost

    def consider(self, switches: Switches, indices: Indices) -> None:
        """Offer a plan with these indices if it is feasible."""
        objective, limited = self.aim.of_plan(switches, indices)
        if limited <= self.aim.limit:
            self.offer(switches, objective)

    def prove(self, bound: float) -> None:
        """Keep a valid lower bound if it is higher."""
        self.lower_bound = bound if self.lower_bound is None else max(self.lower_bound, bound)

    def target(self, gap: float) -> float:
        """The bound that would prove the plan within the gap, with room for rounding."""
        return self.cost * (1 - max(gap - 2 * SAME_RELIABILITY, self.aim.tolerance / 2))

    def is_within(self, gap: float) -> bool:
        if self.lower_bound is None:
            return False
        return self.cost - self.lower_bound <= max(gap, COST_TOLERANCE) * self.cost


@dataclass(frozen=True)
class LowestSaidi:
    """The most reliable plan found, its SAIDI, and a SAIDI that no plan is below."""

    switches: Switches
    saidi: float
    bound: float

    def unreachable(self, problem: Problem) -> InfeasibleError:
        limit = f"the SAIDI limit of {problem.saidi_limit:.6g} h"
        # Rounded up, so that the figure can be given back as a limit.
        reached = f"{math.ceil(self.saidi * 1e6 - 1e-4) / 1e6:.6f} h"
        if self.saidi - self.bound <= 1e-9 * max(1.0, self.saidi):
            message = f"no plan meets {limit}: the lowest possible SAIDI is {reached}"
        else:
            verdict = (
                "no plan found meets" if meets_saidi_limit(problem, self.bound) else "no plan meets"
            )
            message = (
                f"{verdict} {limit}: the lowest SAIDI found is {reached},"
                f" and none is below {math.floor(self.bound * 1e6) / 1e6:.6f} h"
            )
        return InfeasibleError(message, self.saidi)
