"""Choosing the loads that fit a generator is a knapsack problem, so labels can become too many."""

from dataclasses import dataclass

import numpy as np

from sap.model.sectors import ISLAND_TOLERANCE_KW
from sap_fast.arrays import Floats, run_starts
from sap_fast.exact.labels.rows import COVER, PROMISED, Rows


@dataclass(frozen=True)
class Rounding:
    """Where a cover has over `width` promising labels, nearly equal surpluses are made equal.

    Rounding up only adds islands, so the value found is a bound. Rounding down keeps plans real.
    """

    width: int
    upward: bool

    def apply(self, labels: Floats, rows: Rows) -> bool:
        """In place. Returns whether any surplus has changed."""
        if not (islands := rows.islands) or labels.shape[1] <= self.width:
            return False
        cover = labels[COVER].astype(np.intp)
        promising = np.bincount(cover, labels[PROMISED])[cover] * labels[PROMISED]
        if not len(crowded := np.flatnonzero(promising > self.width)):
            return False
        sign = 1.0 if self.upward else -1.0
        crowded = crowded[np.lexsort((-sign * labels[islands.surplus, crowded], cover[crowded]))]
        surplus = labels[islands.surplus, crowded]
        starts = run_starts(cover[crowded])
        sizes = np.diff(starts, append=len(crowded))
        # Each step covers a bounded share both of the labels and of the range of their surpluses.
        first, span = surplus[starts], surplus[starts + sizes - 1] - surplus[starts]
        by_size = (surplus - np.repeat(first, sizes)) / np.repeat(np.where(span, span, 1), sizes)
        by_rank = (np.arange(len(crowded)) - np.repeat(starts, sizes)) / np.repeat(sizes, sizes)
        levels = max(1, self.width // 4)
        step = np.floor((by_size + by_rank) * levels / 2) + cover[crowded] * (levels + 1.0)
        leaders = run_starts(step)
        change = np.repeat(surplus[leaders], np.diff(leaders, append=len(step))) - surplus
        labels[islands.surplus, crowded] += change
        labels[islands.rounding, crowded] += change
        # Their boxes came from comparisons with the old surpluses.
        raised = crowded[change > 0]
        labels[rows.low, raised], labels[rows.high, raised] = -np.inf, np.inf
        # They may now dominate labels that have a generator, so they must pass for such labels.
        unfed = raised[labels[islands.generators, raised] == 0]
        unfed = unfed[labels[islands.surplus, unfed] >= -ISLAND_TOLERANCE_KW]
        labels[islands.generators, unfed] = labels[islands.unreal, unfed] = 1
        return bool(change.any())
