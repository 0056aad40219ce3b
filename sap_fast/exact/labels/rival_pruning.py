"""Dropping the labels that no plan within the margin needs.

The difference between two labels is linear in what the rest of the plan decides. So each rival
confines a label to a half-space, which narrows its box, and a label whose box is empty goes.
Any choice of rivals is valid; a better one only leaves fewer labels.
"""

from itertools import product

import numpy as np

from sap.model.sectors import ISLAND_TOLERANCE_KW
from sap_fast.arrays import Bools, Floats, Ints
from sap_fast.exact.goal import Budget
from sap_fast.exact.labels.outside_ranges import Domain
from sap_fast.exact.labels.rows import (
    HIGH,
    ISLANDS,
    LOCATING,
    LOW,
    OPEN,
    OUTSIDE_AXIS,
    PAIR,
    REPAIRING,
    SURPLUS,
    Labels,
    keeps_promise,
)
from sap_fast.exact.tree import COST, SAIDI
from sap_fast.exact.undominated import SAME_SAIDI_H

CHAMPIONS_FROM, FIRST_RIVALS = 40, 64
PAIRS_AT_ONCE = 8_000
# The work of one comparison apart from its pairs, in the budget's units.
STEP_WORK = 3000
# Where in the domain the champions are chosen, as shares of each axis, and `above` of `outside`.
SAMPLES = np.array(
    [(y, y, b, a) for y, (b, a) in product((0, 0.1, 0.4), ((0, 0), (0.3, 0.5), (1, 1)))]
)

# A label's priced line: its value, its three slopes, the open weight, and its rank by surplus.
VALUE, SLOPES, HELD, RANK = 0, slice(1, 4), 4, 5


