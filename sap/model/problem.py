"""The data of Eqs. (8) to (11): a network, with every figure that was left open filled in."""

import math
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from sap.model.budget import Budget
from sap.model.catalogue import SwitchType
from sap.model.errors import InputError
from sap.model.network import Network, Node, Tie
from sap.model.parameters import Parameters

# X of Eq. (8): for each node with a switch on its feeding arc, that switch.
Switches = Mapping[int, SwitchType]


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """Each sequence has one entry for each node of the network."""

    network: Network
    parameters: Parameters
    failure_rate: Sequence[float]
    locate_h: Sequence[float]
    repair_h: Sequence[float]
    dg_kw: Sequence[float]
    current_a: Sequence[float | None]
    saidi_limit: float = math.inf
    keep_existing: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    # If there is one, it takes the place of the SAIDI limit.
    budget: Budget | None = None

    @property
    def has_dg(self) -> bool:
        return any(self.dg_kw)

    @property
    def a_switch_may_hurt(self) -> bool:
        """It can split an island, or be an RCS that is slower than a crew."""
        return self.has_dg or min(self.locate_h) < self.parameters.remote_h

    def require_plain(self, what: str) -> None:
        """Refuse islands, transfer and a budget on behalf of what does not model them."""
        causes = {
            "islands, so it cannot take a network with distributed generation (DG)": self.has_dg,
            "transfer through ties": self.parameters.transfer,
            "a budget": self.budget,
        }
        for cause in filter(causes.get, causes):
            raise InputError(f"{what} does not model {cause}; `solve` with the exact method does")

    @cached_property
    def knows_failure_rates(self) -> bool:
        return not any(node.has_yearly_hours for node in self.network.nodes)


def problem_as_read(network: Network, parameters: Parameters) -> Problem:
    """The network with its own DG, no SAIDI limit, and no currents yet."""
    nodes = network.nodes
    # Arrays take a quarter of the memory of lists, and reach NumPy without a copy.
    figures = array("d", chain.from_iterable(_fault_data(node, parameters) for node in nodes))
    return Problem(
        network,
        parameters,
        failure_rate=figures[0::3],
        locate_h=figures[1::3],
        repair_h=figures[2::3],
        dg_kw=[node.dg_kw for node in nodes],
        current_a=[None] * len(nodes),
    )


def _fault_data(node: Node, parameters: Parameters) -> tuple[float, float, float]:
    """The failure rate, t_d and t_r of the arc that feeds a node."""
    if node.has_yearly_hours:
        # SAIDI and ENS depend only on the products, so one fault a year stands for them all.
        return 1.0, node.locate_h_per_year or 0.0, node.repair_h_per_year or 0.0
    if node.parent is None:
        rate = 0.0
    elif node.failure_rate is not None:
        rate = node.failure_rate
    elif node.length_km is not None:
        rate = node.length_km * parameters.failure_rate_per_km
    else:
        rate = parameters.failure_rate_per_arc
    locate_h = parameters.locate_h if node.locate_h is None else node.locate_h
    repair_h = parameters.repair_h if node.repair_h is None else node.repair_h
    return rate, locate_h, repair_h


def installed_type(holder: Node | Tie, parameters: Parameters) -> SwitchType:
    """The type of the switch that the network has on a closed or an open arc."""
    switch = parameters.installed_type(holder.device)
    if switch is None:
        raise InputError(f"arc {holder.arc!r} holds {holder.device!r}, which the catalogue lacks")
    return switch


def installed_switches(problem: Problem) -> Switches:
    """The plan that the network has today."""
    return {
        i: installed_type(node, problem.parameters)
        for i, node in enumerate(problem.network.nodes)
        if node.has_switch
    }
