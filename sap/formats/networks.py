"""From a path, a name or a live pandapower net to the reader that understands it."""

import gc
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from sap.formats.grids.pandapower import convert_pandapower
from sap.formats.grids.readers import GRID_READERS, grid_reader
from sap.formats.instances import SHIPPED, find_instance, public_networks
from sap.formats.own.arc_table import read_arc_table
from sap.formats.published.brazil import read_brazil
from sap.formats.published.reds import read_reds
from sap.formats.published.switch import read_switch
from sap.formats.text.files import suffix_of
from sap.model.errors import InputError, suggestion
from sap.model.network import Network
from sap.model.parameters import Parameters

READERS: dict[str, Callable[[Path, Parameters], Network]] = {
    ".csv": read_arc_table,
    ".tsv": read_arc_table,
    ".txt": read_arc_table,
    ".xlsx": read_arc_table,
    ".dat": read_brazil,
    ".pos": lambda path, _: read_reds(path),
    ".switch": lambda path, _: read_switch(path),
}


def load_network(
    source: object,
    parameters: Parameters,
    *,
    loads: object = None,
    columns: Mapping[str, str] | None = None,
    sources: str | Sequence[str] | None = None,
) -> Network:
    """`loads`, `columns` and `sources` are --loads, --column and --source, for tables alone."""
    if loads is not None or columns or sources:
        raise InputError("--loads, --column and --source cannot be used with this network")
    if isinstance(source, Mapping) and "bus" in source:
        return convert_pandapower(source)
    if not isinstance(source, str | os.PathLike):
        expected = "a path, a name or a pandapower net"
        raise InputError(f"a network is loaded from {expected}, not from a {type(source).__name__}")
    path = _locate(source if isinstance(source, str) else Path(source))
    reader = read_brazil if path.is_dir() else READERS.get(suffix_of(path))
    with _collector_paused():
        if not path.is_dir() and (read_grid := grid_reader(path)):
            return read_grid(path)
        if reader:
            return reader(path, parameters)
    suffixes = ", ".join([*READERS, *GRID_READERS])
    raise InputError(f"{path}: unknown format; a network's name ends in {suffixes}")


def _locate(source: str | Path) -> Path:
    # A folder of results called `town` must not hide the network of that name.
    is_network = os.path.isfile(source) or (
        os.path.isdir(source) and any(Path(source).glob("*.[dD][aA][tT]"))
    )
    if is_network:
        return Path(source)
    if isinstance(source, str) and (found := find_instance(source)):
        return found
    if os.path.exists(source):
        return Path(source)
    names = [*SHIPPED, *(network.name for network in public_networks())]
    hint = suggestion(str(source), names)
    raise InputError(f"{source}: no such file, and no name that `sap instances` lists{hint}")


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes millions of objects and no cycles; searching them doubles its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
