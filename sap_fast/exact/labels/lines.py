"""A label's value as a linear function of what the rest of the plan decides.

A line is a column: the label's RANK by surplus, its VALUE, a slope for each axis of its box, and
the weights that are multiplied by `above`, or by a part of it. That is no axis, and is only known
to lie between 0 and `total`.
"""

import numpy as np

from sap.model.sectors import ISLAND_TOLERANCE_KW
from sap_fast.arrays import Bools, Floats, Ints
from sap_fast.exact.labels.layout import COVER, PAIR, Layout
from sap_fast.exact.tree import REPAIR

RANK, VALUE = 0, 1


class Lines:
    """`held` has, for some waits, the axis of `total` and the rows of the weights that go with it.

    `is_fed` says for each wait and cover that nothing is `above`, so that `own` is `total`.
    """

    def __init__(self, layout: Layout, is_fed: Bools) -> None:
        self._layout, self._is_fed = layout, is_fed
        self.slopes = slice(VALUE + 1, VALUE + 1 + layout.axes)
        self.held: list[tuple[int, slice]] = []
        self._rows = self.slopes.stop
        for rows, relief in layout.reliefs:
            has_open = bool(layout.islands) and rows is layout.waits[REPAIR]
            if count := len(relief.far) - 1 + has_open:
                self.held.append((relief.total_axis, slice(self._rows, self._rows + count)))
                self._rows += count

    def of(self, labels: Floats, factors: tuple[float, float]) -> Floats:
        """The two figures of each pair are added up with these `factors`."""
        layout, lines = self._layout, np.zeros((self._rows, labels.shape[1]))

        def seen(pair: slice) -> Floats:
            value: Floats = factors[0] * labels[pair.start] + factors[1] * labels[pair.start + 1]
            return value

        lines[VALUE], slopes, held = seen(PAIR), lines[self.slopes], []
        for wait, rows in enumerate(layout.waits):
            slopes[rows.waiting_axis] = labels[rows.rate]
            if not (relief := rows.relief):
                continue
            far = [seen(each) for each in relief.far]
            slopes[relief.total_axis] = -far[0]
            more = [each - far[0] for each in far[1:]]
            if relief.own_axis is not None:
                by_loop = seen(relief.near) - far[0]
                is_fed = self._is_fed[wait, labels[COVER].astype(np.intp)]
                slopes[relief.total_axis] -= by_loop * is_fed
                slopes[relief.own_axis] = -by_loop * ~is_fed
                more = [each * ~is_fed for each in more]
            if wait == REPAIR and layout.islands:
                opened = seen(layout.islands.open)
                more = [opened, *(each + opened for each in more)]
            held += more
        if held:
            lines[self.slopes.stop :] = held
        if islands := layout.islands:
            # A sector that could end as an island needs no generator from outside.
            bonus = 2 * ISLAND_TOLERANCE_KW * islands.keeps_promise(labels)
            lines[RANK] = labels[islands.surplus] + bonus
        return lines

    def less(self, lines: Floats, places: Ints, rivals: Ints) -> Floats:
        """Some lines less those of their rivals, with `above` as it favours the former most.

        `rivals` has a column for each of `places`.
        """
        difference = lines.take(rivals, axis=1)
        np.subtract(lines.take(places, axis=1)[:, None, :], difference, out=difference)
        for axis, rows in self.held:
            difference[self.slopes][axis] -= difference[rows].max(axis=0, initial=0)
        return difference
