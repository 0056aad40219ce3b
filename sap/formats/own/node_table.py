"""Join tables of nodes, from further sheets or from --loads, to the rows of the closed arcs."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from sap.formats.own.arc_columns import AMOUNTS, Columns, empty_cell, number_columns
from sap.formats.text.header import GIVEN, ours
from sap.formats.text.nearest import NearestName
from sap.formats.text.synonyms import words_of
from sap.formats.text.table import Table
from sap.network.defects import out_of_range
from sap.wording import quoted_names

# On a sheet with one of these in its title, kW and kvar are no load.
OTHER_THINGS = frozenset(
    [
        "dg",
        "gd",
        "der",
        "pv",
        "solar",
        "generation",
        "generator",
        "generators",
        "geracao",
        "gerador",
        "geradores",
        "generacion",
        "generador",
        "generadores",
        "capacitor",
        "capacitors",
        "capacitores",
        "condensadores",
    ]
)


def why_not_joined(table: Table, rows: Columns) -> str:
    """Unasked, a sheet is joined only if it surely brings data that the arcs lack."""
    names = {ours(name) for name in table.header.place} - {"node", "power_factor", "load_kvar"}
    if names == {"dg_kw"}:
        return "it may be a DG scenario; to use it, give this file to --dg or to --loads"
    if OTHER_THINGS.intersection(words_of(table.sheet.title)) and "dg_kw" not in names:
        return "by its title it holds no loads; if it does, give this file to --loads"
    is_unsettled = any(column == "load_kw" for column, _, _ in table.header.hints)
    wanted = names - {"dg_kw"} | ({"load_kw"} if is_unsettled else set())
    if all(_has_data(rows, name) and not _is_given(table, name) for name in wanted):
        return "it holds nothing that the arcs lack; to use it, give this file to --loads"
    return ""


def _has_data(rows: Columns, name: str) -> bool:
    names = ("x", "y", "longitude") if name in ("x", "y", "longitude", "latitude") else (name,)
    return any(any(rows.get(each, ())) for each in names)


def _is_given(table: Table, name: str) -> bool:
    meanings = table.header.meaning.values()
    return any(m.rank == GIVEN and ours(m.name) == ours(name) for m in meanings)


def join_nodes(
    rows: Columns, tables: Sequence[Table], power_factor: float | None, is_asked: bool
) -> None:
    """If the join `is_asked` for, the nodes' values replace the arcs'. Else the arcs' stand."""
    row_of = {name: row for row, name in enumerate(rows["to"])}
    # A node that is named but not fed is a fault of the arcs.
    named = {*row_of, *rows["from"]}
    own = {name for name in (*rows, "x", "y", "longitude", "latitude") if _has_data(rows, name)}
    # What earlier tables gave, by column and node: all of them, and those of each file.
    joined: dict[str, dict[str, Any]] = defaultdict(dict)
    of_file: dict[tuple[str, str], dict[str, Any]] = defaultdict(dict)
    for table in tables:
        table.skip_totals("node")
        (names,) = table.ids("node", known=named)
        columns = number_columns(table, power_factor, has_gaps=True)
        _check_names(table, names, columns, named)
        for column, values in columns.items():
            earlier = of_file[table.file, column] if column in AMOUNTS else joined[column]
            by_node = _by_node(table, column, names, values, earlier)
            found = {row_of[name]: value for name, value in by_node.items() if name in row_of}
            if not is_asked and column in own and not _is_given(table, column):
                _warn_of_differences(table, column, rows, found, "is ignored; the arcs' is used")
                continue
            held = rows.setdefault(column, [empty_cell(column)] * len(rows["to"]))
            replaced = {
                row: value
                for row, value in found.items()
                if held[row] and rows["to"][row] not in joined[column]
            }
            _warn_of_differences(table, column, rows, replaced, "replaces the arcs'")
            of_file[table.file, column] |= by_node
            if column in AMOUNTS:
                by_node = _added(table, column, by_node, joined[column])
            joined[column] |= by_node
            for row in found:
                held[row] = by_node[rows["to"][row]]


def _added(
    table: Table, column: str, amounts: Mapping[str, float], earlier: Mapping[str, float]
) -> dict[str, float]:
    if twice := [name for name, amount in amounts.items() if amount and earlier.get(name)]:
        cause = f"another table has {column} for {quoted_names(twice, 3)} too, and they add up"
        table.warn("added-tables", cause, table.sheet.header_line)
    return {name: amount + earlier.get(name, 0) for name, amount in amounts.items()}


def _check_names(
    table: Table, names: Sequence[str], columns: Columns, named: Collection[str]
) -> None:
    strangers, nearest = [], NearestName(named)
    for at, (line, name) in enumerate(zip(table.lines, names, strict=True)):
        if name and name in named:
            continue
        if any(columns[column][at] for column in AMOUNTS if column in columns):
            cause = f"no closed arc has node {name!r}{nearest(name)}" if name else "`node` is empty"
            table.defects.append((line, f"unreached load: {cause}"))
        elif name:
            strangers.append((line, name))
    if strangers:
        (line, name), others = strangers[0], [name for _, name in strangers[1:]]
        more = f" (as are those for {quoted_names(others)})" if others else ""
        cause = f"no closed arc has node {name!r}, so its row is ignored{more}{nearest(name)}"
        table.warn("nodes-without-arcs", cause, line)


def _by_node(
    table: Table,
    column: str,
    names: Sequence[str],
    values: Sequence[float | None],
    elsewhere: Mapping[str, float],
) -> dict[str, float]:
    """Amounts on several rows of one table add up. Anything else must agree."""
    found: dict[str, list[float]] = defaultdict(list)
    for line, name, value in zip(table.lines, names, values, strict=True):
        if value is None:
            continue
        if cause := out_of_range(ours(column), value):
            table.defects.append((line, f"{column} of node {name!r} {cause}"))
        elif column in AMOUNTS and value and elsewhere.get(name):
            table.defects.append((line, f"another sheet has {column} for node {name!r} too"))
        elif column not in AMOUNTS and value != elsewhere.get(name, [*found[name], value][0]):
            table.defects.append((line, f"node {name!r} is given another {column} already"))
        elif value or name not in elsewhere:
            found[name].append(value)
    if column in AMOUNTS and (twice := [name for name in found if len(found[name]) > 1]):
        table.note(
            "added-rows", f"The rows of one node add up: {column} of {quoted_names(twice, 3)}."
        )
    return dict(_totals(column, found))


def _totals(column: str, found: Mapping[str, list[float]]) -> Iterator[tuple[str, float]]:
    for name, values in found.items():
        if values:
            total = sum(values) if column == "customers" else math.fsum(values)
            yield name, total if column in AMOUNTS else values[0]


def _warn_of_differences(
    table: Table, column: str, rows: Columns, found: Mapping[int, float], outcome: str
) -> None:
    held = rows.get(column)
    names = [rows["to"][row] for row, value in found.items() if held and held[row] != value]
    if names:
        cause = f"{column} differs from the arcs' at {quoted_names(names)}, and {outcome}"
        table.warn("node-table", cause, table.sheet.header_line)
