"""A switch that a table gives no type for is the cheapest adequate one of its kind."""

from collections.abc import Sequence
from dataclasses import replace

from sap.errors import InputError
from sap.formats.own.cell_words import MANUAL, REMOTE
from sap.model.catalogue import TABLE_9, can_carry
from sap.model.parameters import Parameters
from sap.model.power_flow import design_currents, power_flow
from sap.network.forest import Network, Node
from sap.network.validation import build_network
from sap.remarks import Remark

PLAIN = (MANUAL, REMOTE)
NOTE = "A switch of no stated type is taken as the cheapest of its kind that carries its current."
NO_CURRENTS = "the power flow does not converge, so each switch of no stated type is the cheapest"


def with_typed_switches(network: Network, parameters: Parameters) -> Network:
    def typed(device: str, current_a: float | None) -> str:
        return _cheapest(device, current_a, parameters) if device in PLAIN else device

    def typed_node(node: Node, swept_a: float | None) -> Node:
        if node.device not in PLAIN and node.end_device not in PLAIN:
            return node
        amperes = swept_a if node.current_a is None else node.current_a
        device, end_device = typed(node.device, amperes), typed(node.end_device, amperes)
        return replace(node, device=device, end_device=end_device)

    try:
        currents, warnings = _currents(network), []
    except InputError:
        currents, warnings = (
            [None] * len(network.nodes),
            [Remark("no-currents", NO_CURRENTS).at(network.name)],
        )
    nodes = list(map(typed_node, network.nodes, currents))
    ties = [replace(tie, device=typed(tie.device, None)) for tie in network.ties]
    # Built anew, since the order of siblings depends on their devices.
    built = build_network(network.name, nodes, ties, is_geographic=network.is_geographic)
    notes = *network.notes, Remark("plain-switches", NOTE)
    rebuilt = replace(network, nodes=built.nodes, ties=built.ties, checked=built.checked)
    return replace(rebuilt, notes=notes, warnings=(*network.warnings, *warnings))


def _currents(network: Network) -> Sequence[float | None]:
    if not any(node.kv for node in network.nodes):
        return [None] * len(network.nodes)
    dg_kw = [node.dg_kw for node in network.nodes]
    dg_off = power_flow(network, [0.0] * len(dg_kw))
    return design_currents(dg_off, power_flow(network, dg_kw) if any(dg_kw) else dg_off)


def _cheapest(kind: str, current_a: float | None, parameters: Parameters) -> str:
    """If none is adequate, the largest, whose overload an evaluation then reports."""
    is_remote = kind == REMOTE
    types = [switch for switch in parameters.catalogue if switch.remote == is_remote]
    types = types or [switch for switch in TABLE_9 if switch.remote == is_remote]
    if adequate := [switch for switch in types if can_carry(switch, current_a)]:
        return min(adequate, key=lambda switch: switch.price).name
    return max(types, key=lambda switch: switch.capacity_a).name
