"""From a power-flow model of buses, lines and transformers to a radial network."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from sap.model.catalogue import NO_DEVICE
from sap.model.errors import InputError, located
from sap.model.network import CUSTOMERS_ESTIMATED, Network, Node, Tie, estimated_customers
from sap.model.validation import Fault, build_network

TRANSMISSION_KV = 50.0
LOW_VOLTAGE_KV = 1.0


@dataclass
class Bus:
    kv: float
    load_kw: float = 0.0
    load_kvar: float = 0.0
    dg_kw: float = 0.0
    x: float | None = None
    y: float | None = None
    line: int = 0

    def absorb(self, other: "Bus") -> None:
        self.load_kw += other.load_kw
        self.load_kvar += other.load_kvar
        self.dg_kw += other.dg_kw


@dataclass(frozen=True)
class Branch:
    """A line or a transformer, in either direction."""

    name: str
    ends: tuple[str, str]
    closed: bool = True
    length_km: float | None = None
    r_ohm: float | None = None
    x_ohm: float | None = None
    line: int = 0


@dataclass
class Grid:
    """`couplers` are the closed switches between buses, and `supplies` the buses that feed."""

    buses: dict[str, Bus] = field(default_factory=dict)
    lines: list[Branch] = field(default_factory=list)
    transformers: list[Branch] = field(default_factory=list)
    couplers: list[tuple[str, str]] = field(default_factory=list)
    supplies: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def radial_network(grid: Grid, name: str, file: str) -> Network:
    if not grid.supplies:
        raise InputError(f"{file}: there is no external grid or reference bus to feed the network")
    if exporting := [bus for bus in grid.buses.values() if bus.load_kw < 0]:
        grid.warnings.append(f"{len(exporting)} buses have a negative load, which is read as DG")
    for bus in exporting:
        bus.dg_kw, bus.load_kw = bus.dg_kw - bus.load_kw, 0.0
    grid = _with_coupled_buses_merged(grid)
    closed = [line for line in grid.lines if line.closed]
    area_of = _components(grid.buses, [line.ends for line in closed])
    areas: dict[str, list[str]] = defaultdict(list)
    for bus_name, area in area_of.items():
        areas[area].append(bus_name)
    faults: list[Fault] = []
    sources, removed = _across_transformers(grid, area_of, areas, faults)

    feeding = _orient(sources, closed, faults)
    for bus_name, bus in grid.buses.items():
        if bus_name not in feeding and area_of[bus_name] not in removed and bus.load_kw:
            faults.append((bus.line, f"unreached load: no source feeds bus {bus_name}"))
    if unfed := sum(bus not in feeding and area_of[bus] not in removed for bus in grid.buses):
        grid.warnings.append(f"{unfed} buses without load are left out, as no source feeds them")
    nodes = [_node(bus, grid.buses[bus], line, sources) for bus, line in feeding.items()]
    ties = [
        Tie(line.name, *line.ends, NO_DEVICE, line.length_km, line.r_ohm, line.x_ohm, line.line)
        for line in grid.lines
        if not line.closed and all(end in feeding for end in line.ends)
    ]
    if dropped := len(grid.lines) - len(closed) - len(ties):
        grid.notes.append(f"{dropped} open lines that leave the network are ignored.")
    warnings = [located(file, 0, warning) for warning in grid.warnings]
    notes = [*grid.notes, CUSTOMERS_ESTIMATED]
    return build_network(
        name, nodes, ties, file=file, faults=faults, notes=notes, warnings=warnings
    )


def _components(buses: Iterable[str], links: Iterable[tuple[str, str]]) -> dict[str, str]:
    """For each bus, the first bus that it is linked to, however indirectly."""
    neighbours = defaultdict(list)
    for a, b in links:
        neighbours[a].append(b)
        neighbours[b].append(a)
    first: dict[str, str] = {}
    for start in buses:
        stack = [start]
        while stack:
            bus = stack.pop()
            if bus not in first:
                first[bus] = start
                stack += neighbours[bus]
    return first


def _with_coupled_buses_merged(grid: Grid) -> Grid:
    into = _components(grid.buses, grid.couplers)
    buses = {name: bus for name, bus in grid.buses.items() if into[name] == name}
    for name, bus in grid.buses.items():
        if name not in buses:
            buses[into[name]].absorb(bus)
    if len(buses) < len(grid.buses):
        count = len(grid.buses) - len(buses)
        grid.notes.append(f"{count} buses are merged into others across closed bus switches.")

    def moved(branches: Sequence[Branch]) -> list[Branch]:
        return [replace(b, ends=(into[b.ends[0]], into[b.ends[1]])) for b in branches]

    supplies = list(dict.fromkeys(into[bus] for bus in grid.supplies))
    lines, transformers = moved(grid.lines), moved(grid.transformers)
    return Grid(buses, lines, transformers, [], supplies, grid.notes, grid.warnings)


def _across_transformers(
    grid: Grid, area_of: Mapping[str, str], areas: Mapping[str, list[str]], faults: list[Fault]
) -> tuple[list[str], set[str]]:
    """Walk down from the supplies, one voltage area at a time.

    Returns the sources, and the areas above the substations or below distribution transformers.
    """
    leaving = defaultdict(list)
    for transformer in grid.transformers:
        for near, far in (transformer.ends, transformer.ends[::-1]):
            leaving[area_of[near]].append((transformer, near, far))

    upstream: set[str] = set()
    sources, entries = [], list(grid.supplies)
    for bus in entries:
        area = area_of[bus]
        below = [far for _, _, far in leaving[area] if area_of[far] not in upstream]
        is_transmission = grid.buses[bus].kv >= TRANSMISSION_KV and any(
            LOW_VOLTAGE_KV < grid.buses[far].kv < grid.buses[bus].kv for far in below
        )
        if below and area not in upstream and (len(areas[area]) == 1 or is_transmission):
            upstream.add(area)
            entries += below
        elif area not in upstream and bus not in sources:
            sources.append(bus)
    if upstream:
        grid.notes.append("The secondary of each substation transformer is a source.")
    if ignored_kw := sum(grid.buses[bus].load_kw for area in upstream for bus in areas[area]):
        grid.warnings.append(f"{ignored_kw:,.1f} kW of load above the substations is ignored")

    kept = dict.fromkeys(area_of[bus] for bus in sources)
    lumped_at: dict[str, str] = {}
    queue = list(kept)
    for area in queue:
        for transformer, near, far in leaving[area]:
            primary, below_area = lumped_at.get(area, near), area_of[far]
            if below_area in upstream or (area in lumped_at and below_area in kept):
                continue
            if below_area in kept or lumped_at.get(below_area, primary) != primary:
                faults.append((transformer.line, f"transformer {transformer.name} closes a loop"))
            elif below_area not in lumped_at:
                lumped_at[below_area] = primary
                queue.append(below_area)
                for bus in areas[below_area]:
                    grid.buses[primary].absorb(grid.buses[bus])
    if lumped_at:
        count = sum(len(areas[area]) for area in lumped_at)
        grid.notes.append(f"{count} buses below distribution transformers are lumped above them.")
    return sources, upstream | lumped_at.keys()


def _orient(
    sources: Sequence[str], closed: Sequence[Branch], faults: list[Fault]
) -> dict[str, Branch | None]:
    """For each bus that the sources reach, the line that feeds it."""
    at_bus = defaultdict(list)
    for line in closed:
        for end in set(line.ends):
            at_bus[end].append(line)
    feeding: dict[str, Branch | None] = dict.fromkeys(sources)
    walked = set()
    queue = list(sources)
    for bus in queue:
        for line in at_bus[bus]:
            if line.name in walked:
                continue
            walked.add(line.name)
            far = _far_end(line, bus)
            if far in feeding:
                cause = f"line {line.name} from bus {bus} to bus {far} closes a loop"
                faults.append((line.line, f"{cause}; open a line on it to make the network radial"))
            else:
                feeding[far] = line
                queue.append(far)
    return feeding


def _far_end(line: Branch, near: str) -> str:
    return line.ends[1] if line.ends[0] == near else line.ends[0]


def _node(name: str, bus: Bus, line: Branch | None, sources: Sequence[str]) -> Node:
    parent = _far_end(line, name) if line else None
    return Node(
        name,
        parent,
        line.name if line else "",
        kv=None if line else bus.kv,
        load_kw=bus.load_kw,
        load_kvar=bus.load_kvar,
        customers=estimated_customers(bus.load_kw, bus.load_kvar),
        dg_kw=bus.dg_kw,
        length_km=line.length_km if line else None,
        r_ohm=line.r_ohm if line else None,
        x_ohm=line.x_ohm if line else None,
        x=bus.x,
        y=bus.y,
        device="breaker" if parent in sources else NO_DEVICE,
        line=bus.line,
    )
