"""Closing a tie to feed what lies below a fault. docs/transfer.md has the rule."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from sap.extensions.problem import Problem
from sap.model.catalogue import can_carry
from sap.model.sectors import Sector
from sap.network.devices import FORBIDDEN, SwitchType
from sap.network.forest import Tie
from sap.network.plan import Plan, kind_at

TRANSFER_TOLERANCE_KW = 1e-9


class TieEnd(NamedTuple):
    """A tie with its switch, as the way to feed node `near` from node `far`."""

    tie: Tie
    switch: SwitchType | None
    near: int
    far: int

    @property
    def is_remote(self) -> bool:
        return self.switch is not None and self.switch.kind.is_remote_controlled


class Backfeed(NamedTuple):
    """Open the device that heads a sector and close a tie: all below that device is fed again."""

    device: int
    end: TieEnd
    is_remote: bool
    is_overloaded: bool


def tie_ends(problem: Problem, plan: Plan) -> Iterator[TieEnd]:
    """Each tie that can be closed under a plan, once for each way round."""
    network, index = problem.network, problem.network.index_of_tied_node
    for site, tie in enumerate(network.ties, start=len(network.nodes)):
        if tie.device != FORBIDDEN and tie.from_node in index and tie.to_node in index:
            switch = plan.get(site, problem.installed_on_ties.get(site))
            yield TieEnd(tie, switch, index[tie.from_node], index[tie.to_node])
            yield TieEnd(tie, switch, index[tie.to_node], index[tie.from_node])


def ends_in_use(problem: Problem, plan: Plan) -> list[TieEnd]:
    return list(tie_ends(problem, plan)) if problem.parameters.transfer else []


def can_feed(problem: Problem, end: TieEnd, device: int) -> bool:
    """Whether a tie can feed all that lies below the arc into a node."""
    below, limit = range(device, problem.network.end[device]), end.tie.transfer_kw
    if end.near not in below or limit is None:
        return end.near in below
    load_kw = math.fsum(problem.network.nodes[i].load_kw for i in below)
    return load_kw <= limit + TRANSFER_TOLERANCE_KW


def backfeeds(
    problem: Problem, plan: Plan, sectors: Sequence[Sector], ends: Sequence[TieEnd]
) -> dict[Sector, list[Backfeed]]:
    """For each sector, the backfeeds of the devices at or above it. The highest device comes first,
    and for each device the ties whose switch is rated for the current."""

    def backfeed(device: int, end: TieEnd) -> Backfeed:
        is_remote = end.is_remote and kind_at(problem.network, plan, device).is_remote_controlled
        is_rated = end.switch is None or can_carry(end.switch, problem.current_a[device])
        return Backfeed(device, end, is_remote, is_overloaded=not is_rated)

    found: dict[Sector, list[Backfeed]] = {}
    path: list[Sector] = []
    for k in sectors:
        while path and k.head not in path[-1].below:
            path.pop()
        below = (end for end in ends if end.near in k.below)
        own = [backfeed(k.head, end) for end in below if can_feed(problem, end, k.head)]
        own.sort(key=lambda each: each.is_overloaded)
        found[k] = [*(found[path[-1]] if path else ()), *own]
        path.append(k)
    return found


def first_past(out: range, options: Iterable[Backfeed]) -> Backfeed | None:
    """The device must lie inside the subtree that is out, and the tie's other end outside it."""
    for each in options:
        if out.start < each.device < out.stop and each.end.far not in out:
            return each
    return None
