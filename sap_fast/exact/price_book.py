"""What is known of each part at the prices tried so far, so that none is solved needlessly."""

from collections.abc import Iterator

import numpy as np

from sap_fast.arrays import Bools, Floats, Ints
from sap_fast.exact.goal import NOISE
from sap_fast.exact.parts import Parts, Plans, Priced
from sap_fast.exact.tree import priced


class PriceBook:
    """`counts` is how many numbers of RCSs the parts tell apart. Throughout, `allowed` says which
    of those each part may have."""

    def __init__(self, parts: Parts, counts: int = 1) -> None:
        self.parts = parts
        self.everything = np.ones((counts, int(parts.part.max()) + 1), dtype=bool)
        self._pages: dict[float, tuple[Plans, Bools]] = {}

    def at(self, price: float, allowed: Bools) -> Priced:
        known, found = self._looked_up(price, allowed)
        if not known.all():
            self._enter(price, self.parts.solve(price, ~known), ~known)
            _, found = self._looked_up(price, allowed)
        return found

    def known(self, allowed: Bools) -> Iterator[Priced]:
        """The plans that need no further solving, by price."""
        looked_up = [self._looked_up(price, allowed) for price in sorted(self._pages)]
        return (found for known, found in looked_up if known.all())

    def forget_doubtful(self) -> None:
        """For when the parts have been set to search more thoroughly."""
        for price, (plans, is_solved) in self._pages.items():
            is_solved &= _is_proven(plans.pairs, plans.bounds, price).all(axis=0)

    def _enter(self, price: float, plans: Plans, is_solved: Bools) -> None:
        if price in self._pages:
            old, was_solved = self._pages[price]
            plans = Plans(
                np.where(is_solved[self.parts.part], plans.kinds, old.kinds),
                np.where(is_solved, plans.pairs, old.pairs),
                np.where(is_solved, plans.bounds, old.bounds),
            )
            is_solved = is_solved | was_solved
        self._pages[price] = plans, is_solved

    def _looked_up(self, price: float, allowed: Bools) -> tuple[Bools, Priced]:
        """A part's best value is concave in the price, so a plan that is best at a lower and at a
        higher price is best between them."""
        part, size = self.parts.part, allowed.shape[1]
        found = Priced(self.parts, price, np.zeros_like(part), np.zeros((2, size)), np.zeros(size))
        known, below = np.zeros(size, dtype=bool), np.full((2, size), np.nan)
        for other, (plans, is_solved) in sorted(self._pages.items()):
            count, pairs, bounds = _best_allowed(plans, other, allowed)
            is_proven = is_solved & _is_proven(pairs, bounds, other)
            if other < price:
                below = np.where(is_proven, pairs, below)
                continue
            is_same = np.isclose(pairs, below, rtol=NOISE, atol=0).all(axis=0)
            taken = ~known & (is_solved if other == price else is_proven & is_same)
            nodes = np.flatnonzero(taken[part])
            found.kinds[nodes] = plans.kinds[count[part[nodes]], nodes]
            found.pairs[:, taken] = pairs[:, taken]
            found.bounds[taken] = (
                bounds[taken] if other == price else priced(pairs[:, taken], price)
            )
            known |= taken
        return known, found


def _best_allowed(plans: Plans, price: float, allowed: Bools) -> tuple[Ints, Floats, Floats]:
    """Each part's number of RCSs, pair and bound. A part without an allowed plan shows its best."""
    values = priced(plans.pairs, price)
    is_option = allowed & (values < np.inf)
    count = np.where(is_option | ~is_option.any(axis=0), values, np.inf).argmin(axis=0)
    pairs = plans.pairs[:, count, np.arange(len(count))]
    return count, pairs, np.where(allowed, plans.bounds, np.inf).min(axis=0)


def _is_proven(pairs: Floats, bounds: Floats, price: float) -> Bools:
    proven: Bools = np.isclose(bounds, priced(pairs, price), rtol=10 * NOISE, atol=0)
    return proven
