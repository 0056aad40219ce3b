"""Dropping the labels that no wanted plan needs.

The difference between two labels is linear in what the rest of the plan decides. So each rival
confines a label to a half-space, which narrows its box, and a label whose box is empty goes.
Any choice of rivals is valid; a better one only leaves fewer labels.
"""

import numpy as np

from sap.model.sectors import ISLAND_TOLERANCE_KW
from sap_fast.arrays import Bools, Floats, Ints, run_starts
from sap_fast.exact.goal import NOISE, Budget
from sap_fast.exact.labels.layout import COVER, PAIR, PROMISED, REMOTES, Layout, chosen
from sap_fast.exact.labels.outside_ranges import OutsideRanges
from sap_fast.exact.tree import LIMITED, OBJECTIVE, REPAIR, Tree, priced
from sap_fast.exact.undominated import SAME_LIMITED, undominated

# Up to this many labels of one cover, carrying them costs less than comparing them.
FEW_LABELS = 4
CHAMPIONS_FROM = 12
NEIGHBOURS = np.outer(range(1, 6), (-1, 1)).reshape(-1, 1)
PAIRS_AT_ONCE = 12_000
SAMPLES = 8
STEP_WORK = 3000

# A label's line: its rank by surplus, its value, its slopes, and the weights that count `above`.
RANK, VALUE = 0, 1


