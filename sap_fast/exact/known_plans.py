"""The best plans at the multipliers tried so far, so that no part is solved needlessly."""

from collections.abc import Iterator

import numpy as np

from sap_fast.arrays import Bools, Floats, Ints
from sap_fast.exact.goal import NOISE
from sap_fast.exact.parts import BestPlan, Parts, Plans
from sap_fast.exact.tree import lagrangian


class KnownPlans:
    """`counts` is how many numbers of RCSs the parts tell apart. Throughout, `allowed` says which
    of those each part may have."""

    def __init__(self, parts: Parts, counts: int = 1) -> None:
        self.parts = parts
        self.everything = np.ones((counts, int(parts.part.max()) + 1), dtype=bool)
        self._by_multiplier: dict[float, tuple[Plans, Bools]] = {}

    def at(self, multiplier: float, allowed: Bools) -> BestPlan:
        known, found = self._looked_up(multiplier, allowed)
        if not known.all():
            self._enter(multiplier, self.parts.solve(multiplier, ~known), ~known)
            _, found = self._looked_up(multiplier, allowed)
        return found

    def known(self, allowed: Bools) -> Iterator[BestPlan]:
        """The plans that need no further solving, by rising multiplier."""
        looked_up = [
            self._looked_up(multiplier, allowed) for multiplier in sorted(self._by_multiplier)
        ]
        return (found for known, found in looked_up if known.all())

    def forget_rounded(self) -> None:
        """Forget the plans that rounding left unproven, since the parts will now round less."""
        for multiplier, (plans, is_solved) in self._by_multiplier.items():
            is_solved &= _is_proven(plans.pairs, plans.bounds, multiplier).all(axis=0)

    def _enter(self, multiplier: float, plans: Plans, is_solved: Bools) -> None:
        if multiplier in self._by_multiplier:
            old, was_solved = self._by_multiplier[multiplier]
            plans = Plans(
                np.where(is_solved[self.parts.part], plans.kinds, old.kinds),
                np.where(is_solved, plans.pairs, old.pairs),
                np.where(is_solved, plans.bounds, old.bounds),
            )
            is_solved = is_solved | was_solved
        self._by_multiplier[multiplier] = plans, is_solved

    def _looked_up(self, multiplier: float, allowed: Bools) -> tuple[Bools, BestPlan]:
        """A part's best value is concave in the multiplier, so a plan that is best at a lower and
        at a higher multiplier is best between them too."""
        part, size = self.parts.part, allowed.shape[1]
        found = BestPlan(
            self.parts, multiplier, np.zeros_like(part), np.zeros((2, size)), np.zeros(size)
        )
        known, below = np.zeros(size, dtype=bool), np.full((2, size), np.nan)
        for other, (plans, is_solved) in sorted(self._by_multiplier.items()):
            count, pairs, bounds = _best_allowed(plans, other, allowed)
            is_proven = is_solved & _is_proven(pairs, bounds, other)
            if other < multiplier:
                below = np.where(is_proven, pairs, below)
                continue
            is_same = np.isclose(pairs, below, rtol=NOISE, atol=0).all(axis=0)
            taken = ~known & (is_solved if other == multiplier else is_proven & is_same)
            nodes = np.flatnonzero(taken[part])
            found.kinds[nodes] = plans.kinds[count[part[nodes]], nodes]
            found.pairs[:, taken] = pairs[:, taken]
            found.bounds[taken] = (
                bounds[taken] if other == multiplier else lagrangian(pairs[:, taken], multiplier)
            )
            known |= taken
        return known, found


def _best_allowed(plans: Plans, multiplier: float, allowed: Bools) -> tuple[Ints, Floats, Floats]:
    """Each part's number of RCSs, pair and bound. A part without an allowed plan shows its best."""
    values = lagrangian(plans.pairs, multiplier)
    is_option = allowed & (values < np.inf)
    count = np.where(is_option | ~is_option.any(axis=0), values, np.inf).argmin(axis=0)
    pairs = plans.pairs[:, count, np.arange(len(count))]
    return count, pairs, np.where(allowed, plans.bounds, np.inf).min(axis=0)


def _is_proven(pairs: Floats, bounds: Floats, multiplier: float) -> Bools:
    proven: Bools = np.isclose(bounds, lagrangian(pairs, multiplier), rtol=10 * NOISE, atol=0)
    return proven
