"""What a search aims at: one figure to minimise, and a list of limits.

In the paper they are Eq. (8) and SAIDI. Every figure is a sum over outages and switches, so the
methods need not know which is which. The methods below give a list: first the *objective*, which
is the figure to minimise, and then one value for each limit.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sap.extensions.indices import Indices
from sap.extensions.limits import BUDGETS, spent
from sap.extensions.problem import Problem
from sap.model.candidates import candidates
from sap.model.objective import annual_cost, switch_cost
from sap.network.plan import Plan

# Costs that differ by less than this share are the same cost, summed in another order.
COST_TOLERANCE = 1e-10
# Under a budget, plans whose reliability differs by less than this share are equally reliable.
# The dearest plan has that much added to its objective, so that the cheaper of two equals wins.
SAME_RELIABILITY = 1e-9
# A budget's objective must be resolved finely enough to see that.
BUDGET_TOLERANCE = 1e-13


@dataclass(frozen=True)
class Aim:
    """`tie_break` is added to the objective for each unit of purchase price, and `most_added` is
    the most that this can come to."""

    problem: Problem
    tie_break: float = 0.0
    most_added: float = 0.0

    @cached_property
    def figures(self) -> list[str]:
        return [self.problem.minimize, *(limit.figure for limit in self.problem.limits)]

    @cached_property
    def allowed(self) -> list[float]:
        return [limit.allowed for limit in self.problem.limits]

    @property
    def tolerance(self) -> float:
        return BUDGET_TOLERANCE if self.tie_break else COST_TOLERANCE

    @cached_property
    def constant(self) -> float:
        """The part of the objective that no plan changes: the cost of the ties' switches."""
        return switch_cost(self.problem, {}) if self.problem.minimize == "cost" else 0.0

    def is_met(self, values: Sequence[float]) -> bool:
        return all(value <= most for value, most in zip(values[1:], self.allowed, strict=True))

    def of_outages(self, saidi: Any, ens_kwh: Any, ens_cost: Any) -> list[Any]:
        """It is linear, and takes arrays as well."""
        values = {"cost": ens_cost, "saidi": saidi, "ens": ens_kwh}
        return [values.get(figure, 0 * saidi) for figure in self.figures]

    def of_switches(self, switches: Plan) -> list[float]:
        problem, prices = self.problem, self.problem.prices_paid(switches)
        values = {figure: spent(figure, prices) for figure in BUDGETS}
        yearly = (annual_cost(switch, problem.parameters) for switch in switches.values())
        values["cost"] = math.fsum(yearly)
        objective, *limited = (values.get(figure, 0.0) for figure in self.figures)
        return [objective + self.tie_break * values["price"], *limited]

    def of_plan(self, switches: Plan, indices: Indices) -> list[float]:
        outages = self.of_outages(indices.saidi, indices.ens_kwh, indices.ens_cost)
        objective, *limited = map(sum, zip(self.of_switches(switches), outages, strict=True))
        return [objective + self.constant, *limited]


def budget_aim(problem: Problem, reliability: float) -> Aim:
    """`reliability` is about the least SAIDI or ENS that any plan has."""
    most = dict(problem.budgets)
    prices = [max(switch.price for switch in arc.types) for arc in candidates(problem).values()]
    dearest = sum(sorted(prices, reverse=True)[: int(most.get("purchases", len(prices)))])
    dearest, most_added = min(dearest, most.get("price", dearest)), SAME_RELIABILITY * reliability
    return Aim(problem, most_added / dearest, most_added) if dearest else Aim(problem)
