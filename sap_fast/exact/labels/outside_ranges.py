"""What the rest of a plan can be, seen from a part of a subtree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sap_fast.arrays import Floats
from sap_fast.exact.labels.island_bounds import Reach
from sap_fast.exact.labels.rows import OUTSIDE_AXIS
from sap_fast.exact.tree import Tree

# Boxes are widened by this share of the network's totals, so that rounding cannot empty one.
SLACK = 1e-12


@dataclass(frozen=True)
class Domain:
    """`low` and `high` hold a pair for each axis of a label's box; a rate stands in both places."""

    low: Floats
    high: Floats

    def box(self, price: float) -> tuple[Floats, Floats]:
        prices = np.array([[price], [price], [price]])
        prices[OUTSIDE_AXIS] = 0.0
        low, high = (each[:, :1] + prices * each[:, 1:] for each in (self.low, self.high))
        return low, high


class Domains:
    def __init__(self, tree: Tree, reach: Reach, totals: tuple[Floats, float]) -> None:
        self._tree, self.reach = tree, reach
        self._rate_above = tree.tour.path_sums(tree.repairing) - tree.repairing
        weight, rate = totals
        self._slack = SLACK * np.array([weight, weight, (rate, rate)])

    def of(self, node: int, children: Sequence[int], with_node: bool) -> Domain:
        """For labels in the open sector of `node` that cover some of its children's subtrees."""
        tree = self._tree
        below, top = tree.remote_weight[:, node], tree.remote_weight[:, tree.zone[node]]
        # Whatever islands there are outside, these nodes are in none of them.
        waiting = tree.weight[:, node] + tree.remote_weight[:, children].sum(axis=1)
        own_rate = tree.repairing[node] * with_node
        inside = sum(tree.repairing_below[child] for child in children if not tree.trips[child])
        least = self._rate_above[node] + tree.repairing[node] - own_rate
        most = self.reach.rate_around[node] - own_rate - inside
        low, high = np.array([below, waiting, (least, least)]), np.array([top, top, (most, most)])
        return Domain(low - self._slack, high + self._slack)

    def surplus(self, node: int, children: Sequence[int], with_node: bool) -> float:
        """The most DG less load that the rest of the open sector can add to such labels."""
        reach, trips = self.reach, self._tree.trips
        most = reach.surplus_above[node] + reach.surplus_below[node]
        inside = sum(max(0.0, reach.surplus_below[child]) for child in children if not trips[child])
        return float(most - inside - reach.own_surplus[node] * with_node)
