"""What inserting, removing or retyping a switch does, for every arc in one batch.

A device on the arc into node v splits a sector into an upper part and a lower one, which begins
at v. Inserting makes that split and removing undoes it, so one formula serves both.
"""

from copy import copy

import numpy as np

from sap_fast.arrays import Bools, Floats, Ints, prefix_sums
from sap_fast.network import NetworkArrays, Wait, is_island
from sap_fast.sectors import Relief, Sectors
from sap_fast.ties import NEVER


class Split:
    """The two parts that a device at each of `nodes` makes, or would make."""

    def __init__(self, arrays: NetworkArrays, wait: Wait, has_device: Bools, nodes: Ints) -> None:
        self.sectors = Sectors(arrays, wait, np.flatnonzero(has_device))
        self.nodes, self.is_made = nodes, has_device[nodes]
        self.above = self.sectors.of_node[arrays.tour.parent[nodes]]
        heads = self.sectors.heads
        heads_up_to = np.repeat(
            np.arange(1, len(heads) + 1), np.diff(heads, append=len(has_device))
        )
        self._first_below = heads_up_to[nodes]
        self._stop_below = heads_up_to[arrays.tour.end[nodes] - 1]

    def strictly_below(self, sector_values: Floats) -> Floats:
        """The sum over the sectors whose heads lie strictly below each node."""
        sums = prefix_sums(sector_values)
        return sums.take(self._stop_below, axis=-1) - sums.take(self._first_below, axis=-1)

    def lower(self, subtree_sums: Floats, sector_sums: Floats) -> Floats:
        return subtree_sums.take(self.nodes, axis=-1) - self.strictly_below(sector_sums)

    def upper(self, lower: Floats, sector_sums: Floats) -> Floats:
        return sector_sums.take(self.above, axis=-1) - lower * ~self.is_made

    def at(self, places: Ints) -> "Split":
        """The same for some of the nodes."""
        part = copy(self)
        for name in ("nodes", "is_made", "above", "_first_below", "_stop_below"):
            setattr(part, name, getattr(self, name)[places])
        return part


def effect_of_device(arrays: NetworkArrays, wait: Wait, has_device: Bools, nodes: Ints) -> Floats:
    """The weighted hours of one wait with a device that ends it at each node, less without."""
    split = Split(arrays, wait, has_device, nodes)
    sectors, ties = split.sectors, wait.transfers
    # Faults in the lower part stop keeping out whoever does not wait below it.
    change = arrays.weight_below.take(nodes, axis=1) - sectors.waiting.take(split.above, axis=1)
    for relief in sectors.reliefs:
        spared = split.strictly_below(relief.spared)
        change -= spared * (ties.loop_depth[nodes] == relief.loop_depth) if ties else spared
    effect: Floats = split.lower(wait.rate_below, sectors.rate) * change

    # The parts may also be fed, through a tie or as islands, after the faults above them.
    can_be_fed = ties.fed_from[nodes] < NEVER if ties else np.zeros(len(nodes), dtype=bool)
    if wait.has_islands:
        # Only a split beside a generator can make or break an island.
        near = np.flatnonzero((sectors.supply[0] > 0)[split.above] | split.is_made)
        can_be_fed[near] |= _islands(arrays, split.at(near)).any(axis=0)
    if len(some := np.flatnonzero(can_be_fed)):
        for row, gain in zip(effect, _feeding_gains(arrays, split.at(some)), strict=True):
            row[some] -= gain
    return effect


def _islands(arrays: NetworkArrays, split: Split) -> Bools:
    """Whether the upper part, the lower part and the whole are islands."""
    supply = split.sectors.supply
    lower = split.lower(arrays.supply_below, supply)
    upper = split.upper(lower, supply)
    return np.array([is_island(each) for each in (upper, lower, upper + lower)])


def _feeding_gains(arrays: NetworkArrays, split: Split) -> Floats:
    """The weighted hours that a split saves by what it lets ties and generators feed."""
    sectors, wait = split.sectors, split.sectors.wait
    lower = split.lower(arrays.weight_below, sectors.weight)
    upper = split.upper(lower, sectors.weight)
    is_upper, is_lower, is_whole = _islands(arrays, split) & wait.has_islands
    upper_gain = upper * is_upper - (upper + lower) * is_whole
    lower_rate = split.lower(wait.rate_below, sectors.rate)
    own_rate = split.upper(lower_rate, sectors.rate) + lower_rate * split.is_made
    gained = np.zeros_like(lower)
    for relief in sectors.reliefs:
        fed = lower * is_lower
        if wait.transfers:
            is_fed = wait.transfers.fed_from[split.nodes] <= relief.loop_depth
            fed = np.where(is_fed, split.lower(arrays.weight_below, relief.spared), fed)
        is_faulted = np.broadcast_to(relief.faulted, len(sectors.heads))[split.above]
        gained += _rate_above(sectors, relief)[split.above] * (fed + upper_gain)
        gained += own_rate * is_faulted * fed
    return gained


def _rate_above(sectors: Sectors, relief: Relief) -> Floats:
    """The rate of the sectors above each one, after whose faults no tie feeds it."""
    rate = sectors.rate * relief.faulted
    return (relief.regions or sectors.tour).path_sums(rate) - rate
