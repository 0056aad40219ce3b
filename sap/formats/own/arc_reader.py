"""Read an arc table: our own, or one from a GIS with its tables of nodes."""

import os
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress
from operator import not_
from pathlib import Path

from sap.formats.bulk_nodes import nodes_of
from sap.formats.own.arc_columns import ARC_LAYOUT, DEGREES, NODE_LAYOUT, Columns
from sap.formats.own.arc_rows import arc_rows, infer_source_kv
from sap.formats.own.cell_words import MANUAL, REMOTE
from sap.formats.own.node_table import join_nodes, why_not_joined
from sap.formats.own.plain_switches import with_typed_switches
from sap.formats.own.table_options import TableOptions
from sap.formats.own.table_remarks import (
    column_notes,
    columns_in,
    is_in_our_words,
    judge_unread_columns,
    skipped_sheets,
    voltage_changes,
    was_once_ignored,
)
from sap.formats.text.header import flag, ours
from sap.formats.text.rows_in_code import are_rows
from sap.formats.text.sheet import Sheet
from sap.formats.text.sources import read_book
from sap.formats.text.table import Table
from sap.model.catalogue import NO_DEVICE
from sap.model.errors import InputError
from sap.model.network import CUSTOMERS_ESTIMATED, Network, Node, Tie, estimated_customers
from sap.model.parameters import Parameters
from sap.model.validation import build_network, with_remarks

# A sheet's title, and a heading on it or "" for all of it.
Part = tuple[str, str]


@dataclass
class Input:
    name: str
    arcs: list[Sheet]
    nodes: list[Sheet]
    # Whether --loads named the tables of nodes.
    is_asked: bool
    options: TableOptions
    parameters: Parameters
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_arc_table(
    source: object, parameters: Parameters, loads: object, options: TableOptions
) -> Network:
    """`source` and `loads` are each a path, or rows in code."""
    given = _input(source, parameters, loads, options)
    outcome = _attempt(given, left_out={})
    return outcome if isinstance(outcome, Network) else _without_guesses(given, outcome)


def _input(source: object, parameters: Parameters, loads: object, options: TableOptions) -> Input:
    if not (loads is None or isinstance(loads, str | os.PathLike) or are_rows(loads)):
        raise InputError(f"loads (--loads) must be a path or rows, not a {type(loads).__name__}")
    node_layout = options.layout(NODE_LAYOUT)
    book = read_book(source, options.layout(ARC_LAYOUT), beside=node_layout)
    file, name = book.sheets[0].file, source.stem if isinstance(source, Path) else "network"
    given = Input(name, book.sheets, book.beside, loads is not None, options, parameters)
    given.notes, given.warnings = skipped_sheets(file, book.others)
    if loads is not None and not (book.beside and _is_same_file(source, loads)):
        cause = "is skipped, since --loads names another table of nodes"
        given.warnings += [f"{file}: the sheet {each.title!r} {cause}" for each in book.beside]
        other = read_book(loads, node_layout, name="the loads")
        given.nodes = other.sheets
        notes, warnings = skipped_sheets(other.sheets[0].file, other.others)
        given.notes += notes
        given.warnings += warnings
    headings = (heading for sheet in (*given.arcs, *given.nodes) for heading in sheet.headings)
    options.require_headings(file, dict.fromkeys(headings))
    return given


def _is_same_file(first: object, second: object) -> bool:
    paths = [os.path.realpath(p) for p in (first, second) if isinstance(p, str | os.PathLike)]
    return len(paths) == 2 and paths[0] == paths[1]


def _without_guesses(given: Input, refusal: InputError) -> Network:
    """A table in our own words may hold a `State` or a `Switch` that means something else.

    Such a table opened before those names were known, and must go on opening. So what cannot be
    read in the guessed sense is left out, with a warning.
    """
    left_out = dict.fromkeys(_guesses(given), refusal)
    if not left_out or isinstance(_attempt(given, left_out), InputError):
        raise refusal
    for part in list(left_out):
        rest = {other: cause for other, cause in left_out.items() if other != part}
        outcome = _attempt(given, rest)
        left_out = left_out | {part: outcome} if isinstance(outcome, InputError) else rest
    return _network(given, left_out)


def _attempt(given: Input, left_out: dict[Part, InputError]) -> Network | InputError:
    try:
        return _network(given, left_out)
    except InputError as refusal:
        return refusal


