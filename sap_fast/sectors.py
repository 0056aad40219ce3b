"""The sectors of a plan, with sums that cost time in the number of devices, not of nodes."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from sap_fast.arrays import Bools, Floats, Ints, Levels
from sap_fast.network import NetworkArrays, WaitArrays, is_island
from sap_fast.ties import NEVER
from sap_fast.tour import Regions, nested


class Sparing(NamedTuple):
    """Who is fed all the same, after a fault in one of the `faulted` sectors.

    `regions` are cut at the devices that a tie feeds, if any. `spared` sums, over the sectors
    strictly below a node, to the weight that does not wait for a fault there.
    """

    loop_depth: int
    faulted: Bools | bool
    regions: Regions | None
    spared: Floats


class Sectors:
    """`heads` are the nodes with a device that ends the wait, in order, and `acts` says when the
    device at each node acts.

    To hold several plans at once, give the heads of each, with its own `shift`, a multiple of the
    number of nodes.
    """

    def __init__(
        self,
        arrays: NetworkArrays,
        wait: WaitArrays,
        acts: Levels,
        heads: Ints | None = None,
        shift: Ints | int = 0,
    ) -> None:
        heads = np.flatnonzero(acts >= wait.rule.ends_at.value) if heads is None else heads
        self._arrays, self._acts, self.wait, self.heads = arrays, acts, wait, heads
        self.tour = nested(heads + shift, arrays.tour.end[heads] + shift)

    def sums(self, subtree_sums: Floats) -> Floats:
        """Eqs. (1) to (3) and (7): a sector is its head's subtree less the subtrees cut off."""
        return self.tour.own_share(subtree_sums.take(self.heads, axis=-1))

    @cached_property
    def of_node(self) -> Ints:
        return self._arrays.tour.nearest(self.heads, self.tour)

    @cached_property
    def rate(self) -> Floats:
        return self.sums(self.wait.rate_below)

    @cached_property
    def weight_below(self) -> Floats:
        return self._arrays.weight_below.take(self.heads, axis=1)

    @cached_property
    def weight(self) -> Floats:
        return self.sums(self._arrays.weight_below)

    @cached_property
    def supply(self) -> Floats:
        return self.sums(self._arrays.supply_below)

    @cached_property
    def sparings(self) -> list[Sparing]:
        """One for each loop depth; none if everybody below a fault waits."""
        ties = self.wait.transfers
        if not self.wait.rule.has_islands and not ties:
            return []
        islands = self.weight * (self.wait.rule.has_islands and is_island(self.supply))
        if not ties:
            return [Sparing(0, True, None, islands)]
        depth, fed_from = ties.loop_depth[self.heads], ties.fed_from[self.heads]
        if self.wait.is_mixed:
            is_remote = self._acts[self.heads] >= self.wait.rule.looks_from.value
            depth, fed_from = (
                depth[self.tour.nearest_marked(is_remote)],
                np.where(is_remote, fed_from, NEVER),
            )
        found = []
        for each in range(int(ties.loop_depth.max()) + 1):
            is_fed = fed_from <= each
            regions = Regions(self.tour, is_fed)
            spared = islands + is_fed * regions.subtree_sums(self.weight - islands)
            found.append(Sparing(each, depth == each, regions, spared))
        return found

    @cached_property
    def waiting(self) -> Floats:
        """The weight that a fault in each sector keeps out: all below it that nothing feeds."""
        waiting = self.weight_below
        for _, faulted, _, spared in self.sparings:
            waiting = waiting - faulted * (self.tour.subtree_sums(spared) - spared)
        return waiting

    def hours(self) -> Floats:
        """The weighted hours that the faults of each sector cause."""
        return np.multiply(self.rate, self.waiting)
