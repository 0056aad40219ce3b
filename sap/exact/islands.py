"""The sectors that could feed themselves, and the most that they could be worth."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from sap.exact.faults import Effect, Faults
from sap.model.sectors import ISLAND_TOLERANCE_KW, active_power, can_island
from sap.search.watch import Stopped

MAX_SECTORS_TRIED = 200_000
TOO_MANY = "There are too many islands and ties for the reference backend to try; use the fast one."


class Island(NamedTuple):
    """A sector that can feed itself: its nodes, head first, and the nodes cut off below it."""

    nodes: tuple[int, ...]
    cuts: tuple[int, ...]


def possible_islands(faults: Faults) -> Iterator[Island]:
    """Grow a sector from each head, deciding for each child in turn: in, or cut off."""
    problem, network = faults.problem, faults.problem.network
    children = [[i for i in each if not network.nodes[i].trips] for each in network.children]
    heads = [i for i, node in enumerate(network.nodes) if node.trips or i in faults.options]
    growing = [(Island((head,), ()), children[head]) for head in heads]
    for _ in range(MAX_SECTORS_TRIED):
        if not growing:
            return
        (nodes, cuts), undecided = growing.pop()
        load_kw = active_power(problem, nodes)
        if not can_island(sum(problem.dg_kw[nodes[0] : network.end[nodes[0]]]), load_kw):
            continue
        if not undecided:
            if can_island(sum(problem.dg_kw[i] for i in nodes), load_kw):
                yield Island(nodes, cuts)
            continue
        child, *others = undecided
        if None in faults.options.get(child, (None,)):
            growing.append((Island((*nodes, child), cuts), others + children[child]))
        if child in faults.options:
            growing.append((Island(nodes, (*cuts, child)), others))
    raise Stopped(TOO_MANY)


def island_sets(faults: Faults) -> Iterator[tuple[Island, ...]]:
    """Every set of islands that do not overlap, the smallest sets first."""
    yield ()
    islands = sorted(possible_islands(faults), key=lambda island: len(island.cuts))
    sets: list[tuple[tuple[Island, ...], int]] = [((), 0)]
    for chosen, first in sets:
        taken = {i for island in chosen for i in island.nodes}
        for place in range(first, len(islands)):
            if taken.isdisjoint(islands[place].nodes):
                sets.append(((*chosen, islands[place]), place + 1))
                yield sets[-1][0]


def most_fed(faults: Faults, nodes: range) -> Effect:
    """A bound on the effect of an hour for the islands among these nodes."""
    problem, network = faults.problem, faults.problem.network
    dg_kw = sum(problem.dg_kw[i] + ISLAND_TOLERANCE_KW for i in nodes if problem.dg_kw[i])

    def knapsack(worth: Mapping[int, float]) -> float:
        """Nodes by worth per kW, and a share of the last."""
        load_kw = {i: network.nodes[i].load_kw for i in nodes if worth[i] and dg_kw}
        fed, capacity = 0.0, dg_kw
        for i in sorted(load_kw, key=lambda i: load_kw[i] / worth[i]):
            share = 1.0 if load_kw[i] <= capacity else capacity / load_kw[i]
            fed, capacity = fed + share * worth[i], max(0.0, capacity - share * load_kw[i])
        return fed

    return Effect(
        knapsack({i: faults.own[i].objective for i in nodes}),
        knapsack({i: faults.own[i].limited for i in nodes}),
    )
