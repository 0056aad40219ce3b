"""The little of MATLAB that a MATPOWER case uses. Statements are recognised, never executed."""

import math
import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from sap.model.errors import InputError, located

BUS = ("BUS_I", "BUS_TYPE", "PD", "QD", "GS", "BS", "BUS_AREA", "VM", "VA", "BASE_KV")
BRANCH = ("F_BUS", "T_BUS", "BR_R", "BR_X", "BR_B", "RATE_A", "RATE_B", "RATE_C", "TAP", "SHIFT")
GEN = ("GEN_BUS", "PG", "QG", "QMAX", "QMIN", "VG", "MBASE", "GEN_STATUS")
COLUMNS = {"bus": BUS, "branch": (*BRANCH, "BR_STATUS"), "gen": GEN}

FUNCTIONS = {"sin": math.sin, "cos": math.cos, "acos": math.acos, "sqrt": math.sqrt}
OPERATORS: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
TOKEN = re.compile(rf"{NUMBER}|mpc\.bus\(1,\s*BASE_KV\)|[A-Za-z_][\w.]*|\S", re.ASCII)
SLICE = r"mpc\.(bus|branch|gen)\(\s*:\s*,\s*\[?([\w\s,]+)\]?\s*\)"
SCALING = re.compile(rf"{SLICE}\s*=\s*{SLICE}\s*([*/].*)", re.DOTALL)
FIELD = re.compile(r"mpc\.([\w.]+)\s*=\s*(.*)", re.DOTALL)
VARIABLE = re.compile(r"([A-Za-z]\w*)\s*=\s*(.*)", re.DOTALL)
HARMLESS = re.compile(
    r"function\b[^\n]*|end|define_constants|\[[\w\s,]*\]\s*=\s*idx_(bus|brch|gen|cost)"
)


@dataclass
class Case:
    """Each row of a matrix is its line and its named columns."""

    matrices: dict[str, list[tuple[int, dict[str, float]]]] = field(default_factory=dict)
    scalars: dict[str, float] = field(default_factory=dict)


def parse_case(text: str, file: str) -> Case:
    case = Case()
    for line, statement in _statements(text, file):
        try:
            _apply(case, statement, line, file)
        except (ValueError, ArithmeticError, RecursionError):
            shown = " ".join(statement.split())[:70]
            cause = f"`{shown}` is no statement that this reader knows, and it may change the data"
            raise InputError(located(file, line, cause)) from None
    return case


def _statements(text: str, file: str) -> Iterator[tuple[int, str]]:
    """Without comments and strings. A `\\v` stands for the end of a continued line."""
    statement: list[str] = []
    start, depth, in_block_comment = 1, 0, False
    for number, line in enumerate(text.split("\n"), start=1):
        in_block_comment = in_block_comment or line.strip() == "%{"
        code = "" if in_block_comment else re.sub(r"'[^']*'|%.*", _blanked, line)
        in_block_comment = in_block_comment and line.strip() != "%}"
        code, continued, _ = code.replace("\v", " ").partition("...")
        for piece in re.split(r"([][(){};\n])", code + ("\v" if continued else "\n")):
            depth += (piece in ("(", "[", "{")) - (piece in (")", "]", "}"))
            if depth == 0 and piece in (";", "\n"):
                if statement:
                    yield start, "".join(statement).strip()
                statement = []
            elif statement or piece.strip():
                start = start if statement else number
                statement.append(piece)
    if statement:
        raise InputError(located(file, start, "a bracket is never closed; is the file truncated?"))


def _blanked(match: re.Match[str]) -> str:
    return "" if match[0].startswith("%") else "''"


