"""The figures of a plan that can be minimised or limited. The paper has cost under SAIDI."""

import math
from collections import defaultdict
from typing import NamedTuple

from sap.model.objective import SAIDI_TOLERANCE_H
from sap.network.forest import Network

# "price" is what the purchases come to, and "purchases" is their number.
BUDGETS = ("price", "purchases")
MINIMIZED = ("cost", "price", "saidi", "saifi", "ens")


class Area(NamedTuple):
    """Some whole feeders, by the names of their first nodes."""

    name: str
    heads: tuple[str, ...]
    customers: int

    def ranges(self, network: Network) -> list[range]:
        return [
            range(i, network.end[i]) for i in map(network.index_of_node.__getitem__, self.heads)
        ]


class Limit(NamedTuple):
    """On a figure of an area, or else of the whole network."""

    figure: str
    most: float
    area: Area | None = None

    @property
    def allowed(self) -> float:
        """With room for rounding."""
        return self.most * (1 + 1e-12) if self.figure in BUDGETS else self.most + SAIDI_TOLERANCE_H


def areas(network: Network) -> dict[str, Area]:
    """A feeder's area is the `area` of its first arc, or else its own name."""
    nodes, heads = network.nodes, defaultdict(list)
    for head in network.outgoing_feeders:
        heads[nodes[head].area or network.feeder_name(head)].append(head)
    return {
        name: Area(
            name,
            tuple(nodes[head].name for head in each),
            sum(node.customers for head in each for node in nodes[head : network.end[head]]),
        )
        for name, each in heads.items()
    }


def spent(figure: str, prices: list[float]) -> float:
    """What purchases at these prices take from a budget."""
    return math.fsum(prices) if figure == "price" else float(len(prices))
