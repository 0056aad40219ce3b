"""The network as the dynamic programme sees it: only the arcs that hold or may hold a device."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sap.model.objective import tie_cost
from sap_fast.arrays import Bools, Floats, Ints, totals
from sap_fast.evaluator import MANUAL, NONE, REMOTE, FastEvaluator
from sap_fast.network import CUSTOMERS
from sap_fast.tour import Tour

# The rows of every pair: what something adds to Eq. (8), and what it adds to SAIDI.
COST, SAIDI = 0, 1


def priced(pair: Floats, price: float) -> Floats:
    value: Floats = pair[COST] + price * pair[SAIDI]
    return value


@dataclass(frozen=True, eq=False)
class Tree:
    """The faults of a node add `locating` x the `remote_weight` of its nearest RCS or protection,
    and `repairing` x the `repair_weight` of its nearest device.

    Both weights are pairs, and are all that lies below that device unless islands are taken off
    the second. `option_cost` has a row for each kind, infinite where a node cannot hold it.
    `weight` and `supply` are each node's own. `fixed` is the pair that no decision changes.
    """

    tour: Tour
    gene: Ints
    trips: Bools
    option_cost: Floats
    locating: Floats
    repairing: Floats
    remote_weight: Floats
    repair_weight: Floats
    weight: Floats
    supply: Floats
    fixed: Floats

    def __len__(self) -> int:
        return len(self.gene)

    @cached_property
    def zone(self) -> Ints:
        """The nearest protection at or above each node."""
        return self.tour.nearest_marked(self.trips)

    @cached_property
    def depth(self) -> Ints:
        """Arcs between each node and the head of its zone."""
        return self.count_in_zone(~self.trips)

    @cached_property
    def remote_depth(self) -> Ints:
        """Possible RCSs from the head of its zone down to each node."""
        return self.count_in_zone(self.can_hold(REMOTE))

    @cached_property
    def states(self) -> Floats:
        """For the head of each zone, the states (nearest RCS, nearest device) of its nodes."""
        return totals(self.zone, (self.depth + 1.0) * (self.remote_depth + 1), len(self))

    @cached_property
    def locating_below(self) -> Floats:
        return self.below_in_zone(self.locating)

    @cached_property
    def repairing_below(self) -> Floats:
        return self.below_in_zone(self.repairing)

    @cached_property
    def _by_gene(self) -> Ints:
        return np.argsort(self.gene)

    def places_of(self, genes: Ints) -> Ints:
        return self._by_gene[np.searchsorted(self.gene, genes, sorter=self._by_gene)]

    def can_hold(self, kind: int) -> Bools:
        allowed: Bools = self.option_cost[kind] < np.inf
        return allowed

    def count_in_zone(self, marked: Bools) -> Ints:
        above = self.tour.path_sums(marked.astype(np.float64)).astype(np.intp)
        return above - above[self.zone]

    def below_in_zone(self, values: Floats) -> Floats:
        """Subtree sums that stop at protection."""
        cut_off = np.where(self.trips, totals(self.zone, values, len(self)), 0.0)
        return self.tour.subtree_sums(values - cut_off) + cut_off

    def barring(self, barred: Bools) -> "Tree":
        """Without the barred (kind, node) options."""
        return replace(self, option_cost=np.where(barred, np.inf, self.option_cost))

    def contracted(self) -> "Tree":
        """A node that can take no switch always shares the sector of the node above it."""
        return self.merged(self.trips | self.can_hold(MANUAL) | self.can_hold(REMOTE))

    def merged(self, keep: Bools) -> "Tree":
        """Each node that is not kept becomes part of the nearest kept one above it."""
        kept = np.flatnonzero(keep)
        tour = self.tour.among(kept)
        into = self.tour.nearest(kept, tour)

        def summed(rows: Floats) -> Floats:
            return np.array([totals(into, row, len(kept)) for row in rows])

        return replace(
            self._at(kept, tour),
            locating=totals(into, self.locating, len(kept)),
            repairing=totals(into, self.repairing, len(kept)),
            weight=summed(self.weight),
            supply=summed(self.supply),
        )

    def only(self, keep: Bools) -> "Tree":
        """Some whole zones, without the others."""
        kept = np.flatnonzero(keep)
        return self._at(kept, self.tour.among(kept))

    def _at(self, kept: Ints, tour: Tour) -> "Tree":
        arrays = {
            name: getattr(self, name).take(kept, axis=-1)
            for name in self.__dataclass_fields__
            if name not in ("tour", "fixed")
        }
        return Tree(tour=tour, fixed=self.fixed, **arrays)

    def pairs(self, kinds: Ints) -> Floats:
        """What each node adds to the cost and to SAIDI under a plan."""
        remote = self.tour.nearest_marked(self.trips | (kinds == REMOTE))
        device = self.tour.nearest_marked(self.trips | (kinds != NONE))
        pairs = self.locating * self.remote_weight[:, remote]
        pairs += self.repairing * self.repair_weight[:, device]
        pairs[COST] += self.option_cost[kinds, np.arange(len(self))]
        return pairs

    def floor(self) -> Floats:
        """Pairs that no plan is below: each fault isolated at its own node, for nothing."""
        nearest = self.locating * self.remote_weight
        pairs: Floats = np.minimum(nearest, self.locating * self.remote_weight[:, self.zone])
        pairs += self.repairing * self.repair_weight
        pairs[COST] += self.option_cost.min(axis=0)
        return pairs


def tree_of(evaluator: FastEvaluator) -> Tree:
    """`gene` leads back to the evaluator's genes. At protection it is -1 less the node."""
    arrays, size = evaluator.arrays, len(evaluator.arrays.tour)

    def paired(weights: Floats) -> Floats:
        return np.array([arrays.cost_of(weights), weights[CUSTOMERS] / arrays.customers])

    gene = -1 - np.arange(size)
    gene[evaluator.node] = np.arange(len(evaluator.node))
    option_cost = np.full((3, size), np.inf)
    option_cost[NONE] = 0.0
    option_cost[:, evaluator.node] = evaluator.cheapest_cost
    weight_below = paired(arrays.weight_below)
    return Tree(
        arrays.tour,
        gene,
        arrays.trips,
        option_cost,
        arrays.locating,
        arrays.repairing,
        remote_weight=weight_below,
        repair_weight=weight_below,
        weight=paired(arrays.weight),
        supply=arrays.supply,
        fixed=paired(arrays.fixed_hours) + np.array([tie_cost(evaluator.problem), 0.0]),
    ).contracted()
