"""A label's value as a linear function of what the rest of the plan decides.

A *line* is a column of numbers: the label's RANK by surplus, its VALUE, a slope for each axis of
its box, and last some weights that count only for the faults in the sectors above. The box has no
axis for the rate of those faults. We only know that it lies between 0 and `total`.
"""

import numpy as np

from sap.model.sectors import ISLAND_TOLERANCE_KW
from sap_fast.arrays import Floats, Ints
from sap_fast.exact.labels.outside_ranges import OutsideRanges
from sap_fast.exact.labels.rows import PROMISED, Rows, covers_of
from sap_fast.exact.tree import LIMITED, OBJECTIVE

RANK, VALUE = 0, 1


class Lines:
    """`far_rows` has, for some waits, the axis of `total` and the rows of those last weights.
    Each is followed by a row with the label's cap on the rate of those faults, or 0 for none.

    `caps` has a row for each wait and a column for each cover.
    """

    def __init__(self, rows: Rows, ranges: OutsideRanges, caps: Floats) -> None:
        self._rows, self._is_fed, self._caps = rows, ranges.is_fed, np.zeros_like(caps)
        self.slopes = slice(VALUE + 1, VALUE + 1 + rows.axes)
        self.far_rows: list[tuple[int, slice]] = []
        self._size = self.slopes.stop
        for wait, of_wait in enumerate(rows.waits):
            if not (spared := of_wait.spared):
                continue
            if spared.open:
                self._caps[wait] = np.where(
                    caps[wait] < ranges.high[spared.total_axis], caps[wait], 0
                )
            if count := len(spared.far) - 1 + bool(spared.open):
                self.far_rows.append((spared.total_axis, slice(self._size, self._size + count)))
                self._size += count + 1

    def of(self, labels: Floats, figure: int = OBJECTIVE, multiplier: float = 0.0) -> Floats:
        """In one figure, or with a multiplier in the Lagrangian value."""
        rows, lines = self._rows, np.zeros((self._size, labels.shape[1]))

        def seen(pair: slice) -> Floats:
            value: Floats = labels[pair.start + figure]
            return value + multiplier * labels[pair.start + LIMITED] if multiplier else value

        lines[VALUE], slopes, far_rows = seen(rows.pair), lines[self.slopes], []
        for wait, of_wait in enumerate(rows.waits):
            slopes[of_wait.waiting_axis] = labels[of_wait.rate]
            if not (spared := of_wait.spared):
                continue
            far = [seen(each) for each in spared.far]
            slopes[spared.total_axis] = -far[0]
            more = [each - far[0] for each in far[1:]]
            if spared.own_axis is not None:
                by_loop = seen(spared.near) - far[0]
                is_fed = self._is_fed[wait, covers_of(labels)]
                slopes[spared.total_axis] -= by_loop * is_fed
                slopes[spared.own_axis] = -by_loop * ~is_fed
                more = [each * ~is_fed for each in more]
            if spared.open:
                opened = seen(spared.open)
                more = [opened, *(each + opened for each in more)]
            if more:
                far_rows += [
                    *more,
                    self._caps[wait, covers_of(labels)] * labels[PROMISED],
                ]
        if far_rows:
            lines[self.slopes.stop :] = far_rows
        if islands := rows.islands:
            # At equal surplus, a sector that has its own generator ranks above one that has none.
            bonus = 2 * ISLAND_TOLERANCE_KW * islands.keeps_promise(labels)
            lines[RANK] = labels[islands.surplus] + bonus
        return lines

    def less(self, lines: Floats, places: Ints, rivals: Ints) -> Floats:
        """Some lines less those of their rivals. The faults above count as favours the former most.

        `rivals` has a column for each of `places`.
        """
        difference = lines.take(rivals, axis=1)
        own = lines.take(places, axis=1)
        np.subtract(own[:, None, :], difference, out=difference)
        for axis, far in self.far_rows:
            more, cap = difference[far].max(axis=0, initial=0), own[far.stop]
            difference[VALUE] -= more * cap
            difference[self.slopes][axis] -= more * (cap == 0)
        return difference
