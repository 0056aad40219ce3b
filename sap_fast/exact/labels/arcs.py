"""From the labels below some nodes to the labels above their arcs, for each option of each arc."""

import numpy as np

from sap.model.sectors import ISLAND_TOLERANCE_KW
from sap_fast.arrays import Bools, Floats, Ints
from sap_fast.evaluator import MANUAL, NONE, REMOTE
from sap_fast.exact.labels.layout import (
    COVER,
    MARK,
    NEW_MARK,
    PAIR,
    PROMISED,
    REMOTES,
    Layout,
    Relief,
    chosen,
)
from sap_fast.exact.plan_trail import NO_SWITCHES, switch_mark
from sap_fast.exact.tree import REPAIR, Tree, priced
from sap_fast.ties import NEVER


class Arcs:
    """Here a label's COVER is the node in question. `parent` is -1 at the head of a part."""

    def __init__(
        self,
        tree: Tree,
        layout: Layout,
        parent: Ints,
        can_island: Bools,
        is_counted: Bools,
        price: float,
    ) -> None:
        self._tree, self._layout, self._can_island = tree, layout, can_island
        self._weight = priced(tree.weight_below, price)
        self._goes_through = tree.can_hold(NONE) & ~tree.trips
        self._island_above = can_island[parent] & (parent >= 0)
        self._depth_above = np.where(parent >= 0, tree.loop_depth[:, parent], 0)
        self._looped = [bool(rows.relief and rows.relief.needs) for rows in layout.waits]
        self._holds = {MANUAL: tree.can_hold(MANUAL), REMOTE: tree.can_hold(REMOTE) | tree.trips}
        nodes = np.arange(len(tree))
        # What a device of each kind adds to the rows NEW_MARK to REMOTES.
        self._device = {
            kind: np.where(
                tree.trips,
                0.0,
                [
                    switch_mark(tree.gene, kind) - NO_SWITCHES,
                    *tree.option_pairs(kind, nodes),
                    is_counted & (kind == REMOTE),
                ],
            )
            for kind in (MANUAL, REMOTE)
        }
        self._island = np.array([*tree.weight, tree.supply[1] + tree.supply[2], tree.supply[0]])

    def at_leaves(self, leaves: Ints) -> Floats:
        promising = leaves[self._can_island[leaves]]
        labels = self._layout.blank(len(leaves) + len(promising))
        labels[COVER], labels[PROMISED, len(leaves) :] = np.append(leaves, promising), 1
        labels[MARK] = labels[NEW_MARK] = NO_SWITCHES
        return labels

    def above(self, labels: Floats) -> Floats:
        layout, node = self._layout, labels[COVER].astype(np.intp)
        self._add_node(labels, node)
        goes_on = self._goes_through[node]
        may_end = np.ones(len(node), dtype=bool)
        if layout.islands:
            is_plain = labels[PROMISED] == 0
            goes_on &= is_plain | self._island_above[node]
            may_end = is_plain | layout.islands.keeps_promise(labels)
        switched = self._switched(self._closed(labels, node, REPAIR, may_end))
        found = [chosen(labels, goes_on), *switched]
        for each in switched if layout.islands else ():
            found.append(chosen(each, self._island_above[each[COVER].astype(np.intp)]))
            found[-1][PROMISED] = 1
        return self._with_needs_met(np.concatenate(found, axis=1))

    def _with_needs_met(self, labels: Floats) -> Floats:
        """Above the point where a tie's two ends meet, no head is deep enough for it."""
        if not self._layout.needs:
            return labels
        depth = self._depth_above.take(labels[COVER].astype(np.intp), axis=1)[self._looped]
        return chosen(labels, (labels[self._layout.needs] <= depth).all(axis=0))

    def _add_node(self, labels: Floats, node: Ints) -> None:
        """In place. The node alone has no switch and spares nothing, so it fits every label."""
        layout = self._layout
        for rows, rate in zip(layout.waits, self._tree.rates.take(node, axis=1), strict=True):
            labels[rows.rate] += rate
            if relief := rows.relief:
                labels[PAIR] -= rate * labels[relief.near]
                for axis in filter(None, (relief.total_axis, relief.own_axis)):
                    labels[layout.low.start + axis :: layout.axes] -= rate
        if islands := layout.islands:
            own = self._island.take(node, axis=1) * labels[PROMISED]
            labels[islands.open.start : islands.generators + 1] += own

    def _switched(self, ended: Floats) -> list[Floats]:
        """Labels whose sector has ended, with a manual switch and with an RCS or protection."""
        node = ended[COVER].astype(np.intp)
        by_kind = {MANUAL: chosen(ended, self._holds[MANUAL][node])}
        if (may_end := self._holds[REMOTE][node]).any():
            for wait in range(REPAIR + 1, len(self._layout.waits)):
                ended = self._closed(ended, node, wait, may_end)
                node, may_end = ended[COVER].astype(np.intp), np.True_
            by_kind[REMOTE] = ended
        for kind, labels in by_kind.items():
            added = self._device[kind].take(labels[COVER].astype(np.intp), axis=1)
            labels[NEW_MARK : REMOTES + 1] += added
        return list(by_kind.values())

    def _closed(self, labels: Floats, node: Ints, wait: int, may_end: Bools) -> Floats:
        """The labels that allow a device at their node to end the wait, with that put in."""
        layout, rows, weight = self._layout, self._layout.waits[wait], self._weight[node]
        low, high, relief = labels[layout.low], labels[layout.high], rows.relief
        may_end = may_end & (low[rows.waiting_axis] <= weight) & (weight <= high[rows.waiting_axis])
        if relief:
            may_end &= (low[relief.total_axis] <= 0) | (self._tree.fed_from[wait, node] > 0)
            if relief.own_axis is not None:
                may_end &= low[relief.own_axis] <= 0
        labels, node = chosen(labels, may_end), node[may_end]
        weights = self._tree.weight_below.take(node, axis=1)
        labels[PAIR] += labels[rows.rate] * weights
        labels[rows.rate] = 0.0
        self._open(labels, rows.waiting_axis)
        if wait == REPAIR and layout.islands:
            self._end_island(labels)
        if relief and self._tree.has_tie_below[wait, node].any():
            return self._fed_through_ties(labels, node, wait, relief, weights)
        if relief and relief.own_axis is not None:
            labels[relief.near] = labels[relief.far[0]]
            self._open(labels, relief.own_axis)
        return labels

    def _open(self, labels: Floats, axis: int) -> None:
        labels[self._layout.low][axis], labels[self._layout.high][axis] = -np.inf, np.inf

    def _end_island(self, labels: Floats) -> None:
        islands, relief = self._layout.islands, self._layout.waits[REPAIR].relief
        assert islands and relief
        for far in relief.far:
            labels[far] += labels[islands.open]
        real_surplus = labels[islands.surplus] - labels[islands.rounding]
        labels[islands.unreal] += real_surplus < -ISLAND_TOLERANCE_KW
        labels[islands.of_open_sector] = labels[PROMISED] = 0.0

    def _fed_through_ties(
        self, labels: Floats, node: Ints, wait: int, relief: Relief, weights: Floats
    ) -> Floats:
        """A tie spares all below the device. Claiming one within the feeder is optional."""
        fed_from, depth_above = self._tree.fed_from[wait, node], self._depth_above[wait, node]
        low, high = self._layout.low.start + relief.total_axis, self._layout.high.start
        high += relief.total_axis
        for depth, far in enumerate(relief.far):
            np.copyto(labels[far], weights, where=fed_from <= depth)
        # Some of the faults above, or all, no longer reach what is inside.
        labels[low, fed_from == 0] = -np.inf
        labels[high, fed_from < len(relief.far)] = np.inf
        if relief.own_axis is None or relief.needs is None:
            return labels
        self._open(labels, relief.own_axis)
        labels[relief.near], labels[relief.needs] = labels[relief.far[0]], 0
        found = [labels]
        for depth, far in enumerate(relief.far[1:], start=1):
            gains = (labels[far] > labels[relief.far[depth - 1]]).any(axis=0)
            found.append(claim := chosen(labels, gains & (depth <= depth_above)))
            claim[relief.near], claim[relief.needs] = claim[far], depth
        can_claim = (len(relief.far) <= fed_from) & (fed_from <= depth_above) & (fed_from < NEVER)
        found.append(claim := chosen(labels, can_claim))
        claim[relief.near], claim[relief.needs] = weights[:, can_claim], fed_from[can_claim]
        claim[high] = np.inf
        return np.concatenate(found, axis=1)
