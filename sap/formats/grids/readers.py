"""Which files are power-flow models, and who reads each."""

from collections.abc import Callable
from pathlib import Path

from sap.formats.grids.matpower import read_matpower
from sap.formats.grids.pandapower import read_pandapower
from sap.formats.text.files import suffix_of
from sap.model.network import Network

GRID_READERS: dict[str, Callable[[Path], Network]] = {".json": read_pandapower, ".m": read_matpower}


def grid_reader(path: Path) -> Callable[[Path], Network] | None:
    return GRID_READERS.get(suffix_of(path))
