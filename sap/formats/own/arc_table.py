"""The arc table, the product's own network format: one row for each arc."""

from collections.abc import Iterator
from pathlib import Path

from sap.formats.text.files import FilePath
from sap.formats.text.header import Layout
from sap.formats.text.table import Table, read_table
from sap.formats.text.table_writer import Cell, write_table
from sap.model.catalogue import NO_DEVICE, NOT_SWITCHES, TABLE_9
from sap.model.errors import located, suggestion
from sap.model.faults import LINE_FIELDS, YEARLY_FIELDS
from sap.model.network import CUSTOMERS_ESTIMATED, Network, Node, Tie, estimated_customers
from sap.model.parameters import Parameters
from sap.model.validation import build_network

AMOUNTS = ("load_kw", "load_kvar", "customers", "dg_kw")
NUMBERS = (
    *("kv", *AMOUNTS, "failure_rate", "length_km", "r_ohm", "x_ohm", "x", "y"),
    *("locate_h", "repair_h", *YEARLY_FIELDS, "current_a", "energy_cost_per_mwh", "transfer_kw"),
)
LAYOUT = Layout(
    "an arc table",
    (("from", "to"),),
    ("arc", "from", "to", "device", "end_device", "status"),
    NUMBERS,
)
# Written even when empty, for a planner to fill in.
ALWAYS_WRITTEN = ("kv", *AMOUNTS, "failure_rate", "length_km")


def read_arc_table(path: FilePath, parameters: Parameters) -> Network:
    table = read_table(path, LAYOUT)
    nodes, ties = [], []
    for item in _items(table, parameters):
        if isinstance(item, Node):
            nodes.append(item)
        else:
            ties.append(item)
    notes = [] if "customers" in table else [CUSTOMERS_ESTIMATED]
    if table.ignored:
        notes.append(f"These columns are ignored: {', '.join(table.ignored)}.")
    network = build_network(
        Path(path).stem,
        nodes,
        ties,
        file=table.file,
        faults=table.faults,
        notes=notes,
        warnings=table.warnings,
    )
    vars(network)["warnings"] += tuple(_voltage_changes(network, table.file))
    return network


def _items(table: Table, parameters: Parameters) -> Iterator[Node | Tie]:
    (arcs,), (starts, ends) = table.ids("arc"), table.ids("from", "to")
    present = [name for name in NUMBERS if name in table]
    columns = [table.numbers(name, whole=name == "customers") for name in present]
    sources = {end for start, end in zip(starts, ends, strict=True) if not start}
    devices, statuses = _devices(table, "device", parameters), table.texts("status")
    end_devices = dict(zip(table.lines, _devices(table, "end_device", parameters), strict=True))
    rows = zip(table.lines, arcs, starts, ends, devices, statuses, *columns, strict=True)
    for line, arc, start, end, device, status, *values in rows:
        given = {name: v for name, v in zip(present, values, strict=True) if v is not None}
        if status.casefold() not in ("", "closed", "open"):
            hint = suggestion(status, ("closed", "open"))
            table.faults.append((line, f"status {status!r} is neither closed nor open{hint}"))
        if not end:
            table.faults.append((line, "`to` is empty"))
        elif status.casefold() == "open":
            if not start:
                table.faults.append((line, "an open arc needs a `from`"))
                continue
            if amounts := ", ".join(name for name in AMOUNTS if given.get(name)):
                cause = f"unreached load: an open arc has {amounts}"
                table.faults.append((line, f"{cause}; put that on the closed arc to {end!r}"))
            km, r_ohm, x_ohm = (given.get(name) for name in LINE_FIELDS)
            name = arc or f"{start}-{end}"
            yield Tie(
                name,
                start,
                end,
                device or NO_DEVICE,
                km,
                r_ohm,
                x_ohm,
                line,
                given.get("transfer_kw"),
            )
        else:
            if given.pop("transfer_kw", None) is not None:
                table.faults.append((line, "transfer_kw belongs on an open arc"))
            given["end_device"] = end_devices[line] or NO_DEVICE
            if "customers" in table:
                given["customers"] = int(given.get("customers", 0))
            else:
                load = given.get("load_kw", 0), given.get("load_kvar", 0)
                given["customers"] = estimated_customers(*load)
            device = device or ("breaker" if start in sources else NO_DEVICE)
            arc = (arc or end) if start else ""
            yield Node(end, start or None, arc, device=device, line=line, **given)


def _devices(table: Table, column: str, parameters: Parameters) -> list[str]:
    known = [*sorted(NOT_SWITCHES), *(switch.name for switch in (*TABLE_9, *parameters.catalogue))]
    spelling = {name.casefold(): name for name in known}
    devices = []
    for line, text in zip(table.lines, table.ids(column, known=known)[0], strict=True):
        if text and text.casefold() not in spelling:
            hint = suggestion(text, known) or f"; known are {', '.join(spelling.values())}"
            table.faults.append((line, f"unknown device {text!r}{hint}"))
        devices.append(spelling.get(text.casefold(), ""))
    return devices


def _voltage_changes(network: Network, file: str) -> Iterator[str]:
    kv: list[float | None] = []
    for node, parent in zip(network.nodes, network.parent, strict=True):
        above = kv[parent] if node.parent else None
        kv.append(node.kv or above)
        if above and node.kv not in (None, above):
            yield located(file, node.line, f"kv changes from {above:g} to {node.kv:g}")


def write_arc_table(path: FilePath, network: Network) -> None:
    items: list[Node | Tie] = [*network.nodes, *network.ties]
    numbers = [
        name
        for name in NUMBERS
        if name in ALWAYS_WRITTEN or any(getattr(item, name, None) is not None for item in items)
    ]
    sources = {node.name for node in network.nodes if node.parent is None}

    ends = ["end_device"] if any(n.end_device != NO_DEVICE for n in network.nodes) else []

    def row(item: Node | Tie) -> list[Cell]:
        values = [getattr(item, name, None) for name in numbers]
        cells = [(v or None) if n in AMOUNTS else v for n, v in zip(numbers, values, strict=True)]
        device = "" if item.device == NO_DEVICE else item.device
        if isinstance(item, Tie):
            return [
                item.arc,
                item.from_node,
                item.to_node,
                *cells,
                device,
                *[""] * len(ends),
                "open",
            ]
        # An empty cell would put a breaker on an arc that leaves a source.
        device = item.device if item.parent in sources else device
        end = "" if item.end_device == NO_DEVICE else item.end_device
        return [item.arc, item.parent, item.name, *cells, device, *[end] * len(ends), ""]

    write_table(path, ["arc", "from", "to", *numbers, "device", *ends, "status"], map(row, items))
