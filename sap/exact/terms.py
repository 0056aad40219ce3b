"""A problem as the exact method sees it: what each switch costs, and each wait for each fault."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sap.exact.effects import Effect, PartialPlan
from sap.extensions.outages import times_of
from sap.extensions.transfer import ends_in_use
from sap.model.candidates import candidates
from sap.model.objective import ens_cost
from sap.network.devices import Kind
from sap.network.forest import NO_PARENT, Node
from sap.network.plan import kind_at
from sap.search.aim import Aim
from sap.search.waits import Wait, waits


class WaitTerms(NamedTuple):
    """For each node: the `rate` of its faults, in hours of this wait a year; and the effect of one
    such hour for the node alone (`weight`), and for all at or below it (`weight_below`)."""

    rule: Wait
    rate: Sequence[float]
    weight: Sequence[Effect]
    weight_below: Sequence[Effect]


class Terms:
    def __init__(self, aim: Aim) -> None:
        self.aim, self.problem, self.network = aim, aim.problem, aim.problem.network
        self.ends = ends_in_use(self.problem, {})
        self.waits = [wait for wait in self._waits() if any(wait.rate)]
        self.choices = {i: arc.worthwhile for i, arc in candidates(self.problem).items()}
        self.zones: dict[int, list[int]] = defaultdict(list)
        for i, head in enumerate(self.network.zone):
            self.zones[head].append(i)

    @property
    def needs_labels(self) -> bool:
        """Islands and ties spare some who are below a fault, which the tables cannot follow."""
        return self.problem.has_dg or bool(self.ends)

    def options(self, i: int) -> Iterator[tuple[Kind, PartialPlan]]:
        """What the arc into node i may hold, and what that costs."""
        for switch in self.choices.get(i, (None,)):
            plan = {i: switch} if switch else {}
            bought = PartialPlan(Effect(self.aim.of_switches(plan)), tuple(plan.items()))
            yield kind_at(self.network, plan, i), bought

    def _waits(self) -> Iterator[WaitTerms]:
        problem, nodes = self.problem, self.network.nodes
        customers = sum(node.customers for node in nodes)

        def of_an_hour(node: Node) -> Effect:
            cost = ens_cost(node.load_kw, problem.parameters, node.energy_cost_per_mwh)
            return Effect(self.aim.of_outages(node.customers / customers, node.load_kw, cost))

        weight = list(map(of_an_hour, nodes))
        below = list(weight)
        for i, parent in reversed(list(enumerate(self.network.parent))):
            if parent != NO_PARENT:
                below[parent] += below[i]
        has_remote_ties = any(end.is_remote for end in self.ends)
        of_nodes = (waits(times_of(problem, i), has_remote_ties) for i in range(len(nodes)))
        for alike in zip(*of_nodes, strict=True):
            faults = zip(problem.failure_rate, alike, strict=True)
            yield WaitTerms(
                alike[0], [rate * (w.stop - w.start) for rate, w in faults], weight, below
            )
