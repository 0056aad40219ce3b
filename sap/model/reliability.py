"""Section 3: the reliability indices of a plan."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sap.model.problem import Problem, Switches
from sap.model.restoration import duration, outcome, restoration_time
from sap.model.sectors import Sector, find_sectors

HOURS_PER_YEAR = 8760


@dataclass(frozen=True)
class Indices:
    saidi: float
    saifi: float
    ens_kwh: float


def saidi(sectors: Sequence[Sector], outage_h: Mapping[Sector, float]) -> float:
    """Eq. (4): hours a year that the average customer is without supply."""
    customer_hours = sum(outage_h[k] * k.customers for k in sectors)
    return customer_hours / sum(k.customers for k in sectors)


def energy_not_supplied(sectors: Sequence[Sector], outage_h: Mapping[Sector, float]) -> float:
    """Eq. (5): ENS, in kWh a year."""
    return sum(outage_h[k] * k.load_kw for k in sectors)


def outage_time(k: Sector, sectors: Sequence[Sector], remote_h: float) -> float:
    """Eq. (6): U_k, the hours a year that sector k is without supply."""
    return sum(l.failure_rate * restoration_time(k, l, remote_h) for l in sectors)


def outage_times(problem: Problem, sectors: Sequence[Sector]) -> dict[Sector, float]:
    """U_k of every sector."""
    remote_h = problem.parameters.remote_h
    feeders = by_feeder(problem, sectors)
    return {k: outage_time(k, feeder, remote_h) for feeder in feeders for k in feeder}


def by_feeder(problem: Problem, sectors: Sequence[Sector]) -> list[list[Sector]]:
    """Between feeders t_kl is 0, so Eq. (6) need only pair the sectors of one feeder."""
    feeders = defaultdict(list)
    for sector in sectors:
        feeders[problem.network.feeder[sector.head]].append(sector)
    return list(feeders.values())


def interruption_rate(problem: Problem, k: Sector, l: Sector) -> float:
    """The faults a year in sector l that put sector k out for longer than 0."""
    effect, remote_h = outcome(k, l), problem.parameters.remote_h
    return sum(
        problem.failure_rate[i]
        for i in l.nodes
        if duration(effect, problem.locate_h[i], problem.repair_h[i], remote_h) > 0
    )


def saifi(problem: Problem, sectors: Sequence[Sector]) -> float:
    """Interruptions a year of the average customer."""
    interruptions = sum(
        interruption_rate(problem, k, l) * k.customers
        for feeder in by_feeder(problem, sectors)
        for k in feeder
        for l in feeder
    )
    return interruptions / sum(k.customers for k in sectors)


def caidi(indices: Indices) -> float | None:
    """Hours that the average interruption lasts; None if there is none."""
    return indices.saidi / indices.saifi if indices.saifi else None


def asai(indices: Indices) -> float:
    """The share of the year that the average customer has supply."""
    return 1 - indices.saidi / HOURS_PER_YEAR


def saidi_and_ens(problem: Problem, switches: Switches) -> tuple[float, float]:
    """Eqs. (1) to (7) from end to end: SAIDI(X) and ENS(X)."""
    sectors = find_sectors(problem, switches)
    outage_h = outage_times(problem, sectors)
    return saidi(sectors, outage_h), energy_not_supplied(sectors, outage_h)


def indices(problem: Problem, switches: Switches) -> Indices:
    saidi_h, ens_kwh = saidi_and_ens(problem, switches)
    return Indices(saidi_h, saifi(problem, find_sectors(problem, switches)), ens_kwh)
