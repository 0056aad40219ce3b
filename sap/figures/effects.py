"""The model's outages after one fault, gathered by how they end, for the map and the page."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from sap.model.network import Tie
from sap.model.outages import times_of
from sap.model.problem import Problem, Switches
from sap.model.reliability import outage_times
from sap.model.restoration import outcome
from sap.model.sectors import Sector, find_sectors
from sap.model.transfer import backfeeds, outage


class Kind(NamedTuple):
    meaning: str
    colour: str = ""


# The kinds of effect, in the order in which a fault is dealt with.
KINDS = {
    "remote": Kind("restored by an RCS", "#56B4E9"),
    "remote_tie": Kind("restored remotely through a tie"),
    "switched": Kind("restored by switching", "#0072B2"),
    "tie": Kind("restored through a tie"),
    "island": Kind("restored as an island", "#009E73"),
    "cut_off": Kind("waits for the repair", "#E69F00"),
    "faulted": Kind("faulted sector", "#D02A1E"),
}
# What a tie feeds takes that tie's colour instead.
TIE_COLOURS = ("#7B3FA0", "#CC5FA0", "#8C564B", "#3D2B8E", "#8A8A00", "#A483D9")


@dataclass(frozen=True)
class Effect:
    """Sectors that get their supply back alike: by opening these devices and closing this tie."""

    kind: str
    hours: float
    sectors: Sequence[Sector]
    opened: tuple[int, ...]
    tie: Tie | None = None
    overloads_tie: bool = False

    @property
    def customers(self) -> int:
        return sum(k.customers for k in self.sectors)

    @property
    def load_kw(self) -> float:
        return sum(k.load_kw for k in self.sectors)


class Faults:
    """What a fault on any arc does under one plan."""

    def __init__(self, problem: Problem, switches: Switches) -> None:
        self.switches, self.sectors = switches, find_sectors(problem, switches)
        self.place_of = {i: place for place, k in enumerate(self.sectors) for i in k.nodes}
        self._problem, self._backfeeds = problem, backfeeds(problem, self.sectors)

    @cached_property
    def outage_h(self) -> dict[Sector, float]:
        return outage_times(self._problem, self.sectors)

    def effects(self, node: int) -> list[Effect]:
        """Of a fault on the arc into `node`, with that arc's own times."""
        l, times = self.sectors[self.place_of[node]], times_of(self._problem, node)
        alike = defaultdict(list)
        for k in self._below(l.below_trip):
            hours, fed, is_remote = outage(k, l, self._backfeeds[k], times)
            kind = ("remote_tie" if is_remote else "tie") if fed else outcome(k, l).name.lower()
            alike[kind, hours, fed].append(k)
        found = [
            Effect(kind, hours, sectors, (fed.device,), fed.tie, fed.is_overloaded)
            if fed
            else Effect(kind, hours, sectors, _opened(kind, l, sectors))
            for (kind, hours, fed), sectors in alike.items()
        ]
        return sorted(found, key=lambda effect: list(KINDS).index(effect.kind))

    def _below(self, nodes: range) -> list[Sector]:
        """Sectors stand in the order of their heads, so those of a subtree stand together."""
        first = last = self.place_of[nodes.start]
        while last < len(self.sectors) and self.sectors[last].head in nodes:
            last += 1
        return self.sectors[first:last]


def _opened(kind: str, l: Sector, sectors: Sequence[Sector]) -> tuple[int, ...]:
    if kind == "island":
        return tuple(k.head for k in sectors)
    return {"remote": (l.below_remote.start,), "switched": (l.head,)}.get(kind, ())
