"""A problem as arrays over the Euler tour of its network."""

from collections.abc import Iterable
from operator import attrgetter

import numpy as np

from sap.model.network import Network
from sap.model.problem import Problem, Switches
from sap.model.sectors import ISLAND_TOLERANCE_KW
from sap_fast.arrays import Bools, Floats
from sap_fast.tour import Tour

# The rows of a weight: ENS counts kW (Eq. 5), and SAIDI counts customers (Eq. 4).
LOAD, CUSTOMERS = 0, 1


def tour_of(network: Network) -> Tour:
    return Tour(np.array(network.parent, dtype=np.intp), np.array(network.end, dtype=np.intp))


def column(network: Network, name: str) -> Floats:
    """One field of every node, with 0 where it is unknown."""
    values: Iterable[float | None] = map(attrgetter(name), network.nodes)
    return np.nan_to_num(np.array(list(values), dtype=np.float64), copy=False)


class NetworkArrays:
    """Eq. (6) turned around: a fault costs its rate times the weight that it puts out.

    All weight below the protection waits t_remote. That below the nearest RCS or protection
    waits t_d - t_remote more, and that below the nearest device, less its islands, t_r more.
    `locating` and `repairing` are those last two times, multiplied by each node's failure rate.
    """

    def __init__(self, problem: Problem) -> None:
        network = problem.network
        self.tour = tour = tour_of(network)
        self.trip = np.array(network.trip, dtype=np.intp)
        self.trips = self.trip == np.arange(len(tour))
        self.weight = np.array([column(network, "load_kw"), column(network, "customers")])
        self.weight_below = tour.subtree_sums(self.weight)
        self.customers = float(self.weight[CUSTOMERS].sum())

        self.rate = np.array(problem.failure_rate, dtype=np.float64)
        self.locate_h = np.array(problem.locate_h, dtype=np.float64)
        self.repair_h = np.array(problem.repair_h, dtype=np.float64)
        remote_h = problem.parameters.remote_h
        self.locating = self.rate * (self.locate_h - remote_h)
        self.repairing = self.rate * self.repair_h
        self.locating_below = tour.subtree_sums(self.locating)
        self.repairing_below = tour.subtree_sums(self.repairing)
        self.fixed_hours: Floats = remote_h * (self.weight_below[:, self.trip] * self.rate).sum(1)

        self.dg_kw = np.array(problem.dg_kw, dtype=np.float64)
        self.has_dg = bool(self.dg_kw.any())
        self.supply = _supply(self.dg_kw, self.weight[LOAD])
        self.supply_below = tour.subtree_sums(self.supply)

    def devices(self, switches: Switches) -> tuple[Bools, Bools]:
        """Which nodes head a sector, and which of those have an RCS or protection."""
        has_device, is_remote = self.trips.copy(), self.trips.copy()
        has_device[list(switches)] = True
        is_remote[[i for i, switch in switches.items() if switch.remote]] = True
        return has_device, is_remote


def _supply(dg_kw: Floats, load_kw: Floats) -> Floats:
    """Three rows that add up over a sector: generators, and DG less load in two parts.

    Prefix sums over a large network lose more than the island rule's 1e-9 kW. The first part
    lies on a grid on which they are exact, and the second is too small to lose anything.
    """
    surplus = dg_kw - load_kw
    coarse = np.round(surplus * 1024) / 1024
    return np.array([dg_kw > 0, coarse, surplus - coarse], dtype=np.float64)


def is_island(supply: Floats) -> Bools:
    """Section 3's island rule, on the rows of `supply_below` summed over sectors."""
    generators, coarse, fine = supply
    island: Bools = (generators > 0) & (coarse + fine >= -ISLAND_TOLERANCE_KW)
    return island
