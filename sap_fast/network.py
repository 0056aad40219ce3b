"""A problem as arrays over the Euler tour of its network."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from weakref import WeakKeyDictionary

import numpy as np

from sap.model.network import Network
from sap.model.objective import ens_cost
from sap.model.problem import Problem, Switches
from sap.model.sectors import ISLAND_TOLERANCE_KW
from sap_fast.arrays import Bools, Floats
from sap_fast.ties import Transfers, transfers
from sap_fast.tour import Tour

# The rows of a weight: ENS counts kW (Eq. 5), and SAIDI counts customers (Eq. 4). Where
# loads have prices of their own, a third row counts those.
LOAD, CUSTOMERS = 0, 1


def tour_of(network: Network) -> Tour:
    return Tour(np.array(network.parent, dtype=np.intp), np.array(network.end, dtype=np.intp))


def column(network: Network, name: str, unknown: float = 0.0) -> Floats:
    """One field of every node."""
    values: Iterable[float | None] = map(attrgetter(name), network.nodes)
    return np.nan_to_num(np.array(list(values), dtype=np.float64), copy=False, nan=unknown)


@dataclass(frozen=True)
class Wait:
    """A part of every fault's outage, which all below the nearest device of some kind must sit
    out, unless a tie or a generator feeds them. `rate` is its hours a year at each node."""

    rate: Floats
    rate_below: Floats
    ends_at_remote: bool
    transfers: Transfers | None = None
    has_islands: bool = False


class NetworkArrays:
    """Eq. (6) turned around: a fault costs its rate times the weight that it puts out.

    All weight below the protection waits t_remote. That below the nearest RCS or protection
    waits t_d - t_remote more, and that below the nearest device t_r more. `locating` and
    `repairing` are those last two times, multiplied by each node's failure rate.
    """

    def __init__(self, problem: Problem) -> None:
        network, parameters = problem.network, problem.parameters
        self.tour = tour = tour_of(network)
        self.trip = np.array(network.trip, dtype=np.intp)
        self.trips = self.trip == np.arange(len(tour))
        self.weight, self._cost_row, self._cost_per_unit = _weights(problem)
        self.weight_below = tour.subtree_sums(self.weight)
        self.weight_tripped = self.weight_below.take(self.trip, axis=1)
        self.customers = float(self.weight[CUSTOMERS].sum())

        self._rate = rate = np.array(problem.failure_rate, dtype=np.float64)
        locate_h, repair_h = np.array([problem.locate_h, problem.repair_h], dtype=np.float64)
        self._durations = parameters.remote_h, locate_h, locate_h + repair_h
        self._momentary_h = parameters.momentary_h
        self.locating, self.repairing = rate * (locate_h - parameters.remote_h), rate * repair_h
        self.fixed_hours: Floats = parameters.remote_h * (self.weight_tripped * rate).sum(axis=1)

        dg_kw = np.array(problem.dg_kw, dtype=np.float64)
        self.supply = _supply(dg_kw, self.weight[LOAD])
        self.supply_below = tour.subtree_sums(self.supply)
        self.waits = list(self._waits(problem, has_dg=bool(dg_kw.any())))
        self.repair = self.waits[0]

    def _waits(self, problem: Problem, has_dg: bool) -> Iterator[Wait]:
        """For the repair, then for the crew. A remote transfer that is slower than the crew is not
        made, so where there are remote ties such faults have a third wait to themselves."""
        tour, load_kw = self.tour, self.weight[LOAD]
        load_below = -tour.subtree_sums(_supply(0 * load_kw, load_kw)[1:]).sum(axis=0)
        by_hand, remote = (transfers(problem, tour, load_below, each) for each in (False, True))
        yield Wait(self.repairing, tour.subtree_sums(self.repairing), False, by_hand, has_dg)
        slowed = np.minimum(self.locating, 0) * bool(remote)
        yield Wait(self.locating - slowed, tour.subtree_sums(self.locating - slowed), True, remote)
        if slowed.any():
            yield Wait(slowed, tour.subtree_sums(slowed), True)

    @cached_property
    def outcomes(self) -> list[tuple[Floats, Floats]]:
        """For t_remote, t_d and t_d + t_r: each node's hours a year, and its sustained and
        momentary faults a year."""
        rate, brief = self._rate, self._momentary_h
        return [
            (rate * h, np.array([rate * (h > brief), rate * (h > 0) * (h <= brief)]))
            for h in self._durations
        ]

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
    prices = column(network, "energy_cost_per_mwh", parameters.energy_cost_per_mwh)
    if (prices == parameters.energy_cost_per_mwh).all():
        return np.array(rows), LOAD, ens_cost(1.0, parameters)
    return np.array([*rows, rows[LOAD] * prices]), len(rows), ens_cost(1.0, parameters, 1.0)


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
