"""A plan's figures, and the longer lists that an evaluation works out on first use."""

import math
from array import array
from collections.abc import Iterator
from typing import Any

from sap.backends import Backend, able_to_evaluate
from sap.model import objective
from sap.model.candidates import candidates, purchase_price
from sap.model.catalogue import NO_DEVICE, SwitchType
from sap.model.indices import Indices, asai, caidi
from sap.model.problem import Problem, Switches, installed_switches
from sap.model.transfer import tie_ends
from sap.solving.display import Rows
from sap.solving.once import once
from sap.solving.overloads import overload_warnings
from sap.solving.rows import Feeder, PlacedSwitch, SwitchChange, Today


def figures(problem: Problem, switches: Switches, indices: Indices) -> dict[str, Any]:
    """The fields of `Today`, which every evaluation has as well."""
    counts = problem.knows_failure_rates
    tie_cost = once(objective.tie_cost, problem)
    switch_cost = _placed_cost(problem, switches) + tie_cost
    return {
        "saidi": indices.saidi,
        "saifi": indices.saifi if counts else None,
        "maifi": indices.maifi if counts else None,
        "caidi": caidi(indices) if counts else None,
        "asai": asai(indices),
        "ens_kwh": indices.ens_kwh,
        "ens_cost": indices.ens_cost,
        "switch_cost": switch_cost,
        "tie_cost": tie_cost,
        "total_cost": indices.ens_cost + switch_cost,
    }


def _placed_cost(problem: Problem, switches: Switches) -> float:
    """As in `objective.switch_cost`, to the last digit, but with each price annualised once."""
    types = list(switches.values())
    prices = [switch.price for switch in types]
    cost = {
        p: objective.annual_cost(types[prices.index(p)], problem.parameters) for p in set(prices)
    }
    return math.fsum(map(cost.__getitem__, prices))


class Details:
    """Each public method gives the evaluation's field of that name."""

    def __init__(
        self, problem: Problem, backend: Backend, switches: Switches, indices: Indices
    ) -> None:
        self.problem, self.backend, self._indices = problem, backend, indices
        # A fifth of the size of a dict, which tells when there are thousands of plans.
        self._nodes, self._types = array("i", list(switches)), tuple(switches.values())
        self.later_notes: tuple[str, ...] = ()

    @property
    def _switches(self) -> dict[int, SwitchType]:
        return dict(zip(self._nodes, self._types, strict=True))

    def plan(self) -> dict[str, str]:
        nodes, switches = self.problem.network.nodes, self._switches
        return {nodes[i].arc: switches[i].name for i in sorted(switches)}

    def violations(self) -> tuple[str, ...]:
        return tuple(self._violations())

    def feasible(self) -> bool:
        return not any(self._violations())

    def _violations(self) -> Iterator[str]:
        problem, nodes, current_a = self.problem, self.problem.network.nodes, self.problem.current_a
        in_doubt = {
            i: switch
            for i, switch in zip(self._nodes, self._types, strict=True)
            if (current_a[i] or 0) > switch.capacity_a or nodes[i].device != NO_DEVICE
        }
        yield from objective.violations(problem, in_doubt, self._indices.saidi)
        if problem.keep_existing or problem.budget:
            yield from _not_kept(problem, self._switches)
            yield from _over_budget(problem, self._switches)

    def switches(self) -> Rows[PlacedSwitch]:
        problem, switches = self.problem, self._switches
        backend = able_to_evaluate(self.backend, len(switches) * len(problem.network.nodes))
        nodes, saved = problem.network.nodes, backend.savings(problem, switches)
        return Rows(
            PlacedSwitch(
                arc=nodes[i].arc,
                from_node=nodes[i].parent or "",
                to_node=nodes[i].name,
                type=switch.name,
                current_a=problem.current_a[i],
                annual_cost=objective.annual_cost(switch, problem.parameters),
                saidi_saved=_unless_rounding(saved[i][0], 1e-12),
                ens_saved_kwh=_unless_rounding(saved[i][1], 1e-7),
            )
            for i, switch in sorted(switches.items())
        )

    def feeders(self) -> Rows[Feeder]:
        problem, nodes = self.problem, self.problem.network.nodes
        found = self.backend.feeder_indices(problem, self._switches)
        # Rounded, so that both backends put equal feeders in one order.
        found.sort(key=lambda each: (-round(each.saidi, 8), -round(each.ens_kwh, 3)))
        return Rows(
            Feeder(
                feeder=nodes[f.head].name if nodes[f.head].parent is None else nodes[f.head].arc,
                customers=f.customers,
                load_kw=f.load_kw,
                saidi=f.saidi,
                saifi=f.saifi if problem.knows_failure_rates else None,
                ens_kwh=f.ens_kwh,
            )
            for f in found
        )

    def changes(self) -> Rows[SwitchChange]:
        nodes, new = self.problem.network.nodes, self._switches
        old = once(installed_switches, self.problem)
        return Rows(_change(nodes[i].arc, new.get(i), old.get(i)) for i in sorted({*new, *old}))

    def purchase_price(self) -> float:
        old = once(installed_switches, self.problem)
        return math.fsum(new.price for i, new in self._switches.items() if new != old.get(i))

    def today(self) -> Today:
        switches = self._switches
        if switches == once(installed_switches, self.problem):
            return Today(**figures(self.problem, switches, self._indices))
        return once(_today, self.problem, self.backend)

    def notes(self) -> tuple[str, ...]:
        with_ties = transfer_note(self.problem, self.backend, self._switches, "this plan's")
        return (*self.problem.notes, *with_ties, *self.later_notes)

    def warnings(self) -> tuple[str, ...]:
        return (*self.problem.warnings, *overload_warnings(self.problem, self._switches))


def transfer_note(
    problem: Problem, backend: Backend, switches: Switches, whose: str
) -> Iterator[str]:
    if not problem.parameters.transfer and any(tie_ends(problem.network)):
        saidi = backend.saidi_with_transfer(problem, switches)
        yield f"Ties restore nobody here. With --transfer, {whose} SAIDI would be {saidi:.4f} h."


def _today(problem: Problem, backend: Backend) -> Today:
    installed = once(installed_switches, problem)
    return Today(**figures(problem, installed, backend.indices(problem, installed)))


def _unless_rounding(value: float, least: float) -> float:
    return value if abs(value) > least else 0.0


def _change(arc: str, new: SwitchType | None, old: SwitchType | None) -> SwitchChange:
    action = "keep" if new == old else "replace" if new and old else "install" if new else "remove"
    return SwitchChange(
        arc=arc, action=action, type=new.name if new else None, was=old.name if old else None
    )


def _not_kept(problem: Problem, switches: Switches) -> Iterator[str]:
    for i, old in once(installed_switches, problem).items() if problem.keep_existing else ():
        if switches.get(i) not in (old, *once(candidates, problem)[i].types):
            arc = problem.network.nodes[i].arc
            yield f"Arc {arc} must keep its {old.name}, or get an RCS or a larger switch"


def _over_budget(problem: Problem, switches: Switches) -> Iterator[str]:
    if budget := problem.budget:
        prices = (purchase_price(problem, i, switch) for i, switch in switches.items())
        spent = math.fsum(budget.charge(price) for price in prices if price is not None)
        if spent > budget.amount * (1 + 1e-9):
            yield f"The purchases come to {spent:,.10g}, over the budget of {budget.amount:,.10g}"
