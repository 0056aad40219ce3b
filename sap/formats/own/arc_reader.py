"""Read an arc table: our own, or one from a GIS with its tables of nodes."""

import os
from collections.abc import Mapping
from pathlib import Path

from sap.errors import InputError
from sap.formats.own.arc_columns import ARC_TABLE, NODE_TABLE
from sap.formats.own.arc_network import Input, Part, network_of
from sap.formats.own.table_options import TableOptions, table_options
from sap.formats.own.table_remarks import (
    columns_in,
    is_in_our_words,
    tell_of_skipped,
    was_once_ignored,
)
from sap.formats.text.header import ours
from sap.formats.text.rows_in_code import require_table
from sap.formats.text.sources import read_book
from sap.formats.text.table import Table
from sap.model.parameters import Parameters
from sap.network.forest import Network


def read_arc_table(
    source: object, parameters: Parameters, loads: object, columns: object, sources: object
) -> Network:
    """`source` and `loads` are each a path, or rows in code."""
    given = _input(source, parameters, loads, table_options(columns, sources, parameters))
    outcome = _attempt(given, left_out={})
    return outcome if isinstance(outcome, Network) else _without_guesses(given, outcome)


def _input(source: object, parameters: Parameters, loads: object, options: TableOptions) -> Input:
    tables_of_nodes = _each_table(loads)
    node_layout = options.table_kind(NODE_TABLE)
    book = read_book(source, options.table_kind(ARC_TABLE), beside=node_layout)
    file, name = book.sheets[0].file, source.stem if isinstance(source, Path) else "network"
    given = Input(name, book.sheets, book.beside, bool(tables_of_nodes), options, parameters)
    tell_of_skipped(file, book.others, given)
    others = [each for each in tables_of_nodes if not (book.beside and _is_same_file(source, each))]
    if tables_of_nodes and len(others) == len(tables_of_nodes):
        cause = "is skipped, since --loads names another table of nodes"
        for each in book.beside:
            given.warn("skipped-sheet", f"{file}: the sheet {each.title!r} {cause}")
        given.nodes = []
    for number, table in enumerate(others, start=1):
        other = read_book(table, node_layout, name="the loads" + f" {number}" * (number > 1))
        given.nodes += other.sheets
        tell_of_skipped(other.sheets[0].file, other.others, given)
    headings = (heading for sheet in (*given.arcs, *given.nodes) for heading in sheet.headings)
    options.require_headings(file, dict.fromkeys(headings))
    return given


def _each_table(loads: object) -> list[object]:
    """A list is one table if it holds dicts, and else several."""
    is_several = isinstance(loads, list | tuple) and loads and not isinstance(loads[0], Mapping)
    tables = list(loads) if isinstance(loads, list | tuple) and is_several else [loads]
    for at, table in enumerate(tables if loads is not None else ()):
        require_table("loads (--loads)", table)
        if any(_is_same_file(table, earlier) for earlier in tables[:at]):
            raise InputError(f"{table}: --loads names it twice")
    return [] if loads is None else tables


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
    return network_of(given, left_out)


def _attempt(given: Input, left_out: dict[Part, InputError]) -> Network | InputError:
    try:
        return network_of(given, left_out)
    except InputError as refusal:
        return refusal


def _guesses(given: Input) -> list[Part]:
    """Load is no guess: a network without it is no network that anyone meant."""
    table = Table(given.arcs[0], given.options.table_kind(ARC_TABLE))
    if len(given.arcs) > 1 or not is_in_our_words(table):
        return []
    parts = [
        (table.sheet.title, heading)
        for heading in table.sheet.headings
        if (meaning := table.table_kind.meaning(heading)) and meaning.rank >= 0 and meaning.factor
        if ours(meaning.name) != "load_kw" and was_once_ignored(table, heading)
    ]
    for sheet in () if given.is_asked else given.nodes:
        nodes = Table(sheet, given.options.table_kind(NODE_TABLE))
        if "load_kw" in columns_in([table]) or "load_kw" not in columns_in([nodes]):
            parts.append((sheet.title, ""))
    return parts
