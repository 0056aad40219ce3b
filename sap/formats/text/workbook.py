"""xlsx workbooks as rows of text, and back. Needs the `excel` extra."""

import datetime
import io
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from sap.formats.extras import require_extra
from sap.formats.text import files
from sap.formats.text.numbers import TypedNumber, Unreadable
from sap.model.errors import InputError, SapError

MAX_SHEET_ROWS = 1_048_576


def read_sheets(file: str, data: bytes) -> dict[str, list[tuple[int, list[str]]]]:
    """For each sheet, the number and the cells of each row that is not empty."""
    require_extra("excel", f"{file}: reading a workbook")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > files.MAX_FILE_BYTES:
            limit = f"the limit is {files.MAX_FILE_BYTES:,}"
            raise InputError(f"{file}: the workbook unpacks to {unpacked:,} bytes; {limit}")
        with warnings.catch_warnings(action="ignore"):
            formulas = {
                (title, line, cell.column)
                for title, line, row in _rows(data, values=False)
                for cell in row
                if cell.data_type == "f"
            }
            sheets: dict[str, list[tuple[int, list[str]]]] = {}
            for title, line, row in _rows(data, values=True):
                cells = [
                    _text(cell, (title, line, column) in formulas)
                    for column, cell in enumerate(row, start=1)
                ]
                if any(cells):
                    sheets.setdefault(title, []).append((line, cells))
            return sheets
    except SapError:
        raise
    # A damaged archive fails in zipfile, zlib, the XML parser or openpyxl, each in its own way.
    except Exception as error:
        raise InputError(f"{file}: not a readable .xlsx workbook ({error})") from None


def _rows(data: bytes, values: bool) -> Iterator[tuple[str, int, Sequence[Any]]]:
    from openpyxl import load_workbook

    book: Any = load_workbook(io.BytesIO(data), read_only=True, data_only=values)
    for sheet in book.worksheets:
        # Some programs record a wrong size, which would cut the sheet short.
        sheet.reset_dimensions()
        for line, row in enumerate(sheet.iter_rows(), start=1):
            if line > MAX_SHEET_ROWS:
                raise ValueError("more rows than a sheet can have")
            yield sheet.title, line, row


def _text(cell: Any, is_formula: bool) -> str:
    value = cell.value
    if value is None:
        uncalculated = is_formula and cell.data_type != "str"
        return Unreadable("a formula without a saved value") if uncalculated else ""
    if cell.data_type == "e":
        return Unreadable(f"the error {value}")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Unreadable(f"the date or time {value}")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return TypedNumber(repr(value).removesuffix(".0"))
    return unicodedata.normalize("NFC", str(value).strip())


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
