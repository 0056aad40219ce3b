"""With DG or transfer. Once the islands and the devices that ties can feed are chosen, the rest is
the problem without them, so try each choice.

That is exact but grows exponentially. docs/labels.md has the fast backend's way.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product

from sap.exact.faults import NO_EFFECT, Effect, Faults
from sap.exact.islands import Island, island_sets, most_fed
from sap.model.candidates import fully_switched
from sap.model.problem import Problem, Switches
from sap.model.sectors import find_sectors
from sap.model.transfer import Backfeed, backfeeds, first_past


def has_relief(problem: Problem) -> bool:
    return problem.has_dg or any(_backfeeds(problem, fully_switched(problem)).values())


def _backfeeds(problem: Problem, switches: Switches) -> dict[int, list[Backfeed]]:
    """For each node, those that can be of use after some fault."""
    network = problem.network

    def helps(each: Backfeed) -> bool:
        above = network.parent[each.device]
        return above >= 0 and not above <= each.far_end < network.end[above]

    options = backfeeds(problem, find_sectors(problem, switches))
    return {i: list(filter(helps, own)) for k, own in options.items() for i in k.nodes}


def on_tie_paths(faults: Faults) -> list[int]:
    """The arcs on which a tie could feed a switch."""
    options = _backfeeds(faults.problem, fully_switched(faults.problem))
    return sorted({each.device for own in options.values() for each in own} & set(faults.options))


def choices_on_tie_paths(faults: Faults) -> int:
    return math.prod(len(faults.options[i]) for i in on_tie_paths(faults))


def branches(faults: Faults) -> Iterator[Faults]:
    """Between them they hold every plan, and each holds its own at their true effect or more."""
    arcs = on_tie_paths(faults)
    for choice in product(*(faults.options[i] for i in arcs)):
        held = {i: switch for i, switch in zip(arcs, choice, strict=True) if switch}
        options = {i: each for i, each in faults.options.items() if i not in arcs}
        with_ties = replace(faults, options=options | {i: (held[i],) for i in held})
        for islands in island_sets(with_ties):
            yield _sparing(_bounding(with_ties, islands), held, islands)


def _bounding(faults: Faults, islands: Sequence[Island]) -> Faults:
    """Only the plans that have these islands."""
    options = dict(faults.options)
    for (head, *inner), cuts in islands:
        options |= dict.fromkeys(inner, (None,))
        options |= {i: [s for s in options[i] if s] for i in (head, *cuts) if i in options}
    return replace(faults, options=options)


def _sparing(faults: Faults, switches: Switches, islands: Sequence[Island] = ()) -> Faults:
    """With these islands, and what ties feed below these switches, taken off the waits."""
    by_hand = _backfeeds(faults.problem, switches)
    remote = {i: [each for each in own if each.is_remote] for i, own in by_hand.items()}
    island_head = {i: island.nodes[0] for island in islands for i in island.nodes}

    def left_out(is_spared: Callable[[int, range], object]) -> list[Effect]:
        subtrees = [range(*each) for each in enumerate(faults.problem.network.end)]
        return [
            sum((faults.own[i] for i in out if not is_spared(i, out)), NO_EFFECT)
            for out in subtrees
        ]

    return replace(
        faults,
        waiting=left_out(
            lambda i, out: island_head.get(i, -1) > out.start or first_past(out, by_hand[i])
        ),
        unisolated=left_out(lambda i, out: first_past(out, remote[i])),
    )


def crediting_all(faults: Faults) -> Faults:
    """A relaxation: each sector is credited with the most that ties and DG below it could feed."""
    problem = faults.problem
    everywhere = _sparing(faults, fully_switched(problem))
    waiting = [
        Effect(max(own.objective, least.objective), max(own.limited, least.limited))
        for i, (own, untied) in enumerate(zip(faults.own, everywhere.waiting, strict=True))
        for least in [untied - most_fed(faults, range(i + 1, problem.network.end[i]))]
    ]
    return replace(everywhere, waiting=waiting)
