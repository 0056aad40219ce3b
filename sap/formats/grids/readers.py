"""Which files are power-flow models, and who reads each. A reader is imported when it is used."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from sap.formats.grids.unread import is_pandapower_workbook, refuse_pickle, refuse_workbook
from sap.formats.text.files import suffix_of
from sap.network.forest import Network

Reader = Callable[[Path], Network]


def _lazily(module: str, function: str) -> Reader:
    def read(path: Path) -> Network:
        reader: Reader = getattr(import_module(f"sap.formats.grids.{module}"), function)
        return reader(path)

    return read


GRID_READERS: dict[str, Reader] = {
    ".json": _lazily("pandapower", "read_pandapower"),
    ".m": _lazily("matpower", "read_matpower"),
    ".dss": _lazily("opendss.reader", "read_opendss"),
}


def grid_reader(path: Path) -> Reader | None:
    suffix = suffix_of(path)
    if suffix in (".p", ".pkl", ".pickle"):
        return refuse_pickle
    if suffix == ".xlsx" and is_pandapower_workbook(path):
        return refuse_workbook
    return GRID_READERS.get(suffix)
