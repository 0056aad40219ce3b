"""Warnings about a problem that may not be the one that the user meant."""

from collections.abc import Iterator

from sap.model.network import Network
from sap.model.problem import Problem


def unrated_arcs(network: Network) -> tuple[int, int]:
    """How many arcs get their failure rate from their length, and how many have neither."""
    lengths = [
        node.length_km
        for node in network.nodes
        if node.parent is not None and node.failure_rate is None and not node.has_yearly_hours
    ]
    without_length = lengths.count(None)
    return len(lengths) - without_length, without_length


def doubts(problem: Problem, present_saidi: float) -> Iterator[str]:
    if count := unrated_arcs(problem.network)[1]:
        yield (
            f"{problem.network.name}: {count:,} of the arcs have neither failure_rate nor"
            f" length_km, and get {problem.parameters.failure_rate_per_arc:g} faults a year each"
        )
