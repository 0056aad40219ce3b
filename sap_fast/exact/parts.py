"""At a fixed price of the limited figure the problem falls into independent parts."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from sap_fast.arrays import Bools, Floats, Ints
from sap_fast.evaluator import NONE
from sap_fast.exact.goal import NOISE, WorkBudget
from sap_fast.exact.plan_trail import Trail
from sap_fast.exact.tree import LIMITED, OBJECTIVE, Tree, priced


@dataclass(frozen=True)
class Plans:
    """A plan for each part, its `pairs`, and `bounds` on the priced value of all the part's plans.

    `kinds` has a column for each node, and the others for each part. Where the plans are told apart
    by their number of RCSs, each array has a row for each number.
    """

    kinds: NDArray[np.int8]
    pairs: Floats
    bounds: Floats


@dataclass(frozen=True)
class Front:
    """Plans for one part, none worse than another in both figures.

    `excess` is how far each one's priced value lies above the part's best.
    """

    pairs: Floats
    excess: Floats
    marks: Ints

    def __len__(self) -> int:
        return len(self.excess)


class Parts(Protocol):
    tree: Tree
    # For each node, the number of its part.
    part: Ints

    def solve(self, price: float, active: Bools) -> Plans:
        """The best plans of the active parts, for each number of RCSs that is told apart."""
        ...

    def fronts(
        self, price: float, margin: float, allowed: Bools, trail: Trail, budget: WorkBudget
    ) -> list[Front]:
        """All plans of all parts with an excess up to `margin`, or plans that dominate them.

        `allowed` says for each number of RCSs and each part whether its plans count. Where
        surpluses are rounded, a plan may seem better than it is.
        """
        ...

    def widen(self) -> bool:
        """Round fewer surpluses from now on. Returns False if that is not possible."""
        ...


@dataclass(frozen=True)
class Priced:
    """The best plan for the whole tree at one price."""

    parts: Parts
    price: float
    kinds: Ints
    pairs: Floats
    bounds: Floats

    @property
    def objective(self) -> float:
        return float(self.pairs[OBJECTIVE].sum() + self.parts.tree.fixed[OBJECTIVE])

    @property
    def limited(self) -> float:
        return float(self.pairs[LIMITED].sum() + self.parts.tree.fixed[LIMITED])

    @property
    def switches(self) -> tuple[Ints, Ints]:
        placed = self.kinds != NONE
        return self.parts.tree.gene[placed], self.kinds[placed]

    @property
    def noise(self) -> float:
        cancelled = float(priced(self.parts.tree.magnitude, self.price)) / 10
        return NOISE * (abs(self.objective + self.price * self.limited) + cancelled)

    @property
    def doubt(self) -> float:
        """By how much a better plan at this price has not been ruled out."""
        return float((priced(self.pairs, self.price) - self.bounds).sum())

    def lower_bound(self, limit: float) -> float:
        """Every feasible plan has objective >= objective + price x (limited - limit) >= this."""
        fixed = float(priced(self.parts.tree.fixed, self.price))
        return float(self.bounds.sum()) + fixed - self.price * limit - self.noise


def numbered(heads: Ints) -> Ints:
    """From each node's head to the number of its part."""
    numbers: Ints = np.cumsum(heads == np.arange(len(heads)))[heads] - 1
    return numbers
