"""All the indices of a plan: the paper's, and those of IEEE 1366 that count interruptions."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from sap.extensions.limits import Area
from sap.extensions.outages import Outages
from sap.extensions.problem import Problem
from sap.extensions.transfer import tie_ends
from sap.model.objective import outage_cost
from sap.model.reliability import energy_not_supplied, saidi
from sap.model.sectors import Sector
from sap.network.devices import NO_SWITCH
from sap.network.forest import Network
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


def interruption_cost(outages: Outages) -> float:
    """The first term of Eq. (8), but with its damage function for each node that has a class."""
    problem = outages.problem
    if not problem.damage:
        return outage_cost(problem, outages.hours)
    load_kw: dict[Sector, dict[str, float]] = {k: defaultdict(float) for k in outages.sectors}
    by_energy = {}
    for k, hours in outages.hours.items():
        by_energy[replace(k, nodes=[i for i in k.nodes if not problem.classes[i]])] = hours
        for i in k.nodes:
            if name := problem.classes[i]:
                load_kw[k][name] += problem.network.nodes[i].load_kw
    damage = math.fsum(
        rate * kw * problem.damage[name].cost(outage.hours)
        for k, _, _, rate, outage in outages
        for name, kw in load_kw[k].items()
    )
    return outage_cost(problem, by_energy) + problem.parameters.load_factor * damage


def area_indices(
    network: Network, area: Area, feeders: Sequence[FeederIndices]
) -> dict[str, float]:
    """Eq. (4) over the area's own customers, for SAIDI and for SAIFI."""
    own = [each for each in feeders if network.nodes[each.head].name in area.heads]
    return {
        figure: math.fsum(getattr(each, figure) * each.customers for each in own)
        / (area.customers or 1)
        for figure in ("saidi", "saifi")
    }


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
        ens_cost=interruption_cost(outages),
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


def removed(problem: Problem, switches: Plan, site: int) -> Plan:
    """The plan without the switch at one site. A tie is then out of use."""
    others = {i: switch for i, switch in switches.items() if i != site}
    return others if site < len(problem.network.nodes) else others | {site: NO_SWITCH}


def savings(problem: Problem, switches: Plan) -> dict[int, tuple[float, float]]:
    """For each switch, the SAIDI and ENS that removing it alone would add."""
    saidi_h, ens_kwh = saidi_and_ens(problem, switches)
    without = {i: saidi_and_ens(problem, removed(problem, switches, i)) for i in switches}
    return {i: (hours - saidi_h, kwh - ens_kwh) for i, (hours, kwh) in without.items()}
