"""Numbers as people type them, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

MARK_NAMES = {".": "point", ",": "comma"}
SPACE_GROUPS = re.compile(r"[+-]?\d{1,3}([ \u00a0\u202f'\u2019]\d{3})+([.,]\d*)?", re.ASCII)
PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
# 1.234 and 1,234: a whole number with a thousands mark, or a fraction?
EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", re.ASCII),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?", re.ASCII),
}


class TypedNumber(str):
    """A workbook's numeric cell, which no convention of writing can make ambiguous."""


class Unreadable(str):
    """What a workbook's cell holds in place of a value. A fault only in a column that is read."""


@dataclass(frozen=True)
class Notation:
    """How one file writes numbers. `mark` is its decimal mark, if anything shows which it is."""

    mark: str | None
    groups_thousands: bool = False

    def parse(self, text: str, whole: bool = False) -> float:
        """The number, or a ValueError whose message continues "the value ...".

        >>> Notation(",").parse("1.234,5"), Notation(".").parse("1.234")
        (1234.5, 1.234)
        """
        if isinstance(text, TypedNumber) or (text.isascii() and text.isdigit()):
            return float(text)
        text = text.replace("\u2212", "-")
        if SPACE_GROUPS.fullmatch(text):
            text = re.sub(r"[^-+.,\d]", "", text)
        if EITHER.fullmatch(text):
            return self._either(text, whole)
        if PLAIN.fullmatch(text):
            return float(text.replace(",", "."))
        for mark, grouped in GROUPED.items():
            if grouped.fullmatch(text):
                return float(text.replace(_other(mark), "").replace(",", "."))
        raise ValueError("is not a finite number")

    def parse_plain(self, texts: Sequence[str]) -> list[float | None] | None:
        """A whole column at once, or None if any cell needs the care of `parse`."""
        if self.mark is None or not re.fullmatch(f"[-+0-9eE{self.mark}]*", "".join(texts)):
            return None
        try:
            return [float(text.replace(",", ".")) if text else None for text in texts]
        except ValueError:
            return None

    def _either(self, text: str, whole: bool) -> float:
        if text[-4] == self.mark:
            return float(text.replace(",", "."))
        if self.groups_thousands or (whole and self.mark):
            return float(text.replace(text[-4], ""))
        raise ValueError(
            f"is ambiguous: its {MARK_NAMES[text[-4]]} may mark decimals or thousands;"
            " use one decimal mark throughout, and none for thousands"
        )


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def notation_of(cells: Iterable[str], usual_mark: str) -> Notation:
    """Learn the decimal mark from the numbers that leave no doubt, else take the usual one.

    >>> notation_of(["1,234", "0,5"], usual_mark=".")
    Notation(mark=',', groups_thousands=False)
    """
    marks, groups = set(), False
    for text in cells:
        if isinstance(text, TypedNumber):
            continue
        has_point, has_comma = "." in text, "," in text
        if has_point != has_comma and ("." if has_point else ",") in marks:
            continue
        if not (has_point or has_comma) or EITHER.fullmatch(text):
            continue
        if PLAIN.fullmatch(text):
            marks.add("." if has_point else ",")
        for mark, grouped in GROUPED.items():
            if grouped.fullmatch(text):
                marks.add(mark)
                groups = True
    if len(marks) == 2:
        return Notation(None)
    return Notation(marks.pop() if marks else usual_mark, groups)
