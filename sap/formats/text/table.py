"""The shared reader of tables: CSV, TSV and xlsx, as people save them."""

import csv
import io
import re
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import chain, islice

from sap.formats.text.files import FilePath, decode, read_bytes
from sap.formats.text.header import Layout, read_header
from sap.formats.text.numbers import Unreadable, notation_of
from sap.model.errors import InputError, located
from sap.model.validation import MAX_NODES, Fault

# A row's line number and its cells.
Row = tuple[int, list[str]]

DELIMITERS = ",;\t|"
HEADER_WITHIN_ROWS = 100
SPREADSHEET_INTEGER = re.compile(r"([+-]?\d+)[.,]0+")
SCIENTIFIC = re.compile(r"\d([.,]\d+)?E\+\d+")
DOTTED_NAME = re.compile(r"\d+\.\d*[1-9]\d*")
# Names that a spreadsheet would run, or that this reader would change, travel behind an apostrophe.
NEEDS_APOSTROPHE = re.compile(r"[=+\-@']|\d+[.,]0+$")
CONTROL_CHARACTER = re.compile(r"[\x00-\x1f\ufffe\uffff]")


class Table:
    """The known columns of a file. Reading a column adds what is wrong with it to `faults`."""

    def __init__(self, file: str, rows: Iterator[Row], layout: Layout, delimiter: str) -> None:
        self.file = file
        header_line, headings = next(rows)
        header = read_header(headings, layout)
        self.faults: list[Fault] = [(header_line, cause) for cause in header.faults]
        self.warnings = [located(file, header_line, cause) for cause in header.warnings]
        self.ignored = header.ignored
        self.lines: list[int] = []
        self._columns: dict[str, list[str]] = {name: [] for name in header.place}
        self._fill(rows, header.place, headings, delimiter)
        numbers = chain.from_iterable(self._columns.get(name, ()) for name in layout.numbers)
        self._notation = notation_of(numbers, usual_mark="," if delimiter == ";" else ".")

    def _fill(
        self, rows: Iterator[Row], place: dict[str, int], headings: list[str], delimiter: str
    ) -> None:
        width = len(headings)
        wide, widths = [], set()
        targets = [(self._columns[name], at) for name, at in place.items()]
        for line, cells in rows:
            is_comment = cells[0].startswith("#") and not any(cells[1:])
            if is_comment or cells == headings:
                continue
            widths.add(len(cells))
            if len(cells) > width and delimiter:
                wide.append((line, len(cells), any(cells[width:])))
            cells += [""] * (width - len(cells))
            self.lines.append(line)
            for column, at in targets:
                if type(cells[at]) is Unreadable:
                    self.faults.append((line, f"{headings[at]} holds {cells[at]}"))
                    cells[at] = ""
                column.append(cells[at])
        for line, count, has_content in wide:
            # An unquoted decimal comma shifts a row, and may push out only empty cells.
            if has_content or (delimiter == "," and len(widths) > 1):
                cause = f"{count} cells under a header of {width}; is a {delimiter!r} unquoted?"
                self.faults.append((line, cause))

    def __contains__(self, name: str) -> bool:
        return name in self._columns

    def texts(self, name: str) -> list[str]:
        return self._columns.get(name) or [""] * len(self.lines)

    def ids(self, *names: str, known: Container[str] = ()) -> list[list[str]]:
        """Columns that name the same things. `12.0` is read as `12`, unless it is `known`, or
        names such as `12.1` show that the dot is meant."""
        columns = [self.texts(name) for name in names]
        dotted = not known and any(map(DOTTED_NAME.fullmatch, chain(*columns)))

        def identifier(text: str) -> str:
            if text[:1] == "'" and NEEDS_APOSTROPHE.match(text, 1):
                return text[1:]
            if known and text not in known and SCIENTIFIC.fullmatch(text):
                whole_number = f"{float(text.replace(',', '.')):.15g}"
                return whole_number if whole_number in known else text
            if text[-1:] == "0" and not dotted and text not in known:
                whole = SPREADSHEET_INTEGER.fullmatch(text)
                return whole[1] if whole else text
            return str(text)

        for name, column in zip(names, columns, strict=True):
            if CONTROL_CHARACTER.search("".join(column)):
                cause = f"{name} holds a line break or control character; is a quote left open?"
                self.faults += [
                    (line, cause)
                    for line, text in zip(self.lines, column, strict=True)
                    if CONTROL_CHARACTER.search(text)
                ]
        return [list(map(identifier, column)) for column in columns]

    def numbers(self, name: str, whole: bool = False) -> list[float | None]:
        """None stands for an empty cell, and for a bad one."""
        plain = self._notation.parse_plain(self.texts(name))
        if plain is not None and not (whole and any(v and not v.is_integer() for v in plain)):
            return plain
        values: list[float | None] = []
        for line, text in zip(self.lines, self.texts(name), strict=True):
            try:
                value = self._notation.parse(text, whole) if text else None
                if whole and value is not None and not value.is_integer():
                    raise ValueError("is not a whole number")
            except ValueError as cause:
                self.faults.append((line, f"{name} {text[:40]!r} {cause}"))
                value = None
            values.append(value)
        return values

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*(located(self.file, *fault) for fault in sorted(self.faults)))


