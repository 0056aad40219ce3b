"""Notes and warnings. Each is a sentence for people, and has a kind for code."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

from sap.errors import located


class Remark(str):
    """A string, since that is what `notes` and `warnings` have always held.

    >>> remark = Remark("unread-column", "the column 'Age' is ignored").at("grid.csv", 1)
    >>> remark.kind, remark
    ('unread-column', "grid.csv, line 1: the column 'Age' is ignored")
    """

    kind: str

    def __new__(cls, kind: str, text: str) -> Self:
        remark = super().__new__(cls, text)
        remark.kind = kind
        return remark

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return Remark, (self.kind, str(self))

    def at(self, file: str, line: int | str = 0) -> "Remark":
        return Remark(self.kind, located(file, line, self))


@dataclass(kw_only=True)
class Remarks:
    """What a reader has to say. A note states an assumption, and a warning a doubt."""

    notes: list[Remark] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)

    def note(self, kind: str, text: str) -> None:
        self.notes.append(Remark(kind, text))

    def warn(self, kind: str, text: str) -> None:
        self.warnings.append(Remark(kind, text))


def kind_of(remark: str) -> str | None:
    """A network that was made in code may have plain strings, which have no kind."""
    return remark.kind if isinstance(remark, Remark) else None


def has_kind(remarks: Iterable[str], kind: str) -> bool:
    return kind in map(kind_of, remarks)
