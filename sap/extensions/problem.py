"""The problem that every method solves: the paper's data, and what a study asks beyond it."""

import math
from array import array
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any, TypeVar

from sap.errors import InputError
from sap.extensions.existing import replacements
from sap.extensions.limits import BUDGETS, Limit
from sap.model.parameters import Parameters
from sap.model.problem import PaperProblem, fault_data
from sap.network.forest import Network
from sap.network.plan import Choices, Plan

T = TypeVar("T")


class Cache:
    """What has been worked out for a problem. Copies of the problem share it, so each entry is kept
    with the inputs that it was made from."""

    def __init__(self) -> None:
        self._entries: dict[str, tuple[tuple[object, ...], Any]] = {}

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Cache, ()

    def get(self, name: str, inputs: tuple[object, ...], work: Callable[[], T]) -> T:
        entry = self._entries.get(name)
        if entry is None or any(old is not new for old, new in zip(entry[0], inputs, strict=True)):
            entry = self._entries[name] = inputs, work()
        outcome: T = entry[1]
        return outcome


@dataclass(frozen=True, eq=False, repr=False)
class Problem(PaperProblem):
    """Its aim is the figure to `minimize`, and the `limits`. `has_stated_limit` is false if the
    SAIDI limit is only the default one."""

    keep_existing: bool = False
    minimize: str = "cost"
    further_limits: tuple[Limit, ...] = ()
    has_stated_limit: bool = True
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    cache: Cache = field(default_factory=Cache)

    @property
    def limits(self) -> tuple[Limit, ...]:
        of_paper = [Limit("saidi", self.saidi_limit)] if self.saidi_limit < math.inf else []
        return (*of_paper, *self.further_limits)

    @property
    def budgets(self) -> list[Limit]:
        return [limit for limit in self.further_limits if limit.figure in BUDGETS]

    @property
    def outage_data(self) -> tuple[object, ...]:
        """All that decides the outages under a plan."""
        times = self.locate_h, self.repair_h
        return self.network, self.parameters, self.failure_rate, *times, self.dg_kw

    @cached_property
    def given_choices(self) -> Mapping[int, Choices]:
        kept = self.installed if self.keep_existing else ()
        return {i: replacements(self, i, bool(self.budgets)) for i in kept}

    @property
    def has_dg(self) -> bool:
        return any(self.dg_kw)

    @property
    def a_switch_may_hurt(self) -> bool:
        """It can split an island, or be an RCS that is slower than a crew."""
        return self.has_dg or min(self.locate_h) < self.parameters.remote_h

    @cached_property
    def knows_failure_rates(self) -> bool:
        return not any(node.has_yearly_hours for node in self.network.nodes)

    def prices_paid(self, plan: Plan) -> list[float]:
        """For each switch of a plan but those that are kept."""
        kept = self.installed if self.keep_existing else {}
        return [switch.price for site, switch in plan.items() if switch != kept.get(site)]

    def require_plain(self, what: str) -> None:
        """Refuse islands, transfer and a budget on behalf of what does not model them."""
        causes = {
            "islands, so it cannot take a network with distributed generation (DG)": self.has_dg,
            "transfer through ties": self.parameters.transfer,
            "a budget": self.budgets,
        }
        for cause in filter(causes.get, causes):
            raise InputError(f"{what} does not model {cause}; `solve` with the exact method does")


def problem_as_read(network: Network, parameters: Parameters) -> Problem:
    """The network with its own DG, no SAIDI limit, and no currents yet."""
    nodes = network.nodes
    # Arrays take a quarter of the memory of lists, and reach NumPy without a copy.
    figures = array("d", chain.from_iterable(fault_data(node, parameters) for node in nodes))
    return Problem(
        network,
        parameters,
        failure_rate=figures[0::3],
        locate_h=figures[1::3],
        repair_h=figures[2::3],
        dg_kw=[node.dg_kw for node in nodes],
        current_a=[None] * len(nodes),
    )
