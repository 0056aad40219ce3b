"""From the labels below some nodes to the labels above their arcs, for each option of each arc."""

import numpy as np

from sap.model.sectors import ISLAND_TOLERANCE_KW
from sap_fast.arrays import Bools, Floats, Ints
from sap_fast.evaluator import ACTS, MANUAL, NONE, REMOTE
from sap_fast.exact.labels.rows import (
    COVER,
    MARK,
    NEW_MARK,
    PAIR,
    PROMISED,
    REMOTES,
    Rows,
    SparedRows,
    chosen,
)
from sap_fast.exact.plan_trail import NO_SWITCHES, switch_mark
from sap_fast.exact.tree import REPAIR, Tree, lagrangian
from sap_fast.ties import NEVER


class Arcs:
    """Here a label's COVER is the node whose arc is decided. `parent` is -1 at the head of a
    part."""

    def __init__(
        self,
        tree: Tree,
        rows: Rows,
        parent: Ints,
        can_island: Bools,
        is_counted: Bools,
        multiplier: float,
    ) -> None:
        self._tree, self._rows, self._can_island = tree, rows, can_island
        self._weight = lagrangian(tree.weight_below, multiplier)
        self._goes_through = tree.can_hold(NONE) & ~tree.trips
        self._island_above = can_island[parent] & (parent >= 0)
        self._depth_above = np.where(parent >= 0, tree.loop_depth[:, parent], 0)
        self._looped = [bool(of_wait.spared and of_wait.spared.needs) for of_wait in rows.waits]
        self._holds = tree.option_cost < np.inf
        self._holds[-1] |= tree.trips
        self._holds_from = np.logical_or.accumulate(self._holds[::-1])[::-1]
        nodes = np.arange(len(tree))
        # What a device of each kind adds to the rows NEW_MARK to REMOTES.
        self._device = {
            kind: np.where(
                tree.trips,
                0.0,
                [
                    switch_mark(tree.gene, kind) - NO_SWITCHES,
                    *tree.option_pairs(kind, nodes),
                    is_counted & (kind >= REMOTE),
                ],
            )
            for kind in range(MANUAL, len(self._holds))
        }
        self._island = np.array([*tree.weight, tree.supply[1] + tree.supply[2], tree.supply[0]])

    def at_leaves(self, leaves: Ints) -> Floats:
        promising = leaves[self._can_island[leaves]]
        labels = self._rows.blank(len(leaves) + len(promising))
        labels[COVER], labels[PROMISED, len(leaves) :] = np.append(leaves, promising), 1
        labels[MARK] = labels[NEW_MARK] = NO_SWITCHES
        return labels

    def above(self, labels: Floats) -> Floats:
        rows, node = self._rows, labels[COVER].astype(np.intp)
        self._add_node(labels, node)
        goes_on = self._goes_through[node]
        may_end = np.ones(len(node), dtype=bool)
        if rows.islands:
            is_plain = labels[PROMISED] == 0
            goes_on &= is_plain | self._island_above[node]
            may_end = is_plain | rows.islands.keeps_promise(labels)
        switched = self._switched(self._closed(labels, node, REPAIR, may_end))
        found = [chosen(labels, goes_on), *switched]
        for each in switched if rows.islands else ():
            found.append(chosen(each, self._island_above[each[COVER].astype(np.intp)]))
            found[-1][PROMISED] = 1
        return self._with_needs_met(np.concatenate(found, axis=1))

    def _with_needs_met(self, labels: Floats) -> Floats:
        """Drop a label that claims a tie, once its open sector grows past where the tie's ends
        meet."""
        if not self._rows.needs:
            return labels
        depth = self._depth_above.take(labels[COVER].astype(np.intp), axis=1)[self._looped]
        return chosen(labels, (labels[self._rows.needs] <= depth).all(axis=0))

    def _add_node(self, labels: Floats, node: Ints) -> None:
        """Add the node's own faults and supply to the labels of its subtrees, in place."""
        rows = self._rows
        for of_wait, rate in zip(rows.waits, self._tree.rates.take(node, axis=1), strict=True):
            labels[of_wait.rate] += rate
            if spared := of_wait.spared:
                labels[PAIR] -= rate * labels[spared.near]
                for axis in filter(None, (spared.total_axis, spared.own_axis)):
                    labels[rows.low.start + axis :: rows.axes] -= rate
        if islands := rows.islands:
            own = self._island.take(node, axis=1) * labels[PROMISED]
            labels[islands.open.start : islands.generators + 1] += own

    def _switched(self, ended: Floats) -> list[Floats]:
        """Labels whose sector has ended, for each kind of device. Protection is the last kind."""
        found = []
        for kind, added in self._device.items():
            for wait, rule in enumerate(self._tree.waits):
                if wait != REPAIR and rule.ends_at == ACTS[kind] and ended.size:
                    node = ended[COVER].astype(np.intp)
                    ended = self._closed(ended, node, wait, self._holds_from[kind][node])
            labels = chosen(ended, self._holds[kind][ended[COVER].astype(np.intp)])
            labels[NEW_MARK : REMOTES + 1] += added.take(labels[COVER].astype(np.intp), axis=1)
            found.append(labels)
        return found

    def _closed(self, labels: Floats, node: Ints, wait: int, may_end: Bools) -> Floats:
        """The labels that allow a device at their node to end the wait, with that put in."""
        rows, of_wait, weight = self._rows, self._rows.waits[wait], self._weight[node]
        low, high, spared = labels[rows.low], labels[rows.high], of_wait.spared
        may_end = (
            may_end & (low[of_wait.waiting_axis] <= weight) & (weight <= high[of_wait.waiting_axis])
        )
        if spared:
            may_end &= (low[spared.total_axis] <= 0) | (self._tree.fed_from[wait, node] > 0)
            if spared.own_axis is not None:
                may_end &= low[spared.own_axis] <= 0
        labels, node = chosen(labels, may_end), node[may_end]
        weights = self._tree.weight_below.take(node, axis=1)
        labels[PAIR] += labels[of_wait.rate] * weights
        labels[of_wait.rate] = 0.0
        self._open(labels, of_wait.waiting_axis)
        if wait == REPAIR and rows.islands:
            self._end_island(labels)
        if spared and self._tree.has_tie_below[wait, node].any():
            return self._fed_through_ties(labels, node, wait, spared, weights)
        if spared and spared.own_axis is not None:
            labels[spared.near] = labels[spared.far[0]]
            self._open(labels, spared.own_axis)
        return labels

    def _open(self, labels: Floats, axis: int) -> None:
        labels[self._rows.low][axis], labels[self._rows.high][axis] = -np.inf, np.inf

    def _end_island(self, labels: Floats) -> None:
        islands, spared = self._rows.islands, self._rows.waits[REPAIR].spared
        assert islands and spared
        for far in spared.far:
            labels[far] += labels[islands.open]
        real_surplus = labels[islands.surplus] - labels[islands.rounding]
        labels[islands.false_islands] += real_surplus < -ISLAND_TOLERANCE_KW
        labels[islands.of_open_sector] = labels[PROMISED] = 0.0

    def _fed_through_ties(
        self, labels: Floats, node: Ints, wait: int, spared: SparedRows, weights: Floats
    ) -> Floats:
        """A tie spares all below the device. Claiming one within the feeder is optional."""
        fed_from, depth_above = self._tree.fed_from[wait, node], self._depth_above[wait, node]
        low, high = self._rows.low.start + spared.total_axis, self._rows.high.start
        high += spared.total_axis
        for depth, far in enumerate(spared.far):
            np.copyto(labels[far], weights, where=fed_from <= depth)
        # What was spared inside no longer matters after the faults for which the tie feeds it all,
        # so the box opens along `total`.
        labels[low, fed_from == 0] = -np.inf
        labels[high, fed_from < len(spared.far)] = np.inf
        if spared.own_axis is None or spared.needs is None:
            return labels
        self._open(labels, spared.own_axis)
        labels[spared.near], labels[spared.needs] = labels[spared.far[0]], 0
        found = [labels]
        for depth, far in enumerate(spared.far[1:], start=1):
            gains = (labels[far] > labels[spared.far[depth - 1]]).any(axis=0)
            found.append(claim := chosen(labels, gains & (depth <= depth_above)))
            claim[spared.near], claim[spared.needs] = claim[far], depth
        can_claim = (len(spared.far) <= fed_from) & (fed_from <= depth_above) & (fed_from < NEVER)
        found.append(claim := chosen(labels, can_claim))
        claim[spared.near], claim[spared.needs] = weights[:, can_claim], fed_from[can_claim]
        claim[high] = np.inf
        return np.concatenate(found, axis=1)
