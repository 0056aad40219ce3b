"""The working behind a plan's figures, row by row, from the reference backend."""

from dataclasses import dataclass

from sap.model.errors import InputError
from sap.model.problem import Problem, Switches
from sap.model.reliability import outage_times
from sap.model.restoration import Outcome, duration, outcome
from sap.model.sectors import Sector, can_island, find_sectors


@dataclass(frozen=True)
class SectorRow:
    """A sector is named by its first node. `saidi` and `ens_kwh` are its terms of Eqs. 4 and 5."""

    sector: str
    arc: str
    device: str
    nodes: int
    load_kw: float
    load_kvar: float
    customers: int
    failure_rate: float | None
    dg_kw: float
    island: bool
    outage_h: float
    saidi: float
    ens_kwh: float
    current_a: float | None
    capacity_a: float | None


@dataclass(frozen=True)
class FaultRow:
    """What one fault does to a sector. `outcome` is an `Outcome`'s name, in lower case."""

    sector: str
    customers: int
    load_kw: float
    hours: float
    outcome: str
    reason: str


def sector_rows(problem: Problem, switches: Switches) -> list[SectorRow]:
    sectors = find_sectors(problem, switches)
    outage_h = outage_times(problem, sectors)
    customers, knows_rates = sum(k.customers for k in sectors), problem.knows_failure_rates

    def row(k: Sector) -> SectorRow:
        head, switch = problem.network.nodes[k.head], switches.get(k.head)
        device = switch.name if switch else head.device if head.parent else "source"
        return SectorRow(
            *(head.name, head.arc, device, len(k.nodes), k.load_kw, k.load_kvar, k.customers),
            failure_rate=k.failure_rate if knows_rates else None,
            dg_kw=k.dg_kw,
            island=can_island(k.dg_kw, k.load_kw),
            outage_h=outage_h[k],
            saidi=outage_h[k] * k.customers / customers,
            ens_kwh=outage_h[k] * k.load_kw,
            current_a=problem.current_a[k.head] if switch else None,
            capacity_a=switch.capacity_a if switch else None,
        )

    return list(map(row, sectors))


def faulted_node(problem: Problem, arc: str) -> int:
    network = problem.network
    if arc not in network.index_of_arc:
        is_tie = any(tie.arc == arc for tie in network.ties)
        cause = "is open, so a fault on it interrupts nobody" if is_tie else "does not exist"
        some = ", ".join(list(network.index_of_arc)[:5])
        raise InputError(f"arc {arc!r} of {network.name} {cause}; its closed arcs include {some}")
    return network.index_of_arc[arc]


def fault_rows(problem: Problem, switches: Switches, node: int) -> list[FaultRow]:
    """Table 1 for a fault on the arc into `node`, with that arc's own times."""
    sectors = find_sectors(problem, switches)
    l = next(sector for sector in sectors if node in sector.nodes)
    times = problem.locate_h[node], problem.repair_h[node], problem.parameters.remote_h

    def row(k: Sector, effect: Outcome) -> FaultRow:
        name = problem.network.nodes[k.head].name
        hours = duration(effect, *times)
        return FaultRow(name, k.customers, k.load_kw, hours, effect.name.lower(), effect.value)

    return [row(k, outcome(k, l)) for k in sectors]