def _guesses(given: Input) -> list[Part]:
    """Load is no guess: a network without it is no network that anyone meant."""
    table = Table(given.arcs[0], given.options.layout(ARC_LAYOUT))
    if len(given.arcs) > 1 or not is_in_our_words(table):
        return []
    parts = [
        (table.sheet.title, heading)
        for heading in table.sheet.headings
        if (meaning := table.layout.meaning(heading)) and meaning.rank >= 0 and meaning.factor
        if ours(meaning.name) != "load_kw" and was_once_ignored(table, heading)
    ]
    for sheet in () if given.is_asked else given.nodes:
        nodes = Table(sheet, given.options.layout(NODE_LAYOUT))
        if "load_kw" in columns_in([table]) or "load_kw" not in columns_in([nodes]):
            parts.append((sheet.title, ""))
    return parts


def _network(given: Input, left_out: dict[Part, InputError]) -> Network:
    arcs = [_arc_table(given, sheet, left_out) for sheet in given.arcs]
    file, place, warnings = arcs[0].file, arcs[0].place, list(given.warnings)
    warnings += _left_out_warnings(file, left_out)
    tables = list(arcs)
    try:
        rows, ties = arc_rows(arcs, given.options, given.parameters)
        joined = list(_node_tables(given, rows, left_out, warnings))
        tables += joined
        if joined:
            join_nodes(rows, joined, given.options.power_factor, given.is_asked)
        judge_unread_columns(tables, columns_in(tables))
        if faults := [table.located(*f) for table in joined for f in sorted(table.faults)]:
            raise InputError(*(t.located(*f) for t in arcs for f in sorted(t.faults)), *faults)
        notes = [] if "customers" in rows else [CUSTOMERS_ESTIMATED]
        is_geographic = _take_degrees(rows)
        has_plain = _has_plain_switches(rows, ties)
        network = build_network(
            given.name,
            _nodes(rows),
            ties,
            file=file,
            faults=[fault for table in arcs for fault in table.faults],
            is_geographic=is_geographic,
            place=place,
        )
    except InputError as refusal:
        raise InputError(*refusal.faults, *warnings, *_explanations(tables, refusal)) from None
    notes += [*column_notes(tables), *given.notes, *(n for table in tables for n in table.notes)]
    warnings += [warning for table in tables for warning in table.warnings]
    warnings += [*network.warnings, *voltage_changes(network, file, place)]
    network = with_remarks(network, notes, warnings)
    return with_typed_switches(network, given.parameters) if has_plain else network


def _arc_table(given: Input, sheet: Sheet, left_out: Collection[Part]) -> Table:
    headings = [heading for title, heading in left_out if title == sheet.title]
    table = Table(sheet, given.options.layout(ARC_LAYOUT), headings)
    # Stored plans know the arcs of such a table by the nodes that they feed.
    is_guess = "arc" in table and table.header.meaning["arc"].rank >= 0
    if is_guess and was_once_ignored(table, heading := table.heading("arc")):
        table.ignore("arc")
        table.notes.append(
            f"Arcs are named after their nodes; {flag('arc', heading)} changes that."
        )
    return table


def _left_out_warnings(file: str, left_out: dict[Part, InputError]) -> Iterator[str]:
    for (title, heading), refusal in left_out.items():
        what = f"column {heading!r}" if heading else f"sheet {title!r}"
        cause = refusal.faults[0].removeprefix(file).lstrip(",: ")
        yield f"{file}: the {what} is ignored, since it cannot be read ({cause})"


def _node_tables(
    given: Input, rows: Columns, left_out: Collection[Part], warnings: list[str]
) -> Iterator[Table]:
    for sheet in given.nodes:
        if (sheet.title, "") not in left_out:
            table = Table(sheet, given.options.layout(NODE_LAYOUT))
            if not given.is_asked and (cause := why_not_joined(table, rows)):
                warnings.append(f"{sheet.file}: the sheet {sheet.title!r} is skipped: {cause}")
                continue
            if sheet.title:
                table.notes.append(f"The sheet {sheet.title!r} is joined as a table of nodes.")
            yield table


def _explanations(tables: Sequence[Table], refusal: InputError) -> Iterator[str]:
    """What was dropped may be the cause of a refusal."""
    for table in tables:
        yield from table.warnings
        has_loop = any("loop" in fault for fault in refusal.faults)
        if has_loop and table.header.ignored and "status" in table.layout.columns:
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


def _nodes(rows: Columns) -> list[Node]:
    """Empties `rows`, whose memory the checks will need."""
    infer_source_kv(rows)
    starts, ends = rows.pop("from"), rows.pop("to")
    sources = set(compress(ends, map(not_, starts)))
    rows["name"], rows["parent"] = ends, [start or None for start in starts]
    # Most arcs bear their node's name, and can share it.
    rows["arc"] = [
        (arc if arc and arc != end else end) if start else ""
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
    nodes = nodes_of(rows)
    rows.clear()
    return nodes
