"""REDS, the repository of distribution systems by Kavasseri and Ababei: `.pos` files."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from sap.formats.text.files import FilePath
from sap.formats.text.words import Line, read_lines
from sap.model.catalogue import FORBIDDEN, NO_DEVICE
from sap.model.errors import InputError
from sap.model.network import CUSTOMERS_ESTIMATED, Network, Node, Tie, estimated_customers
from sap.model.validation import build_network

SECTIONS = (".branch", ".tie", ".node")
REQUIRED = (".PU", ".V_base", ".Branch_count", ".Tie_count", ".Nodes", ".Feeder_node_ids")

Point = tuple[float | None, float | None]


def read_reds(path: FilePath) -> Network:
    headers, rows = _split(read_lines(path), str(path))
    branches, tie_rows, node_rows = (rows[section] for section in SECTIONS)
    headers[".branch_count"].require_count(1, "branches", len(branches) + len(tie_rows))
    headers[".tie_count"].require_count(1, "ties", len(tie_rows))
    # Coordinates are optional, but a part of them means that the file was cut short.
    found_nodes = len(node_rows) or len(branches) + len(headers[".feeder_node_ids"].words) - 1
    headers[".nodes"].require_count(1, "nodes", found_nodes)

    kv, ohms, kilo = _units(headers)
    points = _coordinates(node_rows, headers.get(".grid_size"))
    feeders = headers[".feeder_node_ids"]
    sources = dict.fromkeys(feeders.words[1:])
    nodes = []
    for name in feeders.words[1:]:
        x, y = points[name]
        nodes.append(Node(name, kv=kv, x=x, y=y, line=feeders.number))
    for row in branches:
        row.expect("id from to R X kW kvar S|NS")
        arc, start, end = row.words[:3]
        kind = row.words[7].upper()
        if kind not in ("S", "NS"):
            raise row.error(f"expected S or NS, found {row.words[7]!r}")
        kw, kvar = row.value(5, "kW") * kilo, row.value(6, "kvar") * kilo
        nodes.append(
            Node(
                end,
                start,
                arc,
                load_kw=kw,
                load_kvar=kvar,
                customers=estimated_customers(kw, kvar),
                r_ohm=row.value(3, "R") * ohms,
                x_ohm=row.value(4, "X") * ohms,
                x=points[end][0],
                y=points[end][1],
                device="breaker" if start in sources else NO_DEVICE if kind == "S" else FORBIDDEN,
                line=row.number,
            )
        )
    ties = [_tie(row, ohms) for row in tie_rows]
    return build_network(Path(path).stem, nodes, ties, file=str(path), notes=[CUSTOMERS_ESTIMATED])


def _split(lines: Sequence[Line], file: str) -> tuple[dict[str, Line], dict[str, list[Line]]]:
    headers: dict[str, Line] = {}
    rows: dict[str, list[Line]] = {section: [] for section in SECTIONS}
    section = None
    for line in lines:
        key = line.words[0].lower()
        if key in SECTIONS:
            section = key
        elif key.startswith("."):
            headers[key.replace(".feder_", ".feeder_")] = line
        elif section:
            rows[section].append(line)
        else:
            raise line.error("expected a `.Key value` header; is this a REDS file?")
    if missing := [key for key in REQUIRED if key.lower() not in headers]:
        raise InputError(f"{file}: the header lacks {', '.join(missing)}; is the file truncated?")
    return headers, rows


def _units(headers: Mapping[str, Line]) -> tuple[float, float, float]:
    """The voltage, and the factors that turn the file's figures into ohms and kW."""
    kv, per_unit = headers[".v_base"].value(1, "V_base"), headers[".pu"]
    if per_unit.whole(1, "PU") == 0:
        return kv, 1.0, 1.0
    mva = headers[".s_base"].value(1, "S_base") if ".s_base" in headers else 0
    if mva <= 0:
        raise per_unit.error("per-unit data needs an .S_base above 0")
    return kv, kv * kv / mva, 1000 * mva


def _coordinates(rows: Sequence[Line], grid: Line | None) -> Mapping[str, Point]:
    """The larger files hold placeholders, which give themselves away by leaving the grid."""
    points: dict[str, Point] = defaultdict(lambda: (None, None))
    for row in rows:
        row.expect("id x y")
    given = {row.words[0]: (row.value(1, "x"), row.value(2, "y")) for row in rows}
    if grid and given:
        size = max(grid.value(1, "the grid's width"), grid.value(2, "the grid's height"))
        if max(map(max, given.values())) <= 2 * size:
            points.update(given)
    return points


def _tie(row: Line, ohms: float) -> Tie:
    row.expect("id from to R X")
    arc, start, end = row.words[:3]
    r_ohm, x_ohm = row.value(3, "R") * ohms, row.value(4, "X") * ohms
    return Tie(arc, start, end, r_ohm=r_ohm, x_ohm=x_ohm, line=row.number)
