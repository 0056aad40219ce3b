"""Step 2: the price of SAIDI that gives the highest lower bound."""

from collections.abc import Iterator
from typing import NamedTuple

from sap.exact.faults import Faults
from sap.exact.tree_programme import Plan, at_price, best_plan
from sap.search.watch import Watch

# Rounding in a priced value, as a share of it.
NOISE = 1e-13
MAX_PASSES = 100


class Priced(NamedTuple):
    """The best plan at one price, and the bound that it proves."""

    price: float
    plan: Plan
    bound: float
    noise: float


def priced(faults: Faults, price: float, limit: float, watch: Watch) -> Priced:
    """A feasible plan has cost >= cost + price x (SAIDI - limit), and none has that below this."""
    plan = best_plan(faults, at_price(price), watch)
    value = at_price(price)(plan.effect)
    return Priced(price, plan, value - price * limit - NOISE * value, NOISE * value)


def search_price(faults: Faults, limit: float, watch: Watch) -> Iterator[Priced]:
    """Raise the price until a plan is feasible. Then try where the lines cost + price x SAIDI of
    the last infeasible and the last feasible plan cross, until no plan lies below both."""
    price, over, within = 0.0, None, None
    for _ in range(MAX_PASSES):
        yield (found := priced(faults, price, limit, watch))
        effect = found.plan.effect
        if over and within and at_price(price)(effect - over) >= -found.noise:
            return
        if effect.limited > limit:
            over = effect
        else:
            within = effect
        if over is None:
            return
        if within is None:
            price = 4 * price or (over.objective or 1.0) / over.limited
        else:
            price = max(0.0, (within.objective - over.objective) / (over.limited - within.limited))