def _apply(case: Case, statement: str, line: int, file: str) -> None:
    if HARMLESS.fullmatch(statement):
        return
    if scaling := SCALING.fullmatch(statement):
        _scale(case, *scaling.groups())
    elif assigned := FIELD.fullmatch(statement):
        name, value = assigned.groups()
        if name in COLUMNS:
            case.matrices[name] = list(_matrix(name, value, line, file))
        elif name == "baseMVA":
            case.scalars["mpc.baseMVA"] = Arithmetic(value, case).whole()
        elif "=" in value:
            raise ValueError(statement)
    elif (variable := VARIABLE.fullmatch(statement)) and not _is_reserved(variable[1]):
        case.scalars[variable[1]] = Arithmetic(variable[2], case).whole()
    else:
        raise ValueError(statement)


def _is_reserved(name: str) -> bool:
    return name == "mpc" or name in FUNCTIONS or any(name in each for each in COLUMNS.values())


def _matrix(name: str, text: str, line: int, file: str) -> Iterator[tuple[int, dict[str, float]]]:
    if not (text.startswith("[") and text.endswith("]")):
        raise ValueError(text)
    columns, width = COLUMNS[name], 0
    for text_line in text[1:-1].split("\n"):
        for row in text_line.split(";"):
            if not (cells := row.replace(",", " ").split()):
                continue
            width = width or max(len(cells), len(columns))
            if len(cells) != width:
                cause = f"a row of mpc.{name} has {len(cells)} columns, not {width}"
                raise InputError(located(file, line, cause))
            try:
                yield line, {c: _cell(cell) for c, cell in zip(columns, cells, strict=False)}
            except (ValueError, ArithmeticError, RecursionError):
                cause = f"a row of mpc.{name} holds something that is no number"
                raise InputError(located(file, line, cause)) from None
        line += 1 + text_line.count("\v")


def _cell(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return Arithmetic(text, Case()).whole()


def _scale(case: Case, target: str, into: str, source: str, columns: str, factors: str) -> None:
    """`mpc.M(:, columns) = mpc.M(:, columns) * factor`: a change of units or a power factor."""
    written, read = into.replace(",", " ").split(), columns.replace(",", " ").split()
    if source != target or target not in case.matrices or {*written, *read} - {*COLUMNS[target]}:
        raise ValueError(target)
    arithmetic = Arithmetic(f"1{factors}", case)
    factor = arithmetic.finished(arithmetic.product())
    for _, row in case.matrices[target]:
        row.update(zip(written, [row[column] * factor for column in read], strict=True))


class Arithmetic:
    """A scalar expression, by recursive descent. Whatever else it meets is a ValueError."""

    def __init__(self, text: str, case: Case) -> None:
        self._tokens: list[str] = ["", *reversed(TOKEN.findall(text))]
        self._case = case

    def whole(self) -> float:
        return self.finished(self._sum())

    def finished(self, value: float) -> float:
        self._take("")
        return value

    def _take(self, expected: str | None = None) -> str:
        token = self._tokens.pop() if len(self._tokens) > 1 else ""
        if expected not in (None, token):
            raise ValueError(token)
        return token

    def _chain(self, signs: tuple[str, str], operand: Callable[[], float]) -> float:
        value = operand()
        while self._tokens[-1] in signs:
            value = OPERATORS[self._take()](value, operand())
        return value

    def _sum(self) -> float:
        return self._chain(("+", "-"), self.product)

    def product(self) -> float:
        return self._chain(("*", "/"), self._power)

    def _power(self) -> float:
        if self._tokens[-1] in ("+", "-"):
            return OPERATORS[self._take()](0.0, self._power())
        value = self._atom()
        while self._tokens[-1] == "^":
            self._take()
            value = math.pow(value, self._atom())
        return value

    def _atom(self) -> float:
        token = self._take()
        if token in FUNCTIONS and self._tokens[-1] == "(":
            return FUNCTIONS[token](self._atom())
        if token == "(":
            value = self._sum()
            self._take(")")
            return value
        if token.startswith("mpc.bus(") and self._case.matrices.get("bus"):
            return self._case.matrices["bus"][0][1]["BASE_KV"]
        return self._case.scalars[token] if token in self._case.scalars else float(token)
