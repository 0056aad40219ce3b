"""The process in which the engine runs. Its result is a grid, or the causes of a refusal."""

import gc
import os
import pickle
import sys
from contextlib import suppress
from pathlib import Path

from sap.errors import InputError
from sap.formats.grids.elements import Grid
from sap.formats.grids.opendss.circuit import read_grid
from sap.formats.grids.opendss.syntax import ScriptError


def main(path: str, seconds: int) -> None:
    gc.disable()
    _limit(seconds)
    # The engine prints, which must not mix with the result.
    with os.fdopen(os.dup(1), "wb") as output:
        os.dup2(2, 1)
        result: Grid | tuple[str, ...]
        try:
            result = read_grid(Path(path))
        except InputError as error:
            result = error.faults
        except ScriptError as error:
            result = (f"{path}: {error}",)
        pickle.dump(result, output)
    # Freeing the circuit would take a tenth of the time.
    os._exit(0)


def _limit(seconds: int) -> None:
    """A second guard: no file can grow, and the process ends even if its parent is killed."""
    if sys.platform != "win32":
        import resource

        limits = {resource.RLIMIT_FSIZE: 0, resource.RLIMIT_CORE: 0, resource.RLIMIT_CPU: seconds}
        for kind, limit in limits.items():
            with suppress(OSError, ValueError):
                resource.setrlimit(kind, (limit, limit))
