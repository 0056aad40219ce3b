"""Match a table's headings to the columns that a format knows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher

NEAR_MISS_RATIO = 0.8


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table. A header has all the columns of one `required` set."""

    kind: str
    required: tuple[tuple[str, ...], ...]
    texts: tuple[str, ...]
    numbers: tuple[str, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.texts, *self.numbers)

    def is_header(self, cells: Sequence[str]) -> bool:
        names = set(map(column_name, cells))
        return any(names.issuperset(required) for required in self.required)

    def known_in(self, cells: Sequence[str]) -> int:
        return len(set(map(column_name, cells)).intersection(self.columns))


@dataclass
class Header:
    place: dict[str, int] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)


def column_name(heading: str) -> str:
    """
    >>> column_name(" Load (kW) ")
    'load_kw'
    """
    return re.sub(r"[\W_]+", "_", heading[:200].casefold()).strip("_")


def is_near_miss(name: str, known: str) -> bool:
    """A typo, a word too few or too many, or another unit.

    >>> [is_near_miss(name, "load_kw") for name in ("laod_kw", "load", "load_mw", "owner")]
    [True, True, True, False]
    """
    words, known_words = set(name.split("_")), set(known.split("_"))
    return (
        words <= known_words
        or name.startswith(f"{known}_")
        or sorted(name) == sorted(known)
        or SequenceMatcher(None, name, known).ratio() >= NEAR_MISS_RATIO
    )


def read_header(cells: Sequence[str], layout: Layout) -> Header:
    header = Header()
    names = [column_name(cell) for cell in cells]
    for place, (name, cell) in enumerate(zip(names, cells, strict=True)):
        if name in header.place:
            header.faults.append(f"the column {name!r} appears twice")
        elif name in layout.columns:
            header.place[name] = place
        elif name:
            near = [known for known in layout.columns if is_near_miss(name, known)]
            near.sort(key=lambda known: -SequenceMatcher(None, name, known).ratio())
            absent = [known for known in near if known not in names]
            if absent and (near[0] == absent[0] or name.split("_")[0] not in names):
                header.faults.append(
                    f"unknown column {cell!r}; did you mean {absent[0]!r}?"
                    " If not, give it a name that is less alike"
                )
            elif near:
                header.warnings.append(f"the column {cell!r} is ignored; {near[0]!r} is used")
            else:
                header.ignored.append(cell)
    return header