class RivalPruning:
    """With a margin, a rival replaces a label only if it is as good in both figures."""

    def __init__(
        self,
        tree: Tree,
        layout: Layout,
        ranges: OutsideRanges,
        price: float,
        margin: float,
        budget: Budget,
    ) -> None:
        self._layout, self._ranges, self._budget = layout, ranges, budget
        self._price, self._margin = price, margin
        rate = (abs(tree.rates_around) + abs(tree.rates_below)).sum(axis=0)
        self._noise = NOISE * float((priced(tree.weight_below, price) * rate).max()) + 1e-200
        self._slopes = slice(VALUE + 1, VALUE + 1 + layout.axes)
        self._depths = int(tree.loop_depth.max()) + 1
        self._held: list[tuple[int, slice]] = []
        size = self._slopes.stop
        for rows, relief in layout.reliefs:
            has_open = bool(layout.islands) and rows is layout.waits[REPAIR]
            if count := len(relief.far) - 1 + has_open:
                self._held.append((relief.total_axis, slice(size, size := size + count)))
        self._line_rows = size
        shares = np.random.default_rng(0).random((SAMPLES, layout.axes, 1)) ** 4
        self._shares = shares

    def pruned(self, labels: Floats) -> Floats:
        cover = labels[COVER].astype(np.intp)
        is_crowded = np.bincount(cover)[cover] > FEW_LABELS
        if not is_crowded.any():
            return labels
        layout, few = self._layout, chosen(labels, ~is_crowded)
        low, high = labels[layout.low], labels[layout.high]
        np.maximum(low, self._ranges.low.take(cover, axis=1), out=low)
        np.minimum(high, self._ranges.high.take(cover, axis=1), out=high)
        labels = chosen(labels, is_crowded & (low <= high).all(axis=0))
        if self._margin:
            labels = self._on_own_front(labels)
        lines, group = self._lines(labels, (1.0, self._price)), self._groups(labels)
        corner = self._ranges.low.take(labels[COVER].astype(np.intp), axis=1)
        order = np.lexsort(
            (lines[VALUE] + (lines[self._slopes] * corner).sum(axis=0), -lines[RANK], group)
        )
        contest = Contest(labels, order, lines, group, layout)
        if contest.size.max(initial=0) > CHAMPIONS_FROM:
            places = np.flatnonzero(contest.size > CHAMPIONS_FROM)
            self._narrow(contest, places, self._champions(contest)[:, places])
        if (most := int(contest.size.max(initial=0))) > 1:
            places = np.flatnonzero(contest.size > 1)
            start, steps = contest.start[places], NEIGHBOURS[: most - 1]
            self._narrow(contest, places, start + (places - start + steps) % contest.size[places])
        return np.concatenate([few, contest.survivors()], axis=1)

    def _groups(self, labels: Floats) -> Floats:
        """Only labels that ask the same of the rest of the plan compete."""
        group: Floats = 2 * labels[COVER] + labels[PROMISED]
        for needs in self._layout.needs:
            group = group * self._depths + labels[needs]
        group *= labels[REMOTES].max(initial=0) + 1
        group += labels[REMOTES]
        return group

    def _on_own_front(self, labels: Floats) -> Floats:
        """Labels that differ in nothing but their PAIR are sorted out at once."""
        state = np.vstack([self._groups(labels), labels[REMOTES + 1 : self._layout.sums.stop]])
        mix = np.random.default_rng(0).integers(2**63, size=(len(state), 1), dtype=np.uint64)
        bits = state.view(np.uint64)
        order = np.argsort(((bits ^ bits >> 31) * (2 * mix + 1)).sum(axis=0), kind="stable")
        state = state.take(order, axis=1)
        is_new = np.ones(len(order), dtype=bool)
        is_new[1:] = (state[:, 1:] != state[:, :-1]).any(axis=0)
        front = undominated(labels[PAIR].take(order, axis=1), np.cumsum(is_new))
        return labels.take(order[front], axis=1)

    def _lines(self, labels: Floats, view: tuple[float, float]) -> Floats:
        layout, lines = self._layout, np.zeros((self._line_rows, labels.shape[1]))

        def seen(pair: slice) -> Floats:
            weighted: Floats = view[0] * labels[pair.start] + view[1] * labels[pair.start + 1]
            return weighted

        lines[VALUE], slopes, held = seen(PAIR), lines[self._slopes], []
        for wait, rows in enumerate(layout.waits):
            slopes[rows.waiting_axis] = labels[rows.rate]
            if not (relief := rows.relief):
                continue
            far = [seen(each) for each in relief.far]
            slopes[relief.total_axis] = -far[0]
            more = [each - far[0] for each in far[1:]]
            if relief.own_axis is not None:
                by_loop = seen(relief.near) - far[0]
                is_fed = self._ranges.is_fed[wait, labels[COVER].astype(np.intp)]
                slopes[relief.total_axis] -= by_loop * is_fed
                slopes[relief.own_axis] = -by_loop * ~is_fed
                more = [each * ~is_fed for each in more]
            if wait == REPAIR and layout.islands:
                opened = seen(layout.islands.open)
                more = [opened, *(each + opened for each in more)]
            held += more
        if held:
            lines[self._slopes.stop :] = held
        if islands := layout.islands:
            # A sector that could end as an island needs no generator from outside.
            bonus = 2 * ISLAND_TOLERANCE_KW * islands.keeps_promise(labels)
            lines[RANK] = labels[islands.surplus] + bonus
        return lines

    def _champions(self, contest: "Contest") -> Ints:
        """For some points and each label, the best label there among those with no less surplus."""
        lines, start, size = contest.lines, contest.start, contest.size
        starts = run_starts(start)
        sizes = size[starts]
        hosts = starts + sizes * np.arange(SAMPLES)[:, None] // SAMPLES
        low, high = (each[:, hosts].swapaxes(0, 1) for each in (contest.low, contest.high))
        points = np.repeat(low + self._shares * (high - low), sizes, axis=2)
        values = lines[VALUE] + (points * lines[self._slopes]).sum(axis=1)
        for axis, rows in self._held:
            values -= points[:, axis] * (np.arange(SAMPLES) % 2)[:, None] * lines[rows.start]
        # Each group is set below the one before, so that one running minimum serves them all.
        values -= values.take(start, axis=1)
        values -= np.repeat(np.arange(len(starts)) * 2.5 * abs(values).max(), sizes)
        is_record = values <= np.minimum.accumulate(values, axis=1)
        places = np.arange(len(start))
        champions = np.maximum.accumulate(np.where(is_record, places, start), axis=1)
        is_last = np.ones(len(start), dtype=bool)
        is_last[:-1] = (lines[RANK, 1:] != lines[RANK, :-1]) | (start[1:] != start[:-1])
        last_of_rank = np.minimum.accumulate(np.where(is_last, places, len(places))[::-1])[::-1]
        return champions.take(last_of_rank, axis=1)

    def _narrow(self, contest: "Contest", places: Ints, rivals: Ints) -> None:
        """`rivals` has a column for each of `places`."""
        self._budget.spend(STEP_WORK + rivals.size)
        alive = np.ones(len(contest.size), dtype=bool)
        step = max(1, PAIRS_AT_ONCE // len(rivals))
        for first in range(0, len(places), step):
            block = places[first : first + step]
            alive[block] = self._narrow_block(contest, block, rivals[:, first : first + step])
        contest.keep(alive)

    def _difference(self, lines: Floats, places: Ints, rivals: Ints) -> Floats:
        """Each label's line less each rival's, with the most that `above` can make of it."""
        difference = lines.take(rivals, axis=1)
        np.subtract(lines.take(places, axis=1)[:, None, :], difference, out=difference)
        for axis, rows in self._held:
            difference[self._slopes][axis] -= difference[rows].max(axis=0, initial=0)
        return difference

    def _narrow_block(self, contest: "Contest", places: Ints, rivals: Ints) -> Bools:
        difference = self._difference(contest.lines, places, rivals)
        slope = difference[self._slopes]
        low, high = contest.low.take(places, axis=1), contest.high.take(places, axis=1)
        # The least by which a label is worse than a rival anywhere in its box.
        worse = np.minimum(slope * low[:, None, :], slope * high[:, None, :]).sum(axis=0)
        worse += difference[VALUE]
        if self._layout.islands:
            # A rival with less surplus might not be an island when the label is.
            worse[difference[RANK] > 0] = -np.inf
        # Of two that are as good as each other, the earlier one stays.
        replaced = (worse >= -self._noise) & (places > rivals)
        if self._margin:
            k, label = np.nonzero(replaced & (worse <= self._margin))
            replaced[k, label] = self._no_better(contest, places[label], rivals[k, label])
        room = self._margin + 4 * self._noise - worse
        alive: Bools = ~(replaced | (room <= 0)).any(axis=0)
        slope /= np.maximum(room, self._noise)
        new_high = np.minimum(high, low + 1 / slope.max(axis=1, initial=1e-300))
        new_low = np.maximum(low, high + 1 / slope.min(axis=1, initial=-1e-300))
        contest.low[:, places], contest.high[:, places] = new_low, new_high
        alive &= (new_low <= new_high).all(axis=0)
        return alive

    def _no_better(self, contest: "Contest", places: Ints, rivals: Ints) -> Bools:
        """Whether a label is nowhere better than its rival in either figure."""
        if contest.views is None:
            contest.views = [self._lines(contest.labels, view) for view in ((1, 0), (0, 1))]
        mine, theirs = contest.place[places], contest.place[rivals]
        cover, no_better = (
            contest.labels[COVER, mine].astype(np.intp),
            np.ones(len(mine), dtype=bool),
        )
        for row, tolerance in ((OBJECTIVE, self._noise), (LIMITED, SAME_LIMITED)):
            difference = self._difference(contest.views[row], mine, theirs[None, :])[:, 0]
            low = self._ranges.low_pairs[row].take(cover, axis=1)
            high = self._ranges.high_pairs[row].take(cover, axis=1)
            slope = difference[self._slopes]
            least = difference[VALUE] + np.minimum(slope * low, slope * high).sum(axis=0)
            no_better = no_better & (least >= -tolerance)
        return no_better


class Contest:
    """The labels that are still in, group by group: their `place` in `labels`, their lines and
    boxes, and the `start` and `size` of each one's group."""

    def __init__(
        self, labels: Floats, order: Ints, lines: Floats, group: Floats, layout: Layout
    ) -> None:
        self.labels, self._layout, self.place = labels, layout, order
        self.lines, self._group = lines.take(order, axis=1), group[order]
        self._boxes = labels[layout.low.start :].take(order, axis=1)
        self.views: list[Floats] | None = None
        self._find_groups()

    def keep(self, alive: Bools) -> None:
        if len(kept := alive.nonzero()[0]) < len(alive):
            self.place, self._group = self.place[kept], self._group[kept]
            self.lines, self._boxes = self.lines.take(kept, axis=1), self._boxes.take(kept, axis=1)
            self._find_groups()

    def _find_groups(self) -> None:
        self.low, self.high = self._boxes[: self._layout.axes], self._boxes[self._layout.axes :]
        self.start = np.searchsorted(self._group, self._group)
        self.size = np.searchsorted(self._group, self._group, side="right") - self.start

    def survivors(self) -> Floats:
        labels = self.labels.take(self.place, axis=1)
        labels[self._layout.low.start :] = self._boxes
        return labels
