"""All the indices of a plan: the paper's, and those of IEEE 1366 that count interruptions."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sap.extensions.outages import Outages
from sap.extensions.problem import Problem
from sap.extensions.transfer import tie_ends
from sap.model.objective import outage_cost
from sap.model.reliability import energy_not_supplied, saidi
from sap.model.sectors import Sector
from sap.network.plan import Plan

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


def interruptions(outages: Outages) -> tuple[dict[Sector, float], dict[Sector, float]]:
    """How often a year each sector is out for longer than `momentary_h`, and for no longer."""
    sustained: dict[Sector, float] = defaultdict(float)
    momentary: dict[Sector, float] = defaultdict(float)
    for k, _, _, rate, outage in outages:
        if outage.hours > outages.problem.parameters.momentary_h:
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


def indices(problem: Problem, switches: Plan) -> Indices:
    outages = Outages(problem, switches)
    sectors, outage_h, (sustained, momentary) = (
        outages.sectors,
        outages.hours,
        interruptions(outages),
    )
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


def feeder_indices(problem: Problem, switches: Plan) -> list[FeederIndices]:
    """In the order of `Network.outgoing_feeders`."""
    outages = Outages(problem, switches)
    outage_h, (sustained, _) = outages.hours, interruptions(outages)
    return [
        FeederIndices(
            head=feeder[0].head,
            customers=sum(k.customers for k in feeder),
            load_kw=sum(k.load_kw for k in feeder),
            saidi=per_customer(feeder, outage_h),
            saifi=per_customer(feeder, sustained),
            ens_kwh=energy_not_supplied(feeder, outage_h),
        )
        for feeder in by_outgoing_feeder(problem, outages.sectors)
    ]


def saidi_and_ens(problem: Problem, switches: Plan) -> tuple[float, float]:
    outages = Outages(problem, switches)
    sectors, outage_h = outages.sectors, outages.hours
    return saidi(sectors, outage_h), energy_not_supplied(sectors, outage_h)


def saidi_with_transfer(problem: Problem, switches: Plan) -> float:
    outages = Outages(problem, switches, list(tie_ends(problem, switches)))
    return saidi(outages.sectors, outages.hours)


def savings(problem: Problem, switches: Plan) -> dict[int, tuple[float, float]]:
    """For each switch, the SAIDI and ENS that removing it alone would add."""
    saidi_h, ens_kwh = saidi_and_ens(problem, switches)
    without = {
        i: saidi_and_ens(problem, {j: switches[j] for j in switches if j != i}) for i in switches
    }
    return {i: (hours - saidi_h, kwh - ens_kwh) for i, (hours, kwh) in without.items()}
