"""CSV and TSV, as people save them."""

import csv
import io
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from sap.errors import InputError, located
from sap.formats.text.sheet import Row, Sheet

DELIMITERS = ",;\t|"
CHUNK_CHARACTERS = 60_000
# A chunk with one of these may need its cells stripped, or hold a comment.
IRREGULAR = " \t\x0b\x0c\x1c\x1d\x1e\x1f#"


def first_rows(text: str, count: int) -> Iterator[tuple[int, str, list[str]]]:
    """The first lines, each with every delimiter and the cells that it makes.

    They are tried one by one, so that a stray quote in a title cannot swallow the header.
    """
    for number, line in enumerate(islice(_lines(_chunks(text, 0)), count), start=1):
        for delimiter in DELIMITERS:
            cells = next(_reader([line[:10_000]], delimiter))
            yield number, delimiter, [cell.strip() for cell in cells]


def text_sheet(file: str, text: str, delimiter: str, header_line: int) -> Sheet:
    start = sum(map(len, islice(_lines(_chunks(text, 0)), header_line - 1)))
    rows = _rows(file, _chunks(text, start), delimiter, header_line)
    sheet = Sheet(file, *next(rows), delimiter)
    # A quoted cell may hold a delimiter or a line end, so there is no telling where to cut.
    if text.find('"', start) >= 0:
        sheet.add_rows(rows)
        return sheet
    line = header_line + 1
    for chunk in _chunks(text, text.find("\n", start) + 1 or len(text)):
        if not _add_regular(sheet, chunk.removesuffix("\n"), line):
            sheet.add_rows(_rows(file, [chunk], delimiter, line))
        line += chunk.count("\n")
    return sheet


def _add_regular(sheet: Sheet, chunk: str, line: int) -> bool:
    """Cut full rows of bare cells into columns at once, if the chunk has no others."""
    delimiter, width, count = sheet.delimiter, len(sheet.headings), chunk.count("\n") + 1
    if not chunk.isascii() or any(c in chunk for c in IRREGULAR if c != delimiter):
        return False
    framed = f"\n{chunk}\n"
    if any(f"\n{delimiter.join(row)}\n" in framed for row in ([""] * width, sheet.headings)):
        return False
    cells = chunk.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
    step = width + 1
    if len(cells) != count * step - 1 or cells[width::step].count("\n") != count - 1:
        return False
    sheet.widths.add(width)
    sheet.add_blocks(range(line, line + count), ("\n".join(cells[at::step]) for at in range(width)))
    return True


def _chunks(text: str, start: int) -> Iterator[str]:
    """Runs of whole lines."""
    while start < len(text):
        stop = text.find("\n", start + CHUNK_CHARACTERS) + 1 or len(text)
        yield text[start:stop]
        start = stop


def _lines(chunks: Iterable[str]) -> Iterator[str]:
    return chain.from_iterable(map(io.StringIO, chunks))


def _reader(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _rows(file: str, chunks: Iterable[str], delimiter: str, line: int) -> Iterator[Row]:
    # A quote that is never closed would take in the rest of the file, and this last row too.
    try:
        for cells in _reader(chain(_lines(chunks), ["\n", "\0"]), delimiter):
            if cells == ["\0"]:
                return
            joined = "".join(cells)
            if "\0" in joined:
                break
            if joined.strip():
                yield line, list(map(str.strip, cells))
            line += 1 + joined.count("\n")
    except csv.Error:
        pass
    raise InputError(located(file, line, "a quote is left open, or a cell is far too long"))
