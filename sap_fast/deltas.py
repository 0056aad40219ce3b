"""What inserting, removing or retyping a switch does, for every arc in one batch.

A device on the arc into node v splits a sector into an upper part and a lower one, which begins
at v. Inserting makes that split and removing undoes it, so one formula serves both.
"""

from copy import copy

import numpy as np

from sap_fast.arrays import Bools, Floats, Ints, prefix_sums
from sap_fast.network import NetworkArrays, is_island
from sap_fast.sectors import Sectors


class Split:
    """The two parts that a device at each of `nodes` makes, or would make."""

    def __init__(self, arrays: NetworkArrays, has_device: Bools, nodes: Ints) -> None:
        self.sectors = Sectors(arrays, np.flatnonzero(has_device))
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


def effect_of_remote(arrays: NetworkArrays, is_remote: Bools, nodes: Ints) -> Floats:
    """Weighted hours with an RCS at each node, less those with a manual switch there."""
    split = Split(arrays, is_remote, nodes)
    spared = split.sectors.weight_below.take(split.above, axis=1)
    spared -= arrays.weight_below.take(nodes, axis=1)
    return -split.lower(arrays.locating_below, split.sectors.sums(arrays.locating_below)) * spared


def effect_of_device(arrays: NetworkArrays, has_device: Bools, nodes: Ints) -> Floats:
    """Weighted hours with a manual switch at each node, less those with nothing there."""
    split = Split(arrays, has_device, nodes)
    sectors = split.sectors
    rate = sectors.sums(arrays.repairing_below)
    lower_rate = split.lower(arrays.repairing_below, rate)
    # Faults in the lower part stop keeping out whoever is not below it.
    spared = sectors.waiting_for_repair().take(split.above, axis=1)
    spared -= arrays.weight_below.take(nodes, axis=1)
    if not arrays.has_dg:
        return -lower_rate * spared
    # The islands below the node were taken off the wait of the sector above, but not off its own.
    spared += split.strictly_below(sectors.island_weight)
    effect = -lower_rate * spared

    # Only a split beside a generator can make or break an island.
    near = np.flatnonzero((sectors.supply[0] > 0)[split.above] | split.is_made)
    some, gained = _island_gains(arrays, split.at(near), rate)
    for row, gain in zip(effect, gained, strict=True):
        row[near[some]] -= gain
    return effect


def _island_gains(arrays: NetworkArrays, split: Split, rate: Floats) -> tuple[Ints, Floats]:
    """Which splits involve an island, and the weighted hours that they save by it."""
    sectors = split.sectors
    lower_supply = split.lower(arrays.supply_below, sectors.supply)
    upper_supply = split.upper(lower_supply, sectors.supply)
    islands = list(map(is_island, (upper_supply, lower_supply, upper_supply + lower_supply)))
    some = np.flatnonzero(islands[0] | islands[1] | islands[2])
    is_upper, is_lower, is_whole = (each[some] for each in islands)

    split = split.at(some)
    lower_rate = split.lower(arrays.repairing_below, rate)
    lower = split.lower(arrays.weight_below, sectors.weight)
    upper = split.upper(lower, sectors.weight)
    # An island rides through the faults of every sector above it.
    rate_above = (sectors.tour.path_sums(rate) - rate)[split.above]
    gained = rate_above * (upper * is_upper + lower * is_lower - (upper + lower) * is_whole)
    gained += (split.upper(lower_rate, rate) + lower_rate * split.is_made) * lower * is_lower
    return some, gained
