"""Labels for subtrees with islands: plans whose value depends on what happens outside.

A label is a column of one array. Its value is

    PAIR + LOCATING x remote + REPAIRING x waiting - ISLANDS x outside - OPEN x above,

where the open sector is the one that continues above the subtree, and the rest of the plan decides

    remote   the weight below the nearest RCS or protection above;
    waiting  the weight below the open sector's head, less the islands outside this subtree;
    outside  the repair rate of the open sector outside this subtree, and of all sectors above it;
    above    the part of `outside` that is in the sectors above, so between 0 and all of it.

A label either promises that its open sector will be an island, and then carries that sector's
weight and surplus, or claims nothing for it. It also carries a box around the (remote, waiting,
outside) in which it can be part of a plan that is within the margin.
"""

from dataclasses import dataclass

import numpy as np

from sap.model.sectors import ISLAND_TOLERANCE_KW
from sap_fast.arrays import Bools, Floats, Ints
from sap_fast.exact.tree import priced

# What adds up when two subtrees join. PAIR, ISLANDS and OPEN are pairs.
PAIR, ISLANDS, OPEN = slice(0, 2), slice(2, 4), slice(4, 6)
LOCATING, REPAIRING, SURPLUS, GENERATORS = 6, 7, 8, 9
SUMS = slice(0, 10)
# The corners of the box, each in the order remote, waiting, outside.
LOW, HIGH = slice(10, 13), slice(13, 16)
REMOTE_AXIS, WAITING_AXIS, OUTSIDE_AXIS = 0, 1, 2
ROWS = 16


@dataclass(frozen=True)
class Labels:
    rows: Floats
    marks: Ints

    def __len__(self) -> int:
        return len(self.marks)

    def at(self, places: Ints | Bools) -> "Labels":
        if places.dtype == bool:
            places = places.nonzero()[0]
        return Labels(self.rows.take(places, axis=1), self.marks[places])

    def __add__(self, other: "Labels") -> "Labels":
        if not len(self) or not len(other):
            return self if len(self) else other
        rows = np.concatenate([self.rows, other.rows], axis=1)
        return Labels(rows, np.concatenate([self.marks, other.marks]))


NO_LABELS = Labels(np.empty((ROWS, 0)), np.empty(0, dtype=np.intp))


def with_node(rows: Floats, node: Floats) -> Floats:
    """`compatible` for the one label of a single node, which fits every other."""
    rows = rows.copy()
    rows[PAIR] -= node[REPAIRING] * rows[ISLANDS]
    rows[SUMS] += node[SUMS]
    rows[LOW][OUTSIDE_AXIS] -= node[REPAIRING]
    rows[HIGH][OUTSIDE_AXIS] -= node[REPAIRING]
    return rows


def round_surplus(rows: Floats, levels: int, upward: bool) -> bool:
    """In place: move each surplus to the highest, or the lowest, of those near it.

    The boxes are opened again, since they came from comparisons of the old surpluses.
    Returns False if there are already few enough.
    """
    sign = 1.0 if upward else -1.0
    distinct, place = np.unique(sign * rows[SURPLUS], return_inverse=True)
    if len(distinct) <= levels:
        return False
    too_fine, step = 0.0, distinct[-1] - distinct[0]
    for _ in range(12):
        middle = (too_fine + step) / 2
        if np.count_nonzero(np.diff(distinct // middle)) < levels:
            step = middle
        else:
            too_fine = middle
    level = distinct // step
    rows[SURPLUS] = sign * distinct[np.searchsorted(level, level, side="right") - 1][place]
    rows[LOW], rows[HIGH] = -np.inf, np.inf
    return True


def compatible(left: Floats, right: Floats, price: float) -> tuple[Ints, Ints, Floats]:
    """The pairs of labels whose boxes meet, and the rows of each pair joined."""
    # What one side sees as outside includes the other side.
    shifts = [
        np.array([np.zeros(rows.shape[1]), priced(rows[ISLANDS], price), -rows[REPAIRING]])
        for rows in (left, right)
    ]
    by_left, by_right = shifts[0][:, :, None], shifts[1][:, None, :]
    low = np.maximum(left[LOW, :, None] + by_right, right[LOW, None, :] + by_left)
    high = np.minimum(left[HIGH, :, None] + by_right, right[HIGH, None, :] + by_left)
    i, j = np.nonzero((low <= high).all(axis=0))
    rows, other = left.take(i, axis=1), right.take(j, axis=1)
    # Faults on one side of the open sector no longer keep out the islands on the other side.
    rows[PAIR] -= rows[REPAIRING] * other[ISLANDS] + other[REPAIRING] * rows[ISLANDS]
    rows[SUMS] += other[SUMS]
    rows[LOW], rows[HIGH] = low[:, i, j], high[:, i, j]
    return i, j, rows


def keeps_promise(rows: Floats) -> Bools:
    kept: Bools = (rows[GENERATORS] > 0) & (rows[SURPLUS] >= -ISLAND_TOLERANCE_KW)
    return kept


def closed(labels: Labels, weight: Floats, price: float, axis: int) -> Labels:
    """The labels that allow a device with this weight below it, with that put in for the axis.

    Any device closes the open sector; an RCS or protection also closes the remote axis.
    """
    value = priced(weight, price)
    labels = labels.at((labels.rows[LOW][axis] <= value) & (value <= labels.rows[HIGH][axis]))
    rows, rate = labels.rows, LOCATING if axis == REMOTE_AXIS else REPAIRING
    rows[PAIR] += rows[rate] * weight[:, None]
    rows[LOW][axis], rows[HIGH][axis], rows[rate] = -np.inf, np.inf, 0.0
    if axis == WAITING_AXIS:
        rows[ISLANDS] += rows[OPEN]
        rows[OPEN] = rows[SURPLUS] = rows[GENERATORS] = 0.0
    return labels
