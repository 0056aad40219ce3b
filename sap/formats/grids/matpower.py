"""MATPOWER cases: `.m` files."""

import math
from collections.abc import Mapping
from pathlib import Path

from sap.formats.grids.grid import Branch, Bus, Grid, radial_network
from sap.formats.grids.matlab import parse_case
from sap.formats.text.files import FilePath, read_text
from sap.model.errors import InputError, located
from sap.model.network import Network

REFERENCE_BUS, ISOLATED_BUS = 3, 4


def read_matpower(path: FilePath) -> Network:
    file = str(path)
    case = parse_case(read_text(path), file)
    base_mva = case.scalars.get("mpc.baseMVA", 0)
    if not (base_mva > 0 and "bus" in case.matrices and "branch" in case.matrices):
        raise InputError(f"{file}: a MATPOWER case sets mpc.baseMVA, mpc.bus and mpc.branch")
    grid, known = Grid(), set()

    def bus_name(line: int, row: Mapping[str, float], column: str) -> str:
        name = f"{row[column]:.15g}"
        if (name in known) == (column == "BUS_I"):
            cause = f"duplicate id: bus {name}" if name in known else f"unknown bus {name}"
            raise InputError(located(file, line, cause))
        return name

    for line, row in case.matrices["bus"]:
        name = bus_name(line, row, "BUS_I")
        known.add(name)
        if not 0 < row["BASE_KV"] < math.inf:
            raise InputError(located(file, line, f"bus {name} needs a baseKV above 0"))
        if row["BUS_TYPE"] != ISOLATED_BUS:
            grid.buses[name] = Bus(row["BASE_KV"], 1000 * row["PD"], 1000 * row["QD"], line=line)
        if row["BUS_TYPE"] == REFERENCE_BUS:
            grid.supplies.append(name)
    for line, row in case.matrices.get("gen", []):
        name = bus_name(line, row, "GEN_BUS")
        if row["GEN_STATUS"] > 0 and name in grid.buses and name not in grid.supplies:
            grid.buses[name].dg_kw += 1000 * row["PG"]
    for number, (line, row) in enumerate(case.matrices["branch"], start=1):
        ends = bus_name(line, row, "F_BUS"), bus_name(line, row, "T_BUS")
        if all(end in grid.buses for end in ends):
            kv, other_kv = (grid.buses[end].kv for end in ends)
            r_ohm, x_ohm = (row[part] * kv * kv / base_mva for part in ("BR_R", "BR_X"))
            branch = Branch(str(number), ends, row["BR_STATUS"] != 0, None, r_ohm, x_ohm, line)
            if kv == other_kv:
                grid.lines.append(branch)
            elif branch.closed:
                grid.transformers.append(branch)
    grid.notes.append("Arcs are named by their row. Shunts, line charging and taps are ignored.")
    return radial_network(grid, Path(path).stem, file)
