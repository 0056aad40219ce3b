"""From the sheets of arcs and of nodes to a network, with all that is to be said of them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from operator import not_

from sap.errors import InputError
from sap.formats.bulk_nodes import has_sound_numbers, nodes_of
from sap.formats.own.arc_columns import ARC_TABLE, DEGREES, NODE_TABLE, Columns
from sap.formats.own.arc_rows import arc_rows, infer_source_kv
from sap.formats.own.cell_words import MANUAL, REMOTE
from sap.formats.own.node_table import join_nodes, why_not_joined
from sap.formats.own.orientation import orient
from sap.formats.own.plain_switches import with_typed_switches
from sap.formats.own.table_options import TableOptions
from sap.formats.own.table_remarks import (
    column_notes,
    columns_in,
    judge_unread_columns,
    voltage_changes,
    was_once_ignored,
)
from sap.formats.text.header import flag
from sap.formats.text.sheet import Sheet
from sap.formats.text.table import Table
from sap.model.parameters import Parameters
from sap.network.defects import LOOP
from sap.network.devices import NO_DEVICE
from sap.network.forest import CUSTOMERS_ESTIMATED, Network, Tie, estimated_customers
from sap.network.validation import build_network
from sap.remarks import Remark, Remarks, has_kind

# A sheet's title, and a heading on it or "" for all of it.
Part = tuple[str, str]


@dataclass
class Input(Remarks):
    name: str
    arcs: list[Sheet]
    nodes: list[Sheet]
    # Whether --loads named the tables of nodes.
    is_asked: bool
    options: TableOptions
    parameters: Parameters


def network_of(given: Input, left_out: dict[Part, InputError]) -> Network:
    arcs = [_arc_table(given, sheet, left_out) for sheet in given.arcs]
    file, place = arcs[0].file, arcs[0].place
    tables, warnings = list(arcs), [*given.warnings, *_left_out_warnings(file, left_out)]
    try:
        rows, ties = arc_rows(arcs, given.options, given.parameters)
        of_reversed_rows = orient(arcs[0], rows)
        tables += _node_tables(given, rows, left_out, warnings)
        if joined := tables[len(arcs) :]:
            join_nodes(rows, joined, given.options.power_factor, given.is_asked)
        judge_unread_columns(tables, columns_in(tables))
        if any(table.defects for table in joined):
            raise InputError(*(t.located(*defect) for t in tables for defect in sorted(t.defects)))
        notes = [] if "customers" in rows else [CUSTOMERS_ESTIMATED]
        has_plain = _has_plain_switches(rows, ties)
        network = _built(given.name, arcs, rows, ties)
    except InputError as refusal:
        raise InputError(*refusal.faults, *warnings, *_explanations(tables, refusal)) from None
    notes += [*column_notes(tables), *given.notes, *(n for table in tables for n in table.notes)]
    warnings += [warning for table in tables for warning in table.warnings]
    later = *of_reversed_rows, *network.warnings, *voltage_changes(network, file, place)
    network = replace(network, notes=tuple(notes), warnings=(*warnings, *later))
    return with_typed_switches(network, given.parameters) if has_plain else network


def _built(name: str, arcs: Sequence[Table], rows: Columns, ties: Sequence[Tie]) -> Network:
    is_geographic = _take_degrees(rows)
    _complete(rows)
    is_sound, nodes = has_sound_numbers(rows), nodes_of(rows)
    # The checks need the memory.
    rows.clear()
    return build_network(
        name,
        nodes,
        ties,
        file=arcs[0].file,
        defects=[defect for table in arcs for defect in table.defects],
        is_geographic=is_geographic,
        place=arcs[0].place,
        has_sound_numbers=is_sound,
    )


def _arc_table(given: Input, sheet: Sheet, left_out: Collection[Part]) -> Table:
    headings = [heading for title, heading in left_out if title == sheet.title]
    table = Table(sheet, given.options.table_kind(ARC_TABLE), headings)
    # Stored plans know the arcs of such a table by the nodes that they feed.
    is_guess = "arc" in table and table.header.meaning["arc"].rank >= 0
    if is_guess and was_once_ignored(table, heading := table.heading("arc")):
        table.ignore("arc")
        table.note(
            "arc-names", f"Arcs are named after their nodes; {flag('arc', heading)} changes that."
        )
    return table


def _left_out_warnings(file: str, left_out: dict[Part, InputError]) -> Iterator[Remark]:
    for (title, heading), refusal in left_out.items():
        what = f"column {heading!r}" if heading else f"sheet {title!r}"
        cause = refusal.faults[0].removeprefix(file).lstrip(",: ")
        yield Remark("unreadable", f"the {what} is ignored, since it cannot be read ({cause})").at(
            file
        )


def _node_tables(
    given: Input, rows: Columns, left_out: Collection[Part], warnings: list[Remark]
) -> Iterator[Table]:
    for sheet in given.nodes:
        if (sheet.title, "") not in left_out:
            table = Table(sheet, given.options.table_kind(NODE_TABLE))
            if not given.is_asked and (cause := why_not_joined(table, rows)):
                skipped = Remark("skipped-sheet", f"the sheet {sheet.title!r} is skipped: {cause}")
                warnings.append(skipped.at(sheet.file))
                continue
            if sheet.title:
                table.note(
                    "joined-sheet", f"The sheet {sheet.title!r} is joined as a table of nodes."
                )
            yield table


def _explanations(tables: Sequence[Table], refusal: InputError) -> Iterator[str]:
    """What was dropped may be the cause of a refusal."""
    for table in tables:
        yield from table.warnings
        has_loop = has_kind(refusal.faults, LOOP)
        if has_loop and table.header.ignored and "status" in table.table_kind.columns:
            ignored = ", ".join(table.header.ignored)
            cause = f"if one of {ignored} marks the open arcs, give --column status=HEADER"
            yield table.located(table.sheet.header_line, cause)


def _take_degrees(rows: Columns) -> bool:
    """Longitude and latitude become x and y, unless those are given."""
    degrees = [rows.pop(name) for name in DEGREES if name in rows]
    if not degrees or any(rows.get("x", ())) or not any(v is not None for v in degrees[0]):
        return False
    rows["x"], rows["y"] = degrees
    return True


def _has_plain_switches(rows: Columns, ties: Sequence[Tie]) -> bool:
    devices = {*rows["device"], *rows.get("end_device", ()), *(tie.device for tie in ties)}
    return MANUAL in devices or REMOTE in devices


def _complete(rows: Columns) -> None:
    """Make the columns those of a Node, with what each empty cell means."""
    infer_source_kv(rows)
    starts, ends = rows.pop("from"), rows.pop("to")
    sources = set(compress(ends, map(not_, starts)))
    rows["name"], rows["parent"] = ends, [start or None for start in starts]
    rows["arc"] = [
        (arc or end) if start else ""
        for arc, start, end in zip(rows["arc"], starts, ends, strict=True)
    ]
    rows["device"] = [
        device or ("breaker" if start in sources else NO_DEVICE)
        for device, start in zip(rows["device"], starts, strict=True)
    ]
    if "end_device" in rows:
        rows["end_device"] = [device or NO_DEVICE for device in rows["end_device"]]
    if "customers" not in rows:
        loads = (rows.get(name) or [0] * len(ends) for name in ("load_kw", "load_kvar"))
        rows["customers"] = list(map(estimated_customers, *loads))
