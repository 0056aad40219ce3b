"""With DG. Once the islands are chosen, the rest is the problem without DG, so try each choice.

That is exact but grows exponentially. docs/islands.md has the fast backend's way.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from sap.exact.faults import NO_EFFECT, Effect, Faults, subtree_effects
from sap.model.sectors import ISLAND_TOLERANCE_KW, active_power, can_island
from sap.search.watch import Stopped

MAX_SECTORS_TRIED = 200_000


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
    raise too_many_islands()


def too_many_islands() -> Stopped:
    return Stopped("There are too many islands for the reference backend to try; use the fast one.")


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


def holding(faults: Faults, islands: Sequence[Island]) -> Faults:
    """Only the plans that have these islands, which no longer wait for repairs above them."""
    options, at_head = dict(faults.options), [NO_EFFECT] * len(faults.own)
    for (head, *inner), cuts in islands:
        at_head[head] = sum((faults.own[i] for i in (head, *inner)), NO_EFFECT)
        options |= dict.fromkeys(inner, (None,))
        options |= {i: [s for s in options[i] if s] for i in (head, *cuts) if i in options}
    islanded = subtree_effects(faults.problem, at_head)
    waiting = [
        w - (every - own) for w, every, own in zip(faults.below, islanded, at_head, strict=True)
    ]
    return replace(faults, options=options, waiting=waiting)


def crediting_all_dg(faults: Faults) -> Faults:
    """A relaxation: each sector is credited with the most that the DG below it could feed."""
    problem, network = faults.problem, faults.problem.network

    def most_fed(below: range, worth: Sequence[float]) -> float:
        """The knapsack's bound: nodes by worth per kW, and a share of the last."""
        capacity = sum(problem.dg_kw[i] + ISLAND_TOLERANCE_KW for i in below if problem.dg_kw[i])
        load_kw = {i: network.nodes[i].load_kw for i in below if worth[i] and capacity}
        fed = 0.0
        for i in sorted(load_kw, key=lambda i: load_kw[i] / worth[i]):
            share = 1.0 if load_kw[i] <= capacity else capacity / load_kw[i]
            fed, capacity = fed + share * worth[i], max(0.0, capacity - share * load_kw[i])
        return fed

    costs, saidis = [own.cost for own in faults.own], [own.saidi for own in faults.own]
    waiting = [
        weight - Effect(most_fed(range(i + 1, end), costs), most_fed(range(i + 1, end), saidis))
        for i, (weight, end) in enumerate(zip(faults.below, network.end, strict=True))
    ]
    return replace(faults, waiting=waiting)
