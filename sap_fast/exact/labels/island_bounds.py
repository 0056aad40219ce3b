"""Which nodes can be in an island, and how much an island can be worth at the most."""

import numpy as np

from sap.model.sectors import ISLAND_TOLERANCE_KW
from sap_fast.arrays import Bools, Floats, Ints, totals
from sap_fast.exact.tree import Tree

# Each generator gets this much extra. A surplus of half of it then shows both that a sector has a
# generator and that its DG covers its load.
GENERATOR_BONUS_KW = 1000 * ISLAND_TOLERANCE_KW
# The quantiles of weight per kW of load that are tried as the multiplier of the surplus.
RATIO_QUANTILES = (0, 0.5, 0.75, 0.9, 0.97, 1)


def always_fed(tree: Tree, parent: Ints, wait: int) -> Bools:
    """The nodes whose sector never waits for a fault above it. `parent` is -1 at a part's head."""
    may_wait = (tree.fed_from[wait] > 0) | bool(len(tree.serving))
    is_fed: Bools = tree.zones.counts(may_wait & (parent >= 0)) == 0
    return is_fed


class IslandBounds:
    """`surplus_below` is the most DG less load of a sector headed by each node, and
    `surplus_above` what the nodes above could add. Where a tie feeds a sector anyway, being an
    island is worth nothing, and is left out."""

    def __init__(self, tree: Tree, parent: Ints) -> None:
        self._tree = tree
        generators, coarse, fine = tree.supply
        self._own_surplus = coarse + fine + GENERATOR_BONUS_KW * generators
        self.surplus_below, self.surplus_above = np.full((2, len(tree)), -1.0)
        if generators.any():
            is_pointless = np.ones(len(tree), dtype=bool)
            for wait in tree.island_waits:
                is_pointless &= always_fed(tree, parent, wait)
            self._own_surplus[is_pointless] = -1 - np.maximum(self._own_surplus, 0).sum()
            self._find_surpluses(is_pointless)
        self.can_island: Bools = self.surplus_below + self.surplus_above >= GENERATOR_BONUS_KW / 2

    def _find_surpluses(self, is_pointless: Bools) -> None:
        tree = self._tree
        parents = np.where(tree.trips | is_pointless[tree.tour.parent], -1, tree.tour.parent)
        linked = [(node, parent) for node, parent in enumerate(parents.tolist()) if parent >= 0]
        below, above = self._own_surplus.tolist(), [0.0] * len(parents)
        for node, parent in reversed(linked):
            if below[node] > 0:
                below[parent] += below[node]
        for node, parent in linked:
            above[node] = max(0.0, below[parent] + above[parent] - max(0.0, below[node]))
        self.surplus_below, self.surplus_above = np.array(below), np.array(above)

    def island_gain(self) -> Floats:
        """The most that a switch at each node can gain by bounding an island, as pairs."""
        tree, above = self._tree, self._tree.tour.parent
        patch = tree.tour.nearest_marked(tree.trips | ~self.can_island | ~self.can_island[above])
        gain = np.zeros(tree.weight.shape[1:])
        for wait in tree.island_waits if self.can_island.any() else ():
            in_patch = np.array([self._most_weight(row, patch) for row in tree.weight[wait]])
            beside = np.where(patch == patch[above], 0, in_patch[:, above])
            gain += tree.rates_around[wait] * (in_patch + beside)
        return gain

    def _most_weight(self, weight: Floats, patch: Ints) -> Floats:
        """The most weight that islands can hold in each node's *patch*: a connected set of nodes
        that could each be in an island.

        An island's surplus is at least 0, so adding any multiple of it to its weight, and then
        dropping the nodes that count less than 0, can only raise the sum.
        """
        surplus, weight = self._own_surplus * self.can_island, weight * self.can_island
        ratios = weight[surplus < 0] / -surplus[surplus < 0]
        bounds = [
            totals(patch, np.maximum(0, weight + ratio * surplus), len(patch))
            for ratio in (0.0, *(np.quantile(ratios, RATIO_QUANTILES) if len(ratios) else ()))
        ]
        most: Floats = np.min(bounds, axis=0)[patch]
        return most
