"""The most that a label can gain by keeping its promise.

A plain label may take the place of a promising one. The open sector is then no island, and that is
all that the plan loses. So a promising label is dominated where it is worse than a plain one by
more than its island could save.

An island saves its weight x the failure rate above its head. The higher the head, the more weight
the island can hold, but the fewer faults are left above it. So the product stays well under that of
the two extremes.
"""

from typing import NamedTuple

import numpy as np

from sap_fast.arrays import Floats
from sap_fast.exact.labels.island_bounds import IslandBounds
from sap_fast.exact.labels.rows import Rows, covers_of
from sap_fast.exact.labels.schedule import Schedule
from sap_fast.exact.tree import Tree, lagrangian

# Rounding may raise a label's stake by this share before some of its weight is paid out.
ROOM_FOR_ROUNDING = 0.05


class _OfWait(NamedTuple):
    """A label's *stake* is its open weight, and `ratio` more for each kW of its surplus.

    `table` has a column for each cover. Its rows are the greatest stake, the worth at a stake of 0,
    what each unit of stake adds to that, and the highest rate above any head.
    """

    open: slice
    ratio: float
    table: Floats


class PromiseWorth:
    """`most_above` has, for each wait and node, the highest rate above an island that it heads."""

    def __init__(
        self,
        tree: Tree,
        rows: Rows,
        schedule: Schedule,
        islands: IslandBounds,
        most_above: Floats,
        multiplier: float,
    ) -> None:
        self._rows, self._multiplier, self._waits = rows, multiplier, list[_OfWait]()
        for wait, _, opened in rows.island_waits:
            ratio, stakes = islands.stakes(lagrangian(tree.weight[wait], multiplier))
            stakes = stakes * (1 + ROOM_FOR_ROUNDING)
            table = _table(tree, schedule, islands, most_above[wait] * islands.can_head, stakes)
            self._waits.append(_OfWait(opened.weight, ratio, table))

    def of(self, labels: Floats) -> Floats:
        worth = np.zeros(labels.shape[1])
        for each in self._waits:
            _, at_zero, slope, _ = each.table.take(covers_of(labels), axis=1)
            worth += at_zero + slope * self._stake(labels, each).clip(0)
        return worth

    def pay_out_excess(self, labels: Floats) -> None:
        """The worth of other labels relies on the greatest stake, which rounding up can exceed.

        The excess is then taken off the open weight, in place, and credited at the highest rate.
        """
        islands = self._rows.islands
        assert islands
        is_raised = labels[islands.rounding] > 0
        for each in self._waits:
            most, *_, highest_rate = each.table.take(covers_of(labels), axis=1)
            excess = self._stake(labels, each) - most
            weight = lagrangian(labels[each.open], self._multiplier)
            over = np.flatnonzero(is_raised & (excess > 0) & (weight > 0))
            paid = labels[each.open, over] * (excess[over] / weight[over])
            labels[each.open, over] -= paid
            labels[self._rows.pair, over] -= paid * highest_rate[over]
            labels[islands.unreal, over] += 1

    def _stake(self, labels: Floats, wait: _OfWait) -> Floats:
        assert self._rows.islands
        weight = lagrangian(labels[wait.open], self._multiplier)
        return weight + wait.ratio * self._rows.islands.with_bonus(labels)


def _table(
    tree: Tree, schedule: Schedule, islands: IslandBounds, above: Floats, stakes: Floats
) -> Floats:
    """The worth is the greatest of one line for each possible head, so it lies under its chord."""
    below = tree.zones.subtree_sums(stakes)
    own = schedule.summed(below * ~tree.trips)
    goes_up = np.where(tree.trips, -1, schedule.parent)
    found = np.zeros((3, len(own)))
    covers, head = np.arange(len(own)), schedule.node
    while len(covers := covers[is_on := (head >= 0) & islands.can_island[head]]):
        head = head[is_on]
        lines = above[head] * [below[head] - own[covers], below[head], np.ones(len(head))]
        found[:, covers] = np.maximum(found[:, covers], lines)
        head = goes_up[head]
    at_zero, at_most, steepest = found
    return np.array([own, at_zero, (at_most - at_zero) / np.where(own > 0, own, 1), steepest])
