"""Lengths, impedances and failure data: what the script states, not the engine's defaults."""

from collections.abc import Sequence
from typing import Any

from sap.formats.grids.elements import LOW_VOLTAGE_KV, Grid, Kind, listed
from sap.formats.grids.opendss.branches import Element
from sap.formats.grids.opendss.definitions import Definition, Definitions
from sap.formats.grids.opendss.engine import Engine
from sap.formats.grids.opendss.syntax import unquoted

# By the first two letters, which is how the engine tells them apart.
KM_PER_UNIT = {
    "mi": 1.609344,
    "kf": 0.3048,
    "km": 1.0,
    "m": 1e-3,
    "me": 1e-3,
    "ft": 0.3048e-3,
    "in": 2.54e-5,
    "cm": 1e-5,
    "mm": 1e-6,
}
# What `switch=yes` sets, and what authors write for no length. In any unit, it is under 2 m.
JUMPER_LENGTH = 0.001


def add_line_data(
    engine: Engine, definitions: Definitions, elements: Sequence[Element], grid: Grid
) -> None:
    source_kv = min(grid.buses[bus].kv for bus in grid.supplies)
    unitless, by_code = [], []
    for element in elements:
        definition, branch = element.definition, element.branch
        if branch.kind is Kind.LINE:
            lines = engine.circuit.Lines
            lines.Name = definition.name
            code = definitions.get(f"linecode.{unquoted(definition.stated.get('linecode', ''))}")
            branch.length_km = _length_km(lines, definition, code)
            # Low voltage is lumped, unless the network has no other.
            if grid.buses[branch.ends[0]].kv > LOW_VOLTAGE_KV or source_kv <= LOW_VOLTAGE_KV:
                unitless += [branch.name] * (branch.length_km is None and branch.closed)
                has_own = "faultrate" in definition.stated
                by_code += [branch.name] * bool(code and "faultrate" in code.stated and not has_own)
            branch.r_ohm, branch.x_ohm = _ohms(lines.Rmatrix, lines), _ohms(lines.Xmatrix, lines)
        _add_failures(engine, element)
    _report(grid, elements, unitless, by_code)


def _length_km(lines: Any, line: Definition, code: Definition | None) -> float | None:
    """The engine forgets a unit when an impedance follows it, so we take the script's."""
    length = float(lines.Length)
    if lines.IsSwitch or 0 <= length <= JUMPER_LENGTH:
        return 0.0
    for stated in (line.stated, code.stated if code else {}):
        if km_per_unit := KM_PER_UNIT.get(unquoted(stated.get("units", ""))[:2].lower()):
            return length * km_per_unit
    return None if code or line.stated.keys() & {"length", "geometry", "spacing"} else 0.0


def _ohms(matrix: Any, lines: Any) -> float:
    """In positive sequence: a phase's own impedance less the mutual one."""
    cells = matrix.tolist()
    size = int(len(cells) ** 0.5)
    own = sum(cells[:: size + 1])
    mutual = (sum(cells) - own) / (size - 1) if size > 1 else 0
    return max(0.0, float((own - mutual) / size * lines.Length))


def _add_failures(engine: Engine, element: Element) -> None:
    """A line's rate is per unit of its length. Only the permanent share interrupts supply."""
    stated, branch = element.definition.stated, element.branch
    if "faultrate" in stated:
        engine.activate(element.definition.key)
        length = engine.number("length") if branch.kind is Kind.LINE else 1
        branch.failure_rate = engine.number("faultrate") * length * engine.number("pctperm") / 100
    if "repair" in stated:
        engine.activate(element.definition.key)
        branch.repair_h = engine.number("repair")


def _report(
    grid: Grid, elements: Sequence[Element], unitless: list[str], by_code: list[str]
) -> None:
    if unitless:
        grid.warnings.append(
            f"{len(unitless):,} lines have a length without a unit, so it is not used"
            f" ({listed(unitless)}); give each `units=`, or end the script with a line such as"
            " `BatchEdit Line..* units=kft`"
        )
    if by_code:
        grid.warnings.append(
            f"the faultrate of the line codes of {len(by_code):,} lines is not used, as OpenDSS"
            " does not use it either; state it on the lines"
        )
    if count := sum(
        bool(element.branch.failure_rate) and "pctperm" not in element.definition.stated
        for element in elements
    ):
        grid.warnings.append(
            f"{count:,} elements state faultrate but not pctperm, so 20% of their faults are"
            " permanent, as in OpenDSS"
        )
