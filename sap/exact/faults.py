"""Eq. (6) turned around: a sum over faults, each of which looks only upstream.

A fault puts out all that lies below its protection for t_remote, all below the nearest RCS or
protection until t_d, and all below the nearest device for t_r more. So the state (nearest RCS or
protection, nearest device) of a node decides what its faults cost.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sap.model.candidates import candidates
from sap.model.catalogue import SwitchType
from sap.model.network import NO_PARENT
from sap.model.objective import annual_cost, ens_cost
from sap.model.problem import Problem


@dataclass(frozen=True, slots=True)
class Effect:
    """What something adds to Eq. (8), and to SAIDI."""

    cost: float = 0.0
    saidi: float = 0.0

    def __add__(self, other: "Effect") -> "Effect":
        return Effect(self.cost + other.cost, self.saidi + other.saidi)

    def __rmul__(self, factor: float) -> "Effect":
        return Effect(factor * self.cost, factor * self.saidi)

    def __sub__(self, other: "Effect") -> "Effect":
        return self + -1 * other


NO_EFFECT = Effect()


class State(NamedTuple):
    remote: int
    device: int


# The state above the head of a zone, which no fault in the zone looks at.
OUTSIDE = State(NO_PARENT, NO_PARENT)


class Choice(NamedTuple):
    """What an arc holds, the state that this leaves its node in, and the effect of both."""

    switch: SwitchType | None
    state: State
    effect: Effect


@dataclass(frozen=True)
class Faults:
    """`below` is the effect of an hour's outage of all that is at or below each node, and
    `waiting` the same without the islands strictly below it."""

    problem: Problem
    options: Mapping[int, Sequence[SwitchType | None]]
    own: Sequence[Effect]
    below: Sequence[Effect]
    waiting: Sequence[Effect]

    def effect(self, i: int, state: State) -> Effect:
        """Of a year's faults at node i."""
        problem, remote_h = self.problem, self.problem.parameters.remote_h
        return problem.failure_rate[i] * (
            remote_h * self.below[problem.network.trip[i]]
            + (problem.locate_h[i] - remote_h) * self.below[state.remote]
            + problem.repair_h[i] * self.waiting[state.device]
        )

    def choices(self, i: int, above: State) -> Iterator[Choice]:
        for switch in self.options.get(i, (None,)):
            if self.problem.network.nodes[i].trips or (switch and switch.remote):
                state = State(i, i)
            else:
                state = State(above.remote, i) if switch else above
            price = annual_cost(switch, self.problem.parameters) if switch else 0.0
            yield Choice(switch, state, self.effect(i, state) + Effect(price))

    def states(self) -> int:
        """A node d arcs below its protection has up to (d + 1)(d + 2) / 2."""
        network, depths = self.problem.network, [0] * len(self.own)
        for i, node in enumerate(network.nodes):
            depths[i] = 0 if node.trips else depths[network.parent[i]] + 1
        return sum((depth + 1) * (depth + 2) // 2 for depth in depths)

    def zones(self) -> list[list[int]]:
        """The nodes under each protection, down to the next. No choice reaches across zones."""
        zones = defaultdict(list)
        for i, head in enumerate(self.problem.network.trip):
            zones[head].append(i)
        return list(zones.values())


def subtree_effects(problem: Problem, own: Sequence[Effect]) -> list[Effect]:
    below = list(own)
    for i, parent in reversed(list(enumerate(problem.network.parent))):
        if parent != NO_PARENT:
            below[parent] += below[i]
    return below


def faults_of(problem: Problem) -> Faults:
    """As if there were no islands."""
    nodes = problem.network.nodes
    customers = sum(node.customers for node in nodes)
    own = [
        Effect(
            ens_cost(n.load_kw, problem.parameters, n.energy_cost_per_mwh), n.customers / customers
        )
        for n in nodes
    ]
    below = subtree_effects(problem, own)
    options = {i: arc.worthwhile for i, arc in candidates(problem).items()}
    return Faults(problem, options, own, below, waiting=below)
