"""The sectors of a plan, with sums that cost time in the number of devices, not of nodes."""

from functools import cached_property

from sap_fast.arrays import Floats, Ints
from sap_fast.network import NetworkArrays, is_island
from sap_fast.tour import nested


class Sectors:
    """`heads` are the nodes with a device, in order.

    To hold several plans at once, give each its own `shift`, a multiple of the number of nodes.
    """

    def __init__(self, arrays: NetworkArrays, heads: Ints, shift: Ints | int = 0) -> None:
        self._arrays, self.heads = arrays, heads
        self.tour = nested(heads + shift, arrays.tour.end[heads] + shift)

    def sums(self, subtree_sums: Floats) -> Floats:
        """Eqs. (1) to (3) and (7): a sector is its head's subtree less the subtrees cut off."""
        return self.tour.own_share(subtree_sums.take(self.heads, axis=-1))

    @cached_property
    def of_node(self) -> Ints:
        return self._arrays.tour.nearest(self.heads, self.tour)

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
    def island_weight(self) -> Floats:
        return self.weight * is_island(self.supply)

    def waiting_for_repair(self) -> Floats:
        """The weight that a fault in each sector keeps out: all below it but the islands."""
        if not self._arrays.has_dg:
            return self.weight_below
        islands_below = self.tour.subtree_sums(self.island_weight) - self.island_weight
        return self.weight_below - islands_below