class Dominance:
    """With a margin, a rival replaces a label only if it is as good in both cost and SAIDI."""

    def __init__(self, price: float, margin: float, noise: float) -> None:
        self.price, self._margin, self._noise = price, margin, noise
        # From a label's rows to its line.
        self._pricing = np.zeros((6, SURPLUS + 1))
        self._pricing[VALUE, PAIR] = self._pricing[HELD, OPEN] = 1, price
        self._pricing[SLOPES][OUTSIDE_AXIS, ISLANDS] = -1, -price
        self._pricing[[1, 2, RANK], [LOCATING, REPAIRING, SURPLUS]] = 1

    def pruned(self, labels: Labels, domain: Domain, promised: bool, budget: Budget) -> Labels:
        low, high = domain.box(self.price)
        box = np.maximum(labels.rows[LOW], low), np.minimum(labels.rows[HIGH], high)
        lines = np.einsum("ij,jk->ik", self._pricing, labels.rows[: SURPLUS + 1])
        if promised:
            # A sector that could end as an island needs no generator from outside.
            lines[RANK] += 2 * ISLAND_TOLERANCE_KW * keeps_promise(labels.rows)
        central = lines[VALUE] + (lines[SLOPES] * ((low + high) / 2)).sum(axis=0)
        order = np.lexsort((central, -lines[RANK]))
        order = order[(box[1] - box[0]).min(axis=0)[order] >= 0]
        labels, lines = labels.at(order), lines.take(order, axis=1)
        labels.rows[LOW], labels.rows[HIGH] = (corner.take(order, axis=1) for corner in box)

        if len(labels) > CHAMPIONS_FROM:
            alive = self._survivors(
                labels.rows, lines, _champions(lines, low, high), domain, budget
            )
            labels, lines = labels.at(alive), lines[:, alive]
        # A few rivals remove most labels, and then more of them are affordable.
        rivals, stride = FIRST_RIVALS, 2
        while stride > 1 and len(labels) > 1:
            stride = max(1, len(labels) // rivals)
            sample = np.arange(0, len(labels), stride)[:, None]
            alive = self._survivors(labels.rows, lines, sample, domain, budget)
            labels, lines, rivals = labels.at(alive), lines[:, alive], 4 * rivals
        return labels

    def _survivors(
        self, rows: Floats, lines: Floats, rivals: Ints, domain: Domain, budget: Budget
    ) -> Bools:
        """`rivals` has a column for each label, or one for them all."""
        count = rows.shape[1]
        step = max(8, PAIRS_AT_ONCE // len(rivals))
        alive = np.empty(count, dtype=bool)
        for first in range(0, count, step):
            block = slice(first, first + step)
            if rivals.shape[1] > 1:
                theirs = rivals[:, block]
            else:
                theirs = rivals[lines[RANK, rivals[:, 0]] >= lines[RANK, block][-1]]
            alive[block] = self._narrow(rows, lines, block, theirs, domain)
            budget.spend(STEP_WORK + len(theirs) * len(alive[block]))
        return alive

    def _narrow(
        self, rows: Floats, lines: Floats, block: slice, rivals: Ints, domain: Domain
    ) -> Bools:
        """Narrow a block of labels' boxes in place. The matrices have a row for each rival."""
        difference = lines[:, None, block] - lines.take(rivals, axis=1)
        slope = difference[SLOPES]
        slope[OUTSIDE_AXIS] -= np.maximum(difference[HELD], 0)
        low, high = rows[LOW, block], rows[HIGH, block]
        # The least by which a label is worse than a rival anywhere in its box.
        worse = np.minimum(slope * low[:, None, :], slope * high[:, None, :]).sum(axis=0)
        worse += difference[VALUE]
        # A rival with less surplus might not be an island when the label is.
        worse[difference[RANK] > 0] = -np.inf
        # Of two that are as good as each other, the earlier one stays.
        replaced = (worse >= -self._noise) & (np.arange(*block.indices(rows.shape[1])) > rivals)
        if self._margin:
            k, label = np.nonzero(replaced)
            rival = np.broadcast_to(rivals, replaced.shape)[k, label]
            pairs = rows[:SURPLUS].take(label + block.start, axis=1) - rows[:SURPLUS].take(
                rival, axis=1
            )
            replaced[k, label] = self._no_better(pairs, domain)
        room = self._margin + 4 * self._noise - worse
        alive: Bools = ~(replaced | (room <= 0)).any(axis=0)
        slope /= np.maximum(room, self._noise)
        new_high = low + 1 / slope.max(axis=1, initial=1e-300)
        new_low = high + 1 / slope.min(axis=1, initial=-1e-300)
        np.minimum(high, new_high, out=high)
        np.maximum(low, new_low, out=low)
        return alive & (low <= high).all(axis=0)

    def _no_better(self, difference: Floats, domain: Domain) -> Bools:
        """Whether a label is nowhere in the domain cheaper or more reliable than its rival."""
        least = difference[PAIR]
        riding = difference[ISLANDS] + np.maximum(difference[OPEN], 0)
        slopes = (difference[LOCATING], difference[REPAIRING], -riding)
        for slope, low, high in zip(slopes, domain.low, domain.high, strict=True):
            least += np.minimum(slope * low[:, None], slope * high[:, None])
        no_better: Bools = (least[COST] >= -self._noise) & (least[SAIDI] >= -SAME_SAIDI_H)
        return no_better


def _champions(lines: Floats, low: Floats, high: Floats) -> Ints:
    """For each sample point and label, the best label there among those with no less surplus."""
    points = low.T + SAMPLES[:, :3] * (high - low).T
    values = lines[VALUE] + np.einsum("ka,al->kl", points, lines[SLOPES])
    values -= (points[:, OUTSIDE_AXIS] * SAMPLES[:, 3])[:, None] * lines[HELD]
    is_record = values <= np.minimum.accumulate(values, axis=1)
    champions: Ints = np.maximum.accumulate(is_record * np.arange(values.shape[1]), axis=1)
    last_of_rank = np.searchsorted(-lines[RANK], -lines[RANK], side="right") - 1
    return champions[:, last_of_rank]
