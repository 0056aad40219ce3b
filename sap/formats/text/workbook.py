"""xlsx workbooks as rows of text, and back. Needs the `excel` extra."""

import io
import re
import warnings
import zipfile
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from sap.errors import InputError, SapError
from sap.formats.extras import require_extra
from sap.formats.text import files
from sap.formats.text.numbers import Merged, SuspectZero, Unreadable
from sap.formats.text.rows_in_code import cell_text
from sap.formats.text.sheet import Row

MAX_SHEET_ROWS = 1_048_576
AWAITS_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
MERGED_RANGE = re.compile(rb"""mergeCell ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")


def read_sheets(file: str, data: bytes) -> dict[str, list[Row]]:
    """For each sheet, the number and the cells of each row that is not empty."""
    require_extra("excel", f"{file}: reading a workbook")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            if unpacked > files.MAX_FILE_BYTES:
                limit = f"the limit is {files.MAX_FILE_BYTES:,}"
                raise InputError(f"{file}: the workbook unpacks to {unpacked:,} bytes; {limit}")
            with warnings.catch_warnings(action="ignore"):
                return _sheets(data, archive)
    except SapError:
        raise
    # A damaged archive fails in zipfile, zlib, the XML parser or openpyxl, each in its own way.
    except Exception as error:
        raise InputError(f"{file}: not a readable .xlsx workbook ({error})") from None


def _sheets(data: bytes, archive: zipfile.ZipFile) -> dict[str, list[Row]]:
    formulas = {
        (sheet.title, line, cell.column)
        for sheet in _worksheets(data, values=False)
        for line, row in _rows(sheet)
        for cell in row
        if cell.data_type == "f"
    }
    sheets: dict[str, dict[int, list[str]]] = {}
    for sheet in _worksheets(data, values=True):
        rows = sheets[sheet.title] = {}
        for line, row in _rows(sheet):
            cells = [
                _text(cell, (sheet.title, line, column) in formulas)
                for column, cell in enumerate(row, start=1)
            ]
            if any(cells):
                rows[line] = cells
        # openpyxl leaves merged cells out when it reads row by row.
        _mark_merged(rows, archive.read(sheet._worksheet_path))
    parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
    if any(AWAITS_CALCULATION.search(archive.read(name)) for name in parts):
        saved = [(sheets[title].get(line, []), column - 1) for title, line, column in formulas]
        _mark_stand_ins([(cells, at) for cells, at in saved if at < len(cells)])
    return {title: list(rows.items()) for title, rows in sheets.items() if rows}


def _worksheets(data: bytes, values: bool) -> list[Any]:
    from openpyxl import load_workbook

    return list(load_workbook(io.BytesIO(data), read_only=True, data_only=values).worksheets)


def _rows(sheet: Any) -> Iterator[tuple[int, Sequence[Any]]]:
    # Some programs record a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    for line, row in enumerate(sheet.iter_rows(), start=1):
        if line > MAX_SHEET_ROWS:
            raise ValueError("more rows than a sheet can have")
        yield line, row


def _text(cell: Any, is_formula: bool) -> str:
    if cell.value is None:
        uncalculated = is_formula and cell.data_type != "str"
        return Unreadable("a formula without a saved value") if uncalculated else ""
    return Unreadable(f"the error {cell.value}") if cell.data_type == "e" else cell_text(cell.value)


def _mark_merged(rows: dict[int, list[str]], xml: bytes) -> None:
    from openpyxl.utils import column_index_from_string

    lines = list(rows)
    for letters, first, last in MERGED_RANGE.findall(xml):
        at, top = column_index_from_string(letters.decode()) - 1, rows.get(int(first), [])
        if at < len(top) and top[at]:
            merged = Merged("a merged cell; give each row its own value")
            merged.value = top[at]
            for line in lines[bisect_right(lines, int(first)) : bisect_right(lines, int(last))]:
                rows[line] += [""] * (at + 1 - len(rows[line]))
                rows[line][at] = rows[line][at] or merged


def _mark_stand_ins(formulas: Sequence[tuple[list[str], int]]) -> None:
    """A program that cannot calculate saves each formula as 0, and asks for a calculation."""
    has_values = any(
        cells[at] not in ("", "0") and not isinstance(cells[at], Unreadable)
        for cells, at in formulas
    )
    cause = "a formula that was never calculated; open the workbook in a spreadsheet and save it"
    for cells, at in formulas:
        if cells[at] == "0":
            cells[at] = SuspectZero("0") if has_values else Unreadable(cause)


def write_sheet(
    path: files.FilePath, header: Sequence[str], rows: Iterable[Sequence[str | float | None]]
) -> None:
    require_extra("excel", f"{path}: writing a workbook")
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    content = [header, *rows]
    if len(content) > MAX_SHEET_ROWS:
        raise InputError(f"{path}: too many rows for a workbook; write a .csv")

    def typed(value: str | float | None) -> Any:
        if value is None or value == "":
            return None
        # openpyxl would take "=..." for a formula, and round a float to 16 digits.
        cell = WriteOnlyCell(sheet, str(value))
        cell.data_type = "s" if isinstance(value, str) else "n"
        if isinstance(value, str) and value[0] in "=+-@":
            cell.quotePrefix = True
        return cell

    with files.replacing(path) as draft, open(draft, "wb") as file:
        book = Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in content:
            sheet.append([typed(value) for value in row])
        book.save(file)