def read_table(path: FilePath, layout: Layout) -> Table:
    """The content decides the format, since people rename files."""
    file, data = str(path), read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{file}: an .xls or encrypted workbook; save it as plain .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _workbook_table(file, data, layout)
    text = decode(data, file)
    if text.count("\n") > MAX_NODES + HEADER_WITHIN_ROWS:
        raise InputError(f"{file}: more rows than the limit of {MAX_NODES:,}")
    lines = list(islice(io.StringIO(text), HEADER_WITHIN_ROWS))
    # Lines are tried one by one, so that a stray quote in a title cannot swallow the header.
    tried = [
        (number, delimiter, [cell.strip() for cell in next(_reader([line[:10_000]], delimiter))])
        for number, line in enumerate(lines, start=1)
        for delimiter in DELIMITERS
    ]
    for number, delimiter, cells in tried:
        if layout.is_header(cells):
            return Table(file, _text_rows(file, text, delimiter, number), layout, delimiter)
    raise _no_header(file, [(number, cells) for number, _, cells in tried], layout)


def _reader(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _text_rows(file: str, text: str, delimiter: str, first_line: int) -> Iterator[Row]:
    # A quote that is never closed would take in the rest of the file, and this last row too.
    lines = chain(islice(io.StringIO(text), first_line - 1, None), ["\n", "\0"])
    line = first_line
    try:
        for cells in _reader(lines, delimiter):
            if cells == ["\0"]:
                return
            joined = "".join(cells)
            if "\0" in joined:
                break
            if joined.strip():
                yield line, [cell.strip() for cell in cells]
            line += 1 + joined.count("\n")
    except csv.Error:
        pass
    raise InputError(located(file, line, "a quote is left open, or a cell is far too long"))


def _workbook_table(file: str, data: bytes, layout: Layout) -> Table:
    from sap.formats.text.workbook import read_sheets

    sheets = read_sheets(file, data)
    starts = {
        title: next(
            (at for at, row in enumerate(rows[:HEADER_WITHIN_ROWS]) if layout.is_header(row[1])),
            None,
        )
        for title, rows in sheets.items()
    }
    matching = [title for title, start in starts.items() if start is not None]
    if not matching:
        tried = [row for rows in sheets.values() for row in rows[:HEADER_WITHIN_ROWS]]
        raise _no_header(file, tried, layout)
    if len(matching) > 1:
        titles = " and ".join(map(repr, matching))
        raise InputError(f"{file}: the sheets {titles} each hold {layout.kind}; keep one")
    title = matching[0]
    return Table(file, iter(sheets[title][starts[title] :]), layout, delimiter="")


def _no_header(file: str, tried: Sequence[Row], layout: Layout) -> InputError:
    needed = " or ".join(",".join(required) for required in layout.required)
    if not any(any(cells) for _, cells in tried):
        return InputError(f"{file}: the file is empty; {layout.kind} has the columns {needed}")
    line, cells = max(tried, key=lambda row: (layout.known_in(row[1]), len(row[1]) > 1))
    causes = [f"no header found; {layout.kind} needs the columns {needed}"]
    causes += read_header(cells, layout).faults
    return InputError(*(located(file, line, cause) for cause in causes))
