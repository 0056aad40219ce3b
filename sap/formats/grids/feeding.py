"""Which branch feeds each bus, found by following every phase out from the sources."""

from collections import defaultdict
from dataclasses import dataclass

from sap.formats.grids.elements import THREE_PHASES, Branch, Bus, Grid, listed

LOOP_LINES_SHOWN = 60


@dataclass(frozen=True, slots=True)
class Feed:
    """`branch` comes from the bus `parent`, which is at its end number `end`."""

    parent: str
    branch: Branch
    end: int


def feeds(grid: Grid) -> dict[str, Feed | None]:
    """For each bus that the sources reach, parents first, what feeds it.

    A bus whose phases arrive by different ways becomes one bus for each way.
    """
    leaving = defaultdict(list)
    for branch in grid.closed:
        for end, bus in enumerate(branch.ends):
            leaving[bus].append((branch, end))
    found: dict[str, Feed | None] = dict.fromkeys(grid.supplies)
    # For each bus and each of its live phases, the bus of `found` that has that phase.
    live = {bus: dict.fromkeys(THREE_PHASES, bus) for bus in grid.supplies}
    walked, split = set(), []
    queue = list(grid.supplies)
    for bus in queue:
        for branch, end in leaving[bus]:
            parent = next((live[bus][p] for p in live[bus] if p in branch.phases[end]), None)
            if branch.name in walked or parent is None:
                continue
            walked.add(branch.name)
            far, phases = branch.ends[1 - end], sorted(branch.phases[1 - end])
            arrived = live.setdefault(far, {})
            if met := [arrived[phase] for phase in phases if phase in arrived]:
                grid.faults.append((branch.line, _loop(branch, parent, met[0], found)))
                continue
            name = ".".join([far, *map(str, phases)]) if far in found else far
            if name != far:
                grid.buses[name] = Bus(grid.buses[far].kv, point=grid.buses[far].point)
                split.append(far)
            found[name] = Feed(parent, branch, end)
            arrived.update(dict.fromkeys(phases, name))
            queue.append(far)
    if split:
        grid.warnings.append(
            f"the phases of bus {listed(split)} arrive by different ways; each way ends in a node"
            " of its own, and the bus's own load is on the first"
        )
    if dead := [b.name for b in grid.closed if b.name not in walked and found.keys() & b.ends]:
        grid.warnings.append(f"{listed(dead)}: left out, as no source feeds their phases")
    return found


def _loop(closing: Branch, near: str, far: str, found: dict[str, Feed | None]) -> str:
    down, up = _path(near, found), _path(far, found)
    shared = set(down) & set(up)
    names = [name for name in (*reversed(down), closing.name, *up) if name not in shared]
    return (
        f"{closing.kind.value} {closing.name} from bus {near} to bus {far} closes a loop; to make"
        f" the network radial, open one of {listed(names, LOOP_LINES_SHOWN)}"
    )


def _path(bus: str, found: dict[str, Feed | None]) -> list[str]:
    """The branches from a bus up to its source."""
    names = []
    while feed := found[bus]:
        names.append(feed.branch.name)
        bus = feed.parent
    return names
