"""From a file or rows in code to the sheets that hold a kind of table."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from sap.errors import InputError, located
from sap.formats.text.delimited import first_rows, text_sheet
from sap.formats.text.files import decode, read_bytes
from sap.formats.text.header import TableKind, flag, ours, read_header
from sap.formats.text.rows_in_code import sheet_of_rows
from sap.formats.text.sheet import Row, Sheet
from sap.network.validation import MAX_NODES

HEADER_WITHIN_ROWS = 100
# Row r of a workbook's sheet k has the line k * LINES_PER_SHEET + r.
LINES_PER_SHEET = 10**7


@dataclass
class Book:
    """The sheets of the kind that was asked for, those of a second kind, and the other titles."""

    sheets: list[Sheet]
    beside: list[Sheet] = field(default_factory=list)
    # For each, whether it has rows and columns of data, and not just a title.
    others: dict[str, bool] = field(default_factory=dict)


def read_book(
    source: object, table_kind: TableKind, beside: TableKind | None = None, name: str = "the rows"
) -> Book:
    """The content decides the format, since people rename files. `name` is for rows in code."""
    if not isinstance(source, str | os.PathLike):
        sheet = sheet_of_rows(name, source)
        if not any(sheet.headings):
            raise InputError(f"{name}: there are none")
        if not table_kind.is_header(sheet.headings):
            raise _no_header(name, [(0, sheet.headings)], table_kind)
        return Book([sheet])
    file, data = str(source), read_bytes(source)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{file}: an .xls or encrypted workbook; save it as plain .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _workbook(file, data, table_kind, beside)
    text = decode(data, file)
    del data
    if text.count("\n") > MAX_NODES + HEADER_WITHIN_ROWS:
        raise InputError(f"{file}: more rows than the limit of {MAX_NODES:,}")
    for in_our_words in (True, False):
        for line, delimiter, cells in first_rows(text, HEADER_WITHIN_ROWS):
            if table_kind.is_header(cells, in_our_words):
                return Book([text_sheet(file, text, delimiter, line)])
    tried = [(line, cells) for line, _, cells in first_rows(text, HEADER_WITHIN_ROWS)]
    raise _no_header(file, tried, table_kind)


def _workbook(file: str, data: bytes, table_kind: TableKind, beside: TableKind | None) -> Book:
    from sap.formats.text.workbook import read_sheets

    rows_of = read_sheets(file, data)
    titles = list(rows_of)

    def place(line: int) -> str:
        number, row = divmod(line, LINES_PER_SHEET)
        return f"sheet {titles[number]!r}, line {row}" if len(titles) > 1 else f"line {row}"

    def sheets(kind: TableKind, among: Iterable[str], in_our_words: bool = False) -> list[Sheet]:
        found = []
        for title in among:
            first = titles.index(title) * LINES_PER_SHEET
            rows = [(first + line, cells) for line, cells in rows_of[title]]
            for at, (line, cells) in enumerate(rows[:HEADER_WITHIN_ROWS]):
                if kind.is_header(cells, in_our_words):
                    found.append(Sheet(file, line, cells, title=title, place=place))
                    found[-1].add_rows(rows[at + 1 :])
                    break
        return found

    # A sheet in our own words may stand beside the export that it was made from.
    book = Book(sheets(table_kind, titles, in_our_words=True) or sheets(table_kind, titles))
    if not book.sheets:
        tried = [row for rows in rows_of.values() for row in rows[:HEADER_WITHIN_ROWS]]
        raise _no_header(file, tried, table_kind)
    if beside:
        alike = {sheet.title for sheet in sheets(table_kind, set(titles) - _titles(book.sheets))}
        rest = [title for title in titles if title not in alike | _titles(book.sheets)]
        book.beside = sheets(beside, rest)
    for title in titles:
        if title not in _titles([*book.sheets, *book.beside]):
            book.others[title] = sum(sum(map(bool, row)) > 1 for _, row in rows_of[title]) > 1
    return book


def _titles(sheets: Iterable[Sheet]) -> set[str]:
    return {sheet.title for sheet in sheets}


def _no_header(file: str, tried: Sequence[Row], table_kind: TableKind) -> InputError:
    needed = " or ".join(",".join(required) for required in table_kind.required)
    if len(table_kind.required) > 2:
        others = ", ".join(required[-1] for required in table_kind.required)
        needed = f"{table_kind.required[0][0]} and one of {others}"
    if not any(any(cells) for _, cells in tried):
        return InputError(f"{file}: the file is empty; {table_kind.kind} has the columns {needed}")

    def known_in(cells: Sequence[str]) -> set[str]:
        return {ours(found.name) for found in map(table_kind.meaning, cells) if found}

    line, cells = max(tried, key=lambda row: (len(known_in(row[1])), len(row[1]) > 1))
    cause = f"no header found; {table_kind.kind} needs the columns {needed}"
    if table_kind.is_lenient:
        lacking = [name for name in table_kind.required[0] if name not in known_in(cells)]
        cause += f". Name yours with {' '.join(flag(name, 'HEADER') for name in lacking)}"
    causes = [cause, *read_header(cells, table_kind).defects]
    return InputError(*(located(file, line, cause) for cause in causes))
