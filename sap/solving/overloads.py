"""Transfers that put more current through a tie's switch than it is rated for.

The rule is that of `sap.model.transfer`, which pairs sectors. To stay quick on large networks it is
asked only about the feeders and devices where a rating could be exceeded at all.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from sap.model.catalogue import NO_DEVICE, can_carry
from sap.model.network import Network, Node, Tie
from sap.model.outages import rates_by_times
from sap.model.problem import Problem, Switches, installed_type
from sap.model.sectors import can_island, find_sectors
from sap.model.transfer import backfeeds, outage, tie_ends

MOST_NAMED = 5


def overload_warnings(problem: Problem, switches: Switches) -> Iterator[str]:
    found = [
        f"tie {tie.arc} ({tie.device}, {installed_type(tie, problem.parameters).capacity_a:g} A)"
        f" takes {current_a:.0f} A to feed all below arc {arc}"
        for tie, arc, current_a in islice(overloads(problem, switches), MOST_NAMED + 1)
    ]
    if found:
        more = "; and more" if len(found) > MOST_NAMED else ""
        yield (
            f"the figures count on transfers that overload a tie's switch:"
            f" {'; '.join(found[:MOST_NAMED])}{more}. Give such a tie a transfer_kw, or a larger"
            " switch"
        )


def overloads(problem: Problem, switches: Switches) -> Iterator[tuple[Tie, str, float]]:
    if not problem.parameters.transfer:
        return
    ends = defaultdict(list)
    for tie, near, _ in tie_ends(problem.network):
        ends[problem.network.feeder[near]].append((tie, near))
    for head, each in sorted(ends.items()):
        if any(_may_overload(problem, switches, tie, near) for tie, near in each):
            below = range(head, problem.network.end[head])
            alone = _feeder_alone(problem, below, list(dict.fromkeys(tie for tie, _ in each)))
            yield from _used(alone, {i - head: switches[i] for i in below if i in switches})


def _may_overload(problem: Problem, switches: Switches, tie: Tie, i: int) -> bool:
    """Some device above this end of the tie carries more than the tie's switch can."""
    if not tie.has_switch:
        return False
    network, switch = problem.network, installed_type(tie, problem.parameters)
    while i != network.feeder[i]:
        is_device = i in switches or network.trip[i] == i
        if is_device and not can_carry(switch, problem.current_a[i]):
            return True
        i = network.parent[i]
    return False


def _feeder_alone(problem: Problem, below: range, ties: Sequence[Tie]) -> Problem:
    """The ties' ends in other feeders become outside supplies."""
    head, *nodes = problem.network.nodes[below.start : below.stop]
    ends = (name for tie in ties for name in (tie.from_node, tie.to_node))
    outside = {
        name: Node(name) for name in ends if problem.network.index_of_node[name] not in below
    }
    nodes = [replace(head, parent=None, device=NO_DEVICE), *nodes, *outside.values()]
    figures: dict[str, Any] = {
        name: [*getattr(problem, name)[below.start : below.stop], *[0.0] * len(outside)]
        for name in ("failure_rate", "locate_h", "repair_h", "dg_kw", "current_a")
    }
    return Problem(Network("", tuple(nodes), tuple(ties)), problem.parameters, **figures)


def _used(problem: Problem, switches: Switches) -> Iterator[tuple[Tie, str, float]]:
    """Each overloaded tie that some fault calls on, with the device of the highest current."""
    sectors, named = find_sectors(problem, switches), set()
    options = backfeeds(problem, sectors)
    faults = [(l, times) for l in sectors for times in rates_by_times(problem, l)]
    for c in sorted(sectors, key=lambda c: -(problem.current_a[c.head] or 0)):
        if not any(b.device == c.head and b.is_overloaded for b in options[c]):
            continue
        # If the device's own sector has no use for a transfer, only an island can be the cause.
        fed = [k for k in sectors if k.head in c.below] if can_island(c.dg_kw, c.load_kw) else [c]
        reaching = [(l, times) for l, times in faults if c.head in l.below_remote]
        for b in (outage(k, l, options[k], times).backfeed for k in fed for l, times in reaching):
            if b and b.device == c.head and b.is_overloaded and b.tie not in named:
                named.add(b.tie)
                yield b.tie, problem.network.nodes[c.head].arc, problem.current_a[c.head] or 0.0
