"""How far islands can reach, and how much they can be worth at the most."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sap.model.sectors import ISLAND_TOLERANCE_KW
from sap_fast.arrays import Bools, Floats, Ints, totals
from sap_fast.exact.tree import Tree

# Added to each generator, so that a set of nodes without one never reaches half of it.
GENERATOR_BONUS_KW = 1000 * ISLAND_TOLERANCE_KW
# Shares of the weight per kW of load that are tried as the knapsack's multiplier.
RATIO_QUANTILES = (0, 0.5, 0.75, 0.9, 0.97, 1)


class Reach:
    """A `patch` is a connected set of nodes that could each be in some island."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        generators, coarse, fine = tree.supply
        self.own_surplus = coarse + fine + GENERATOR_BONUS_KW * generators
        self.surplus_below, self.surplus_above = self._best_surpluses()
        self.can_island: Bools = self.surplus_below + self.surplus_above >= GENERATOR_BONUS_KW / 2
        # The rate of all zones at or above each node: an island rides through no other faults.
        self.rate_around = tree.tour.path_sums(np.where(tree.trips, tree.repairing_below, 0.0))

    @cached_property
    def _patch(self) -> Ints:
        tree = self._tree
        return tree.tour.nearest_marked(
            tree.trips | ~self.can_island | ~self.can_island[tree.tour.parent]
        )

    def _best_surpluses(self) -> tuple[Floats, Floats]:
        """The most DG less load of a sector headed by each node, and what those above could add."""
        parents = np.where(self._tree.trips, -1, self._tree.tour.parent).tolist()
        below, above = self.own_surplus.tolist(), [0.0] * len(parents)
        for node, parent in reversed(list(enumerate(parents))):
            if parent >= 0:
                below[parent] += max(0.0, below[node])
        for node, parent in enumerate(parents):
            if parent >= 0:
                above[node] = max(0.0, below[parent] + above[parent] - max(0.0, below[node]))
        return np.array(below), np.array(above)

    @cached_property
    def _island_weights(self) -> tuple[Floats, Floats]:
        """The most weight that islands can hold in each subtree, and in each node's patch.

        An island's surplus is at least 0, so adding any multiple of it to its weight, and then
        dropping the nodes that count less than 0, can only raise the sum.
        """
        tree, surplus = self._tree, self.own_surplus * self.can_island
        in_subtree, in_patch = np.full((2, *tree.weight.shape), np.inf)
        for row, weight in enumerate(tree.weight * self.can_island):
            ratios = weight[surplus < 0] / -surplus[surplus < 0]
            for ratio in (0.0, *(np.quantile(ratios, RATIO_QUANTILES) if len(ratios) else ())):
                gain = np.maximum(0, weight + ratio * surplus)
                by_patch = totals(self._patch, gain, len(tree))[self._patch]
                in_subtree[row] = np.minimum(in_subtree[row], tree.tour.subtree_sums(gain))
                in_patch[row] = np.minimum(in_patch[row], by_patch)
        return in_subtree, in_patch

    def relaxed(self) -> Tree:
        """The tree in which every sector is credited with all the islands that could be below."""
        tree = self._tree
        return replace(tree, repair_weight=tree.repair_weight - self._island_weights[0])

    def island_gain(self) -> Floats:
        """The most that a switch at each node can gain by bounding an island, as pairs."""
        above, in_patch = self._tree.tour.parent, self._island_weights[1]
        beside = np.where(self._patch == self._patch[above], 0, in_patch[:, above])
        gain: Floats = self.rate_around * (in_patch + beside)
        return gain
