"""The two figures that the exact method weighs: one to minimise, and one to keep under a limit.

In the paper they are Eq. (8) and SAIDI. Under a budget they change places: SAIDI or ENS is
minimised, and what is bought is limited. Either way both are sums over outages and switches.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sap.model.candidates import candidates, purchase_price
from sap.model.catalogue import SwitchType
from sap.model.indices import Indices
from sap.model.objective import SAIDI_TOLERANCE_H, annual_cost, tie_cost
from sap.model.problem import Problem, Switches

# Costs that differ by less than this share are the same cost, summed in another order.
COST_TOLERANCE = 1e-10
# Under a budget, plans whose reliability differs by less than this share are equally reliable.
# The dearest plan has that much added to its objective, so that the cheaper of two equals wins.
SAME_RELIABILITY = 1e-9
# A budget's objective must be resolved finely enough to see that.
BUDGET_TOLERANCE = 1e-13


@dataclass(frozen=True)
class Aim:
    """Under a budget, `tie_break` is added to the objective for each unit of purchase price, and
    `most_added` is the most that this can come to."""

    problem: Problem
    tie_break: float = 0.0
    most_added: float = 0.0

    @property
    def limit(self) -> float:
        budget = self.problem.budget
        if budget:
            return budget.amount * (1 + 1e-12)
        return self.problem.saidi_limit + SAIDI_TOLERANCE_H

    @property
    def tolerance(self) -> float:
        return BUDGET_TOLERANCE if self.problem.budget else COST_TOLERANCE

    @cached_property
    def constant(self) -> float:
        """The part of the objective that no plan changes."""
        return 0.0 if self.problem.budget else tie_cost(self.problem)

    def of_outages(self, saidi: Any, ens_kwh: Any, ens_cost: Any) -> tuple[Any, Any]:
        """The objective and the limited figure. It is linear, and takes arrays as well."""
        budget = self.problem.budget
        if budget:
            return saidi if budget.minimize == "saidi" else ens_kwh, 0 * saidi
        return ens_cost, saidi

    def of_switch(self, switch: SwitchType, node: int | None = None) -> tuple[float, float]:
        """On the arc into a node, or else on any arc that has no switch to keep."""
        budget = self.problem.budget
        if not budget:
            return annual_cost(switch, self.problem.parameters), 0.0
        price = switch.price if node is None else purchase_price(self.problem, node, switch)
        return (0.0, 0.0) if price is None else (self.tie_break * price, budget.charge(price))

    def of_plan(self, switches: Switches, indices: Indices) -> tuple[float, float]:
        terms = [self.of_switch(switch, i) for i, switch in switches.items()]
        terms += [self.of_outages(indices.saidi, indices.ens_kwh, indices.ens_cost)]
        objective, limited = map(math.fsum, zip(*terms, strict=True))
        return objective + self.constant, limited


def budget_aim(problem: Problem, reliability: float) -> Aim:
    """`reliability` is about the least SAIDI or ENS that any plan has."""
    assert problem.budget
    prices = [max(switch.price for switch in arc.types) for arc in candidates(problem).values()]
    dearest = sum(sorted(prices, reverse=True)[: problem.budget.switches])
    if problem.budget.price is not None:
        dearest = min(dearest, problem.budget.price)
    most_added = SAME_RELIABILITY * reliability
    return Aim(problem, most_added / dearest, most_added) if dearest else Aim(problem)
