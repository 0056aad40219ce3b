"""A problem as arrays over the Euler tour of its network."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from weakref import WeakKeyDictionary

import numpy as np

from sap.model.network import Network
from sap.model.objective import ens_cost
from sap.model.problem import Problem, Switches
from sap.model.sectors import ISLAND_TOLERANCE_KW
from sap_fast.arrays import Bools, Floats, in_exact_parts
from sap_fast.ties import Transfers, transfers
from sap_fast.tour import Tour

# The rows of a weight: ENS counts kW (Eq. 5), and SAIDI counts customers (Eq. 4). Where
# loads have prices of their own, a third row counts those.
LOAD, CUSTOMERS = 0, 1


def tour_of(network: Network) -> Tour:
    return Tour(np.array(network.parent, dtype=np.intp), np.array(network.end, dtype=np.intp))


def column(network: Network, name: str, unknown: float = 0.0) -> Floats:
    """One field of every node."""
    values = np.fromiter(map(attrgetter(name), network.nodes), np.float64, len(network.nodes))
    values[np.isnan(values)] = unknown
    return values


@dataclass(frozen=True)
class Wait:
    """A part of every fault's outage, which all below the nearest device of some kind must sit
    out, unless a tie or a generator feeds them. `rate` is its hours a year at each node."""

    tour: Tour
    rate: Floats
    ends_at_remote: bool
    transfers: Transfers | None = None
    has_islands: bool = False

    @cached_property
    def rate_below(self) -> Floats:
        return self.tour.subtree_sums(self.rate)


class NetworkArrays:
    """Eq. (6) turned around: a fault costs its rate times the weight that it puts out.

    All weight below the protection waits t_remote. That below the nearest RCS or protection
    waits t_d - t_remote more, and that below the nearest device t_r more.
    """

    def __init__(self, problem: Problem) -> None:
        self.tour = tour = tour_of(problem.network)
        self.trip = np.array(problem.network.trip, dtype=np.int32)
        self.trips = self.trip == np.arange(len(tour))
        self.weight, self._cost_row, self._cost_per_unit = _weights(problem)
        self.weight_below = np.array([tour.subtree_sums(row) for row in self.weight])
        self.customers = float(self.weight[CUSTOMERS].sum())

        columns = problem.failure_rate, problem.locate_h, problem.repair_h
        self.rate, self.locate_h, self.repair_h = (np.asarray(c, np.float64) for c in columns)
        self.remote_h, self._dg_kw = problem.parameters.remote_h, problem.dg_kw
        self.waits = list(self._waits(problem))

    def with_ties_of(self, problem: Problem) -> "NetworkArrays":
        """For a problem that differs from this one's only in whether transfer is on."""
        other = copy(self)
        other.waits = list(self._waits(problem))
        return other

    def _waits(self, problem: Problem) -> Iterator[Wait]:
        """For the repair, then for the crew. A remote transfer that is slower than the crew is not
        made, so where there are remote ties such faults have a third wait to themselves."""
        tour, load_kw = self.tour, self.weight[LOAD]
        by_hand, remote = (transfers(problem, tour, load_kw, each) for each in (False, True))
        yield Wait(tour, self.rate * self.repair_h, False, by_hand, problem.has_dg)
        locating = self.rate * (self.locate_h - self.remote_h)
        yield Wait(tour, np.maximum(locating, 0) if remote else locating, True, remote)
        if remote and (locating < 0).any():
            yield Wait(tour, np.minimum(locating, 0), True)

    @cached_property
    def fixed_hours(self) -> Floats:
        hours: Floats = self.remote_h * (self.weight_below[:, self.trip] * self.rate).sum(axis=1)
        return hours

    @cached_property
    def supply(self) -> Floats:
        """Three rows that add up over a sector: generators, and DG less load in two parts."""
        dg_kw = np.array(self._dg_kw, dtype=np.float64)
        return np.array([dg_kw > 0, *in_exact_parts(dg_kw - self.weight[LOAD])])

    @cached_property
    def supply_below(self) -> Floats:
        return self.tour.subtree_sums(self.supply)

    def cost_of(self, hours: Floats) -> Floats:
        """The first term of Eq. (8), from weighted hours."""
        cost: Floats = self._cost_per_unit * hours[self._cost_row]
        return cost

    def devices(self, switches: Switches) -> tuple[Bools, Bools]:
        """Which nodes head a sector, and which of those have an RCS or protection."""
        has_device, is_remote = self.trips.copy(), self.trips.copy()
        has_device[list(switches)] = True
        is_remote[[i for i, switch in switches.items() if switch.remote]] = True
        return has_device, is_remote


_ARRAYS: WeakKeyDictionary[Problem, NetworkArrays] = WeakKeyDictionary()


def arrays_of(problem: Problem) -> NetworkArrays:
    """Made once for each problem, since many plans may be evaluated on it."""
    if problem not in _ARRAYS:
        _ARRAYS[problem] = NetworkArrays(problem)
    return _ARRAYS[problem]


def _weights(problem: Problem) -> tuple[Floats, int, float]:
    """The weights, which of their rows measures cost, and what a unit of it costs for an hour."""
    network, parameters = problem.network, problem.parameters
    rows = [column(network, "load_kw"), column(network, "customers")]
    if set(map(attrgetter("energy_cost_per_mwh"), network.nodes)) == {None}:
        return np.array(rows), LOAD, ens_cost(1.0, parameters)
    prices = column(network, "energy_cost_per_mwh", parameters.energy_cost_per_mwh)
    return np.array([*rows, rows[LOAD] * prices]), len(rows), ens_cost(1.0, parameters, 1.0)


def is_island(supply: Floats) -> Bools:
    """Section 3's island rule, on the rows of `supply_below` summed over sectors."""
    generators, coarse, fine = supply
    island: Bools = (generators > 0) & (coarse + fine >= -ISLAND_TOLERANCE_KW)
    return island
