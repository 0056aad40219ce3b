"""What inserting, removing or retyping a switch does, for every arc in one batch.

A device on the arc into node v splits a sector into an upper part and a lower one, which begins
at v. Inserting makes that split and removing undoes it, so one formula serves both.
"""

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
        heads_up_to = np.cumsum(has_device)
        self._first_below = heads_up_to[nodes]
        self._stop_below = heads_up_to[arrays.tour.end[nodes] - 1]

    def strictly_below(self, sector_values: Floats) -> Floats:
        """The sum over the sectors whose heads lie strictly below each node."""
        sums = prefix_sums(sector_values)
        return sums.take(self._stop_below, axis=-1) - sums.take(self._first_below, axis=-1)

    def lower(self, subtree_sums: Floats) -> Floats:
        cut_off = self.strictly_below(self.sectors.sums(subtree_sums))
        return subtree_sums.take(self.nodes, axis=-1) - cut_off

    def both(self, subtree_sums: Floats) -> tuple[Floats, Floats]:
        lower = self.lower(subtree_sums)
        sector_above = self.sectors.sums(subtree_sums).take(self.above, axis=-1)
        return sector_above - lower * ~self.is_made, lower


def effect_of_remote(arrays: NetworkArrays, is_remote: Bools, nodes: Ints) -> Floats:
    """Weighted hours with an RCS at each node, less those with a manual switch there."""
    split = Split(arrays, is_remote, nodes)
    spared = split.sectors.weight_below.take(split.above, axis=1)
    spared -= arrays.weight_below.take(nodes, axis=1)
    return -split.lower(arrays.locating_below) * spared


def effect_of_device(arrays: NetworkArrays, has_device: Bools, nodes: Ints) -> Floats:
    """Weighted hours with a manual switch at each node, less those with nothing there."""
    split = Split(arrays, has_device, nodes)
    sectors = split.sectors
    # Faults in the lower part stop keeping out whoever is not below it.
    spared = sectors.waiting_for_repair().take(split.above, axis=1)
    spared -= arrays.weight_below.take(nodes, axis=1)
    if not arrays.has_dg:
        return -split.lower(arrays.repairing_below) * spared

    upper_rate, lower_rate = split.both(arrays.repairing_below)
    upper_weight, lower_weight = split.both(arrays.weight_below)
    upper_supply, lower_supply = split.both(arrays.supply_below)
    upper_island = upper_weight * is_island(upper_supply)
    lower_island = lower_weight * is_island(lower_supply)
    whole_island = (upper_weight + lower_weight) * is_island(upper_supply + lower_supply)
    # The islands below the node were taken off the wait of the sector above, but not off its own.
    spared += split.strictly_below(sectors.island_weight) + lower_island * split.is_made

    # An island rides through the faults of every sector above it.
    rate = sectors.sums(arrays.repairing_below)
    rate_above = (sectors.tour.path_sums(rate) - rate)[split.above]
    gained = rate_above * (upper_island + lower_island - whole_island) + upper_rate * lower_island
    return -lower_rate * spared - gained
