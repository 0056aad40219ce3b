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
from sap.model.network import NO_PARENT, Node
from sap.model.objective import ens_cost
from sap.model.problem import Problem
from sap.search.aim import Aim


@dataclass(frozen=True, slots=True)
class Effect:
    """What something adds to the aim's two figures: Eq. (8) and SAIDI, unless there is a budget."""

    objective: float = 0.0
    limited: float = 0.0

    def __add__(self, other: "Effect") -> "Effect":
        return Effect(self.objective + other.objective, self.limited + other.limited)

    def __rmul__(self, factor: float) -> "Effect":
        return Effect(factor * self.objective, factor * self.limited)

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
    """`below` is the effect of an hour's outage of all that is at or below each node. `waiting` is
    the same without what islands and ties feed during a repair there, and `unisolated` without what
    remote ties feed before the crew comes."""

    aim: Aim
    options: Mapping[int, Sequence[SwitchType | None]]
    own: Sequence[Effect]
    below: Sequence[Effect]
    waiting: Sequence[Effect]
    unisolated: Sequence[Effect]

    @property
    def problem(self) -> Problem:
        return self.aim.problem

    def effect(self, i: int, state: State) -> Effect:
        """Of a year's faults at node i."""
        problem, remote_h = self.problem, self.problem.parameters.remote_h
        crew_h = problem.locate_h[i] - remote_h
        return problem.failure_rate[i] * (
            remote_h * self.below[problem.network.trip[i]]
            + crew_h * (self.unisolated if crew_h > 0 else self.below)[state.remote]
            + problem.repair_h[i] * self.waiting[state.device]
        )

    def choices(self, i: int, above: State) -> Iterator[Choice]:
        for switch in self.options.get(i, (None,)):
            if self.problem.network.nodes[i].trips or (switch and switch.remote):
                state = State(i, i)
            else:
                state = State(above.remote, i) if switch else above
            bought = Effect(*self.aim.of_switch(switch, i)) if switch else NO_EFFECT
            yield Choice(switch, state, self.effect(i, state) + bought)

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


def faults_of(aim: Aim) -> Faults:
    """As if there were no islands and no transfer."""
    problem, nodes = aim.problem, aim.problem.network.nodes
    customers = sum(node.customers for node in nodes)

    def of_an_hour(node: Node) -> Effect:
        cost = ens_cost(node.load_kw, problem.parameters, node.energy_cost_per_mwh)
        return Effect(*aim.of_outages(node.customers / customers, node.load_kw, cost))

    own = list(map(of_an_hour, nodes))
    below = list(own)
    for i, parent in reversed(list(enumerate(problem.network.parent))):
        if parent != NO_PARENT:
            below[parent] += below[i]
    options = {i: arc.worthwhile for i, arc in candidates(problem).items()}
    return Faults(aim, options, own, below, waiting=below, unisolated=below)
