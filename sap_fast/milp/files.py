"""The mixed-integer programme as CPLEX LP or free MPS text.

Variables are numbered, and comments say which arc and type each binary stands for, so that no
name in a network can be taken for syntax.
"""

import json
from collections.abc import Iterable, Iterator

import numpy as np

from sap_fast.milp.model import Model

CONSTANT = "one"
# CPLEX reads lines of up to 560 characters.
MAX_NAME_IN_COMMENT = 200


def _names(model: Model) -> list[str]:
    binaries = len(model.switches)
    switches = [f"x{place}" for place in range(binaries)]
    return [*switches, *(f"z{place}" for place in range(len(model.cost) - binaries - 1)), CONSTANT]


def _comments(model: Model, mark: str) -> Iterator[str]:
    yield f"{mark} Switch allocation: the least yearly cost. The last row is the SAIDI limit."
    for place, (arc, (_, switch)) in enumerate(zip(model.arcs, model.switches, strict=True)):
        arc, kind = (json.dumps(name)[:MAX_NAME_IN_COMMENT] for name in (arc, switch.name))
        yield f"{mark} x{place}: arc {arc} type {kind}"


def _sum(terms: Iterable[tuple[float, str]]) -> str:
    return "\n  ".join(f"{value:+.17g} {name}" for value, name in terms) or f"0 {CONSTANT}"


def lp_text(model: Model) -> str:
    names, binaries = _names(model), len(model.switches)
    terms: list[list[tuple[float, str]]] = [[] for _ in model.least]
    entries = zip(model.rows.tolist(), model.columns.tolist(), model.values.tolist(), strict=True)
    for row, column, value in entries:
        terms[row].append((value, names[column]))
    rows = enumerate(zip(terms, model.least.tolist(), strict=True))
    lines = [
        *_comments(model, "\\"),
        "Minimize",
        f" cost: {_sum(zip(model.cost.tolist(), names, strict=True))}",
        "Subject To",
        *(f" c{row}: {_sum(left)} >= {least:.17g}" for row, (left, least) in rows),
        "Bounds",
        *(f" 0 <= {name} <= 1" for name in names[binaries:-1]),
        f" {CONSTANT} = 1",
        "Binaries",
        *(f" {name}" for name in names[:binaries]),
        "End",
    ]
    return "\n".join(lines) + "\n"


def mps_text(model: Model) -> str:
    names, binaries = _names(model), len(model.switches)
    columns = [[f" {name} cost {cost:.17g}"] for name, cost in zip(names, model.cost, strict=True)]
    entries = zip(model.rows.tolist(), model.columns.tolist(), model.values.tolist(), strict=True)
    for row, column, value in entries:
        columns[column].append(f" {names[column]} c{row} {value:.17g}")
    lines = [
        *_comments(model, "*"),
        "NAME switch_allocation",
        "ROWS",
        " N cost",
        *(f" G c{row}" for row in range(len(model.least))),
        "COLUMNS",
        " begin 'MARKER' 'INTORG'",
        *(line for column in columns[:binaries] for line in column),
        " end 'MARKER' 'INTEND'",
        *(line for column in columns[binaries:] for line in column),
        "RHS",
        *(f" rhs c{row} {model.least[row]:.17g}" for row in np.flatnonzero(model.least)),
        "BOUNDS",
        *(f" UP bounds {name} 1" for name in names[:-1]),
        f" FX bounds {CONSTANT} 1",
        "ENDATA",
    ]
    return "\n".join(lines) + "\n"
