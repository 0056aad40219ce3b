"""Joining the labels of two covers that hang at one node."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from sap_fast.arrays import Floats, prefix_sums, spans
from sap_fast.exact.goal import WorkBudget
from sap_fast.exact.labels.layout import COVER, MARK, NEW_MARK, PAIR, PROMISED, Layout
from sap_fast.exact.tree import priced

PAIRS_AT_ONCE = 40_000


def joined(
    left: Floats, right: Floats, layout: Layout, price: float, budget: WorkBudget
) -> Iterator[Floats]:
    """In blocks, each left label with each right one that has its COVER and its promise, and whose
    box meets its own."""
    (left, wanted), (right, keys) = _by_key(left), _by_key(right)
    starts, stops = np.searchsorted(keys, wanted), np.searchsorted(keys, wanted, side="right")
    for labels in (left, right):
        _shift_boxes(labels, layout, price, -1.0)
    block = prefix_sums(stops - starts)[:-1] // PAIRS_AT_ONCE
    edges = np.searchsorted(block, np.append(np.unique(block), np.inf)).tolist()
    for first, last in pairwise(edges):
        j, i = spans(starts[first:last], stops[first:last])
        i += first
        budget.spend(len(i))
        for low in range(layout.low.start, layout.low.stop):
            high = low + layout.axes
            meet = (left[low][i] <= right[high][j]) & (right[low][j] <= left[high][i])
            i, j = i[meet], j[meet]
        yield _sum(left.take(i, axis=1), right.take(j, axis=1), layout, price)


def _by_key(labels: Floats) -> tuple[Floats, Floats]:
    keys = 2 * labels[COVER] + labels[PROMISED]
    order = np.argsort(keys, kind="stable")
    return labels.take(order, axis=1), keys[order]


def _shift_boxes(labels: Floats, layout: Layout, price: float, sign: float) -> None:
    """In place. With -1 a box is over the whole open sector, the label's own share included, and
    so means the same to both sides. With 1 it is over the outside again."""
    corners = labels[layout.low.start :].reshape(2, layout.axes, -1)
    for rows, relief in layout.reliefs:
        corners[:, rows.waiting_axis] += sign * priced(labels[relief.near], price)
        for axis in filter(None, (relief.total_axis, relief.own_axis)):
            corners[:, axis] -= sign * labels[rows.rate]


def _sum(labels: Floats, other: Floats, layout: Layout, price: float) -> Floats:
    needs = np.maximum(labels[layout.needs], other[layout.needs])
    for rows, relief in layout.reliefs:
        # Faults on one side of the open sector no longer keep out what is spared on the other.
        labels[PAIR] -= labels[rows.rate] * other[relief.near]
        labels[PAIR] -= other[rows.rate] * labels[relief.near]
    labels[layout.sums] += other[layout.sums]
    labels[layout.needs], labels[NEW_MARK] = needs, other[MARK]
    np.maximum(labels[layout.low], other[layout.low], out=labels[layout.low])
    np.minimum(labels[layout.high], other[layout.high], out=labels[layout.high])
    _shift_boxes(labels, layout, price, 1.0)
    return labels
