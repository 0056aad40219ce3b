"""At a fixed price of SAIDI the problem falls into independent parts. This is their interface."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sap_fast.arrays import Bools, Floats, Ints, totals
from sap_fast.evaluator import NONE
from sap_fast.exact.goal import NOISE, Budget
from sap_fast.exact.plan_trail import Trail
from sap_fast.exact.tree import COST, SAIDI, Tree, priced


def by_part(part: Ints, pairs: Floats) -> Floats:
    """The pairs of the nodes, summed at the heads of their parts."""
    return np.array([totals(part, row, len(part)) for row in pairs])


@dataclass(frozen=True)
class Priced:
    """The best plan at one price. A part's `pairs`, and the `bounds` on its priced value, stand
    at its head; `kinds` is the plan."""

    tree: Tree
    price: float
    kinds: Ints
    pairs: Floats
    bounds: Floats

    @property
    def cost(self) -> float:
        return float(self.pairs[COST].sum() + self.tree.fixed[COST])

    @property
    def saidi(self) -> float:
        return float(self.pairs[SAIDI].sum() + self.tree.fixed[SAIDI])

    @property
    def switches(self) -> tuple[Ints, Ints]:
        placed = self.kinds != NONE
        return self.tree.gene[placed], self.kinds[placed]

    @property
    def noise(self) -> float:
        return NOISE * (self.cost + self.price * self.saidi)

    @property
    def is_proven(self) -> Bools:
        """At each part's head: its plan is known to be its best."""
        return self.bounds >= priced(self.pairs, self.price) - 10 * self.noise

    def lower_bound(self, limit: float) -> float:
        """Every feasible plan has cost >= cost + price x (SAIDI - limit) >= this."""
        fixed = float(priced(self.tree.fixed, self.price))
        return float(self.bounds.sum()) + fixed - self.price * limit - self.noise

    def where(self, chosen: Bools, other: "Priced") -> "Priced":
        """This plan at the chosen nodes, and at the rest one that is still best at this price."""
        pairs = np.where(chosen, self.pairs, other.pairs)
        moved = other.bounds + (self.price - other.price) * other.pairs[SAIDI]
        kinds = np.where(chosen, self.kinds, other.kinds)
        return Priced(self.tree, self.price, kinds, pairs, np.where(chosen, self.bounds, moved))


@dataclass(frozen=True)
class Front:
    """Plans for one part, none both dearer and less reliable than another.

    `excess` is how far each one's priced value lies above the part's best.
    """

    pairs: Floats
    excess: Floats
    marks: Ints

    def __len__(self) -> int:
        return len(self.excess)


class Parts(Protocol):
    tree: Tree
    # For each node, the head of its part.
    part: Ints

    def solve(self, price: float, active: Bools) -> Priced:
        """The best plan for the active nodes, which are whole parts."""
        ...

    def fronts(self, price: float, margin: float, trail: Trail, budget: Budget) -> list[Front]:
        """All plans of all parts with an excess up to `margin`, or plans that dominate them."""
        ...
