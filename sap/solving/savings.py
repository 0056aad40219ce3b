"""The reason for each switch of a plan: the SAIDI and ENS that removing it alone would add."""

import math
from dataclasses import replace

from sap.backends import Backend, get_backend
from sap.model.catalogue import FORBIDDEN, NO_DEVICE
from sap.model.problem import Problem, Switches

# The reference evaluates the whole network anew for each switch. Above this many nodes times
# switches, that would take far longer than the evaluation that was asked for.
MOST_FOR_THE_REFERENCE = 50_000


def savings(
    problem: Problem, backend: Backend, switches: Switches
) -> dict[int, tuple[float, float]]:
    # Beside protection, a switch adds nothing.
    saved = dict.fromkeys(switches, (0.0, 0.0))
    if not switches:
        return saved
    if len(switches) * len(problem.network.nodes) > MOST_FOR_THE_REFERENCE:
        backend = get_backend("fast")
    evaluator = backend.evaluator(_with_genes_for(problem, switches))
    changes = evaluator.changes(evaluator.genes.encode(switches))
    for gene, i in enumerate(evaluator.genes.node):
        removal = changes.of(gene, 0)
        saved[i] = _unless_rounding(removal.saidi, 1e-12), _unless_rounding(removal.ens_kwh, 1e-7)
    return saved


def _with_genes_for(problem: Problem, switches: Switches) -> Problem:
    """The plan's arcs are the candidates, even those that break Eq. (10) or (11), and no others."""
    network = problem.network
    if barred := [i for i in switches if network.nodes[i].device == FORBIDDEN]:
        nodes = list(network.nodes)
        for i in barred:
            nodes[i] = replace(nodes[i], device=NO_DEVICE)
        network = replace(network, nodes=tuple(nodes))
    current_a: list[float | None] = [math.inf] * len(network.nodes)
    for i in switches:
        current_a[i] = None
    return replace(problem, network=network, current_a=current_a, keep_existing=False, budget=None)


def _unless_rounding(value: float, least: float) -> float:
    return value if abs(value) > least else 0.0
