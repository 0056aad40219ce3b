"""pandapower networks, from their JSON or live. The JSON is read as data and imports nothing."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sap.formats.grids.grid import Branch, Bus, Grid, radial_network
from sap.formats.text.files import FilePath, read_text
from sap.model.errors import InputError, located
from sap.model.network import Network

PHASES = ("a", "b", "c")
IGNORED_TABLES = ("storage", "shunt", "motor", "ward", "xward", "impedance", "dcline", "svc")


@dataclass(frozen=True)
class Element:
    """One row of one of the net's tables."""

    file: str
    table: str
    name: str
    cells: Mapping[str, Any]

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.file}: {self.table} {self.name}: {cause}")

    def number(self, column: str, default: float | None = None) -> float:
        value = self.cells.get(column, default)
        if not isinstance(value, int | float) or not abs(value) < 1e300:
            raise self.error(f"{column} is {value!r:.40}, not a finite number")
        return float(value)

    def reference(self, column: str) -> str:
        return str(int(self.number(column)))

    @property
    def in_service(self) -> bool:
        return bool(self.number("in_service", True))


class Net:
    """The tables of a net, whether they are pandas frames or their JSON."""

    def __init__(self, tables: Mapping[str, Any], file: str) -> None:
        self._tables, self.file = tables, file
        self.buses = {bus.name: bus for bus in self.rows("bus")}

    def rows(self, table: str) -> list[Element]:
        frame = self._tables.get(table)
        if frame is None:
            return []
        try:
            if hasattr(frame, "to_dict"):
                split = frame.to_dict("split")
            else:
                split = json.loads(frame["_object"])
            rows = [
                Element(
                    self.file,
                    table,
                    str(int(index)),
                    dict(zip(split["columns"], cells, strict=True)),
                )
                for index, cells in zip(split["index"], split["data"], strict=True)
            ]
        except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
            raise InputError(f"{self.file}: the table {table!r} is damaged") from None
        if len({row.name for row in rows}) < len(rows):
            raise InputError(f"{self.file}: duplicate id in the table {table!r}")
        return rows

    def bus_of(self, element: Element, column: str = "bus") -> str | None:
        """None if that bus is out of service."""
        name = element.reference(column)
        if name not in self.buses:
            raise element.error(f"unknown bus {name}")
        return name if self.buses[name].in_service else None

    def connected(self, table: str) -> Iterator[tuple[Element, str]]:
        for element in self.rows(table):
            if element.in_service and (bus := self.bus_of(element)):
                yield element, bus


def read_pandapower(path: FilePath) -> Network:
    file = str(path)
    try:
        content = json.loads(read_text(path))
        tables = content.get("_object") if isinstance(content, dict) else None
        # Older releases nest the tables as one string.
        tables = json.loads(tables) if isinstance(tables, str) else tables
    except (ValueError, RecursionError) as error:
        cause = f"not valid JSON: {getattr(error, 'msg', error)}"
        raise InputError(located(file, getattr(error, "lineno", 0), cause)) from None
    if not isinstance(tables, dict) or "bus" not in tables:
        raise InputError(f"{file}: not a network saved by pandapower's to_json")
    return radial_network(_grid(Net(tables, file)), Path(path).stem, file)


def convert_pandapower(net: Mapping[str, Any]) -> Network:
    name = str(net.get("name") or "pandapower net")
    return radial_network(_grid(Net(net, name)), name, name)


def _grid(net: Net) -> Grid:
    grid = Grid()
    older_points = {row.name: row for row in net.rows("bus_geodata")}
    for name, bus in net.buses.items():
        if bus.in_service:
            x, y = _point(bus, older_points.get(name))
            grid.buses[name] = Bus(bus.number("vn_kv"), x=x, y=y)
    grid.supplies = [bus for _, bus in net.connected("ext_grid")]
    _add_power(net, grid)
    opened = _add_switches(net, grid)
    _add_lines(net, grid, opened)
    _add_transformers(net, grid, opened)
    for table in IGNORED_TABLES:
        if count := sum(element.in_service for element in net.rows(table)):
            grid.warnings.append(f"{count} elements of the table {table!r} are ignored")
    return grid


def _point(bus: Element, older: Element | None) -> tuple[float | None, float | None]:
    """Coordinates only draw the map, so a bus without usable ones simply has none."""
    try:
        if older:
            x, y = older.cells["x"], older.cells["y"]
        else:
            geo = bus.cells["geo"]
            x, y = (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"][:2]
        return (float(x), float(y)) if math.isfinite(x + y) else (None, None)
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
        return None, None


def _kilo(element: Element, quantity: str, unit: str) -> float:
    if element.table.startswith("asymmetric"):
        mega = sum(element.number(f"{quantity}_{phase}_{unit}") for phase in PHASES)
    else:
        mega = element.number(f"{quantity}_{unit}")
    return 1000 * mega * element.number("scaling", 1.0)


def _add_power(net: Net, grid: Grid) -> None:
    for table in ("load", "asymmetric_load"):
        for load, bus in net.connected(table):
            grid.buses[bus].load_kw += _kilo(load, "p", "mw")
            grid.buses[bus].load_kvar += _kilo(load, "q", "mvar")
    for table in ("sgen", "asymmetric_sgen", "gen"):
        for generator, bus in net.connected(table):
            if generator.cells.get("slack") is True:
                grid.supplies.append(bus)
            else:
                grid.buses[bus].dg_kw += _kilo(generator, "p", "mw")


def _add_switches(net: Net, grid: Grid) -> set[tuple[str, str, str]]:
    """Returns the kind, the name and the bus of each element that an open switch cuts."""
    opened, on_lines = set(), 0
    for switch in net.rows("switch"):
        kind, closed = str(switch.cells.get("et")), bool(switch.number("closed"))
        if kind == "b":
            a, b = net.bus_of(switch), net.bus_of(switch, "element")
            if a and b and closed:
                grid.couplers.append((a, b))
            elif a and b:
                grid.lines.append(Branch(f"switch-{switch.name}", (a, b), closed=False))
        elif not closed:
            opened.add((kind, switch.reference("element"), switch.reference("bus")))
        on_lines += kind == "l"
    if on_lines:
        grid.notes.append(f"{on_lines} line switches only open lines; none counts as installed.")
    return opened


def _add_lines(net: Net, grid: Grid, opened: set[tuple[str, str, str]]) -> None:
    cut = {name for kind, name, _ in opened if kind == "l"}
    for line in net.rows("line"):
        a, b = net.bus_of(line, "from_bus"), net.bus_of(line, "to_bus")
        km, parallel = line.number("length_km"), line.number("parallel", 1)
        if parallel < 1:
            raise line.error("parallel must be at least 1")
        r_ohm, x_ohm = (line.number(f"{part}_ohm_per_km") * km / parallel for part in "rx")
        if a and b:
            closed = line.in_service and line.name not in cut
            grid.lines.append(Branch(line.name, (a, b), closed, km, r_ohm, x_ohm))
    grid.notes.append("The lines' capacitance and the generators' reactive power are ignored.")


def _add_transformers(net: Net, grid: Grid, opened: set[tuple[str, str, str]]) -> None:
    for table, kind, sides in (("trafo", "t", ["lv_bus"]), ("trafo3w", "t3", ["mv_bus", "lv_bus"])):
        for transformer in net.rows(table):
            for side in sides:
                a, b = net.bus_of(transformer, "hv_bus"), net.bus_of(transformer, side)
                is_cut = any((kind, transformer.name, bus) in opened for bus in (a, b))
                if a and b and transformer.in_service and not is_cut:
                    grid.transformers.append(Branch(transformer.name, (a, b)))
