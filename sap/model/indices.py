"""All the indices of a plan: the paper's, and those of IEEE 1366 that count interruptions."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from sap.model.objective import outage_cost
from sap.model.outages import outages
from sap.model.problem import Problem, Switches
from sap.model.reliability import energy_not_supplied, outage_times, saidi, saidi_and_ens
from sap.model.sectors import Sector, find_sectors

HOURS_PER_YEAR = 8760


@dataclass(frozen=True)
class Indices:
    saidi: float
    saifi: float
    maifi: float
    ens_kwh: float
    ens_cost: float


@dataclass(frozen=True)
class FeederIndices:
    """`head` is the feeder's first node. Without customers, `saidi` and `saifi` are 0."""

    head: int
    customers: int
    load_kw: float
    saidi: float
    saifi: float
    ens_kwh: float


def interruptions(
    problem: Problem, sectors: Sequence[Sector]
) -> tuple[dict[Sector, float], dict[Sector, float]]:
    """How often a year each sector is out for longer than `momentary_h`, and for no longer."""
    sustained: dict[Sector, float] = defaultdict(float)
    momentary: dict[Sector, float] = defaultdict(float)
    for k, _, _, rate, outage in outages(problem, sectors):
        if outage.hours > problem.parameters.momentary_h:
            sustained[k] += rate
        elif outage.hours > 0:
            momentary[k] += rate
    return sustained, momentary


def per_customer(sectors: Sequence[Sector], values: Mapping[Sector, float]) -> float:
    """Eq. (4)'s average, of hours or of interruptions."""
    return saidi(sectors, values) if any(k.customers for k in sectors) else 0.0


def caidi(indices: Indices) -> float | None:
    """Hours that the average interruption lasts; None if there is none."""
    return indices.saidi / indices.saifi if indices.saifi else None


def asai(indices: Indices) -> float:
    """The share of the year that the average customer has supply."""
    return 1 - indices.saidi / HOURS_PER_YEAR


def indices(problem: Problem, switches: Switches) -> Indices:
    sectors = find_sectors(problem, switches)
    outage_h = outage_times(problem, sectors)
    sustained, momentary = interruptions(problem, sectors)
    return Indices(
        saidi=saidi(sectors, outage_h),
        saifi=per_customer(sectors, sustained),
        maifi=per_customer(sectors, momentary),
        ens_kwh=energy_not_supplied(sectors, outage_h),
        ens_cost=outage_cost(problem, outage_h),
    )


def by_outgoing_feeder(problem: Problem, sectors: Sequence[Sector]) -> list[Sequence[Sector]]:
    heads, network = [k.head for k in sectors], problem.network
    return [
        sectors[bisect_left(heads, head) : bisect_left(heads, network.end[head])]
        for head in network.outgoing_feeders
    ]


def feeder_indices(problem: Problem, switches: Switches) -> list[FeederIndices]:
    """In the order of `Network.outgoing_feeders`."""
    sectors = find_sectors(problem, switches)
    outage_h, (sustained, _) = outage_times(problem, sectors), interruptions(problem, sectors)
    return [
        FeederIndices(
            head=feeder[0].head,
            customers=sum(k.customers for k in feeder),
            load_kw=sum(k.load_kw for k in feeder),
            saidi=per_customer(feeder, outage_h),
            saifi=per_customer(feeder, sustained),
            ens_kwh=energy_not_supplied(feeder, outage_h),
        )
        for feeder in by_outgoing_feeder(problem, sectors)
    ]


def saidi_with_transfer(problem: Problem, switches: Switches) -> float:
    with_transfer = replace(problem, parameters=replace(problem.parameters, transfer=True))
    return saidi_and_ens(with_transfer, switches)[0]


def savings(problem: Problem, switches: Switches) -> dict[int, tuple[float, float]]:
    """For each switch, the SAIDI and ENS that removing it alone would add."""
    saidi_h, ens_kwh = saidi_and_ens(problem, switches)
    without = {
        i: saidi_and_ens(problem, {j: switches[j] for j in switches if j != i}) for i in switches
    }
    return {i: (hours - saidi_h, kwh - ens_kwh) for i, (hours, kwh) in without.items()}
