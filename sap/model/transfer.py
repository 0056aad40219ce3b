"""Beyond the paper: closing a tie to feed what lies below a fault. docs/transfer.md has the rule.

Nothing here is used unless `Parameters.transfer` is on.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sap.model.catalogue import FORBIDDEN, can_carry
from sap.model.network import Network, Tie
from sap.model.problem import Problem, installed_type
from sap.model.restoration import duration, outcome
from sap.model.sectors import Sector

TRANSFER_TOLERANCE_KW = 1e-9
# Protection that the control room cannot open.
OPENED_BY_HAND = ("fuse", "sectionalizer")


@dataclass(frozen=True)
class Backfeed:
    """Open the device that heads a sector and close a tie: all below that device is fed again."""

    device: int
    tie: Tie
    far_end: int
    is_remote: bool
    is_overloaded: bool


def tie_ends(network: Network) -> Iterator[tuple[Tie, int, int]]:
    """Each tie that can be closed, once for each way round: the end it feeds, and the other."""
    index = network.index_of_tied_node
    for tie in network.ties:
        if tie.device != FORBIDDEN and tie.from_node in index and tie.to_node in index:
            yield tie, index[tie.from_node], index[tie.to_node]
            yield tie, index[tie.to_node], index[tie.from_node]


def is_remote_tie(problem: Problem, tie: Tie) -> bool:
    return tie.has_switch and installed_type(tie, problem.parameters).remote


def backfeeds(problem: Problem, sectors: Sequence[Sector]) -> dict[Sector, list[Backfeed]]:
    """For each sector, the backfeeds of the devices at or above it, the highest device first."""
    ends = list(tie_ends(problem.network)) if problem.parameters.transfer else []
    found: dict[Sector, list[Backfeed]] = {}
    path: list[Sector] = []
    for k in sectors:
        while path and k.head not in path[-1].below:
            path.pop()
        own = [
            _backfeed(problem, k, tie, far)
            for tie, near, far in ends
            if near in k.below and _can_feed(problem.network, tie, k)
        ]
        own.sort(key=lambda backfeed: backfeed.is_overloaded)
        found[k] = [*(found[path[-1]] if path else ()), *own]
        path.append(k)
    return found


def _can_feed(network: Network, tie: Tie, c: Sector) -> bool:
    if tie.transfer_kw is None:
        return True
    load_kw = math.fsum(network.nodes[i].load_kw for i in c.below)
    return load_kw <= tie.transfer_kw + TRANSFER_TOLERANCE_KW


def _backfeed(problem: Problem, c: Sector, tie: Tie, far_end: int) -> Backfeed:
    device = problem.network.nodes[c.head].device
    opens_remotely = c.below == c.below_remote and device not in OPENED_BY_HAND
    is_rated = not tie.has_switch or can_carry(
        installed_type(tie, problem.parameters), problem.current_a[c.head]
    )
    is_remote = opens_remotely and is_remote_tie(problem, tie)
    return Backfeed(c.head, tie, far_end, is_remote, is_overloaded=not is_rated)


class Outage(NamedTuple):
    """How long a sector is out after a fault, and the backfeed that ends it, if one does."""

    hours: float
    backfeed: Backfeed | None = None
    is_remote: bool = False


def outage(
    k: Sector, l: Sector, options: Sequence[Backfeed], times: tuple[float, float, float]
) -> Outage:
    """The shortest of Table 1 and the transfers, given k's backfeeds and t_d, t_r and t_remote."""
    locate_h, _, remote_h = times
    shortest = Outage(duration(outcome(k, l), *times))
    if locate_h < shortest.hours and (by_hand := first_past(l.below, options)):
        shortest = Outage(locate_h, by_hand)
    remote = (each for each in options if each.is_remote)
    if remote_h < shortest.hours and (by_remote := first_past(l.below_remote, remote)):
        shortest = Outage(remote_h, by_remote, is_remote=True)
    return shortest


def first_past(out: range, options: Iterable[Backfeed]) -> Backfeed | None:
    """The device must lie inside the subtree that is out, and the tie's other end outside it."""
    for each in options:
        if out.start < each.device < out.stop and each.far_end not in out:
            return each
    return None
