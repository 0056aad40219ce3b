"""A plan's figures, and the longer lists that an evaluation works out on first use."""

import math
from array import array
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from sap.backends import Backend, able_to_evaluate
from sap.extensions.indices import Indices, asai, caidi
from sap.extensions.limits import spent
from sap.extensions.problem import Problem
from sap.extensions.transfer import tie_ends
from sap.model import objective
from sap.network.devices import NO_DEVICE, SwitchType
from sap.network.plan import Plan
from sap.notebook import Rows
from sap.remarks import Remark
from sap.solving.overloads import overload_warnings
from sap.solving.rows import Feeder, PlacedSwitch, SwitchChange, Today


def figures(problem: Problem, switches: Plan, indices: Indices) -> dict[str, Any]:
    """The fields of `Today`, which every evaluation has as well."""
    counts = problem.knows_failure_rates
    tie_cost, switch_cost = (objective.switch_cost(problem, each) for each in ({}, switches))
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


class Details:
    """Each cached property is the evaluation's field of that name. `later_notes` are those that a
    method or an audit adds."""

    def __init__(
        self,
        problem: Problem,
        backend: Backend,
        switches: Plan,
        indices: Indices,
        later_notes: Sequence[str] = (),
    ) -> None:
        self.problem, self.backend, self.indices = problem, backend, indices
        # A fifth of the size of a dict, which tells when there are thousands of plans.
        self._nodes, self._types = array("i", list(switches)), tuple(switches.values())
        self.later_notes = later_notes

    @property
    def by_site(self) -> Plan:
        return dict(zip(self._nodes, self._types, strict=True))

    def plan(self) -> dict[str, str]:
        nodes, switches = self.problem.network.nodes, self.by_site
        return {nodes[i].arc: switches[i].name for i in sorted(switches)}

    @cached_property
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
        yield from objective.violations(problem, in_doubt, self.indices.saidi)
        if problem.keep_existing or problem.budgets:
            yield from _not_kept(problem, self.by_site)
            yield from _over_budget(problem, self.by_site)

    @cached_property
    def switches(self) -> Rows[PlacedSwitch]:
        problem, switches = self.problem, self.by_site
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
                action=_action(switch, problem.installed.get(i)),
                price=switch.price,
            )
            for i, switch in sorted(switches.items())
        )

    @cached_property
    def feeders(self) -> Rows[Feeder]:
        problem = self.problem
        found = self.backend.feeder_indices(problem, self.by_site)
        # Rounded, so that both backends put equal feeders in one order.
        found.sort(key=lambda each: (-round(each.saidi, 8), -round(each.ens_kwh, 3)))
        return Rows(
            Feeder(
                feeder=problem.network.feeder_name(f.head),
                customers=f.customers,
                load_kw=f.load_kw,
                saidi=f.saidi,
                saifi=f.saifi if problem.knows_failure_rates else None,
                ens_kwh=f.ens_kwh,
            )
            for f in found
        )

    @cached_property
    def changes(self) -> Rows[SwitchChange]:
        nodes, new = self.problem.network.nodes, self.by_site
        old = self.problem.installed
        return Rows(_change(nodes[i].arc, new.get(i), old.get(i)) for i in sorted({*new, *old}))

    @cached_property
    def purchase_price(self) -> float:
        old = self.problem.installed
        return math.fsum(new.price for i, new in self.by_site.items() if new != old.get(i))

    @cached_property
    def today(self) -> Today:
        switches = self.by_site
        if switches == self.problem.installed:
            return Today(**figures(self.problem, switches, self.indices))
        problem, backend = self.problem, self.backend
        inputs = *problem.outage_data, backend.indices
        return problem.cache.get("today", inputs, lambda: _today(problem, backend))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        with_ties = transfer_note(self.problem, self.backend, self.by_site, "this plan's")
        return (*self.problem.notes, *with_ties, *self.later_notes)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return (*self.problem.warnings, *overload_warnings(self.problem, self.by_site))


def transfer_note(
    problem: Problem, backend: Backend, switches: Plan, whose: str
) -> Iterator[Remark]:
    if not problem.parameters.transfer and any(tie_ends(problem, switches)):
        saidi = backend.saidi_with_transfer(problem, switches)
        would_be = f"With --transfer, {whose} SAIDI would be {saidi:.4f} h."
        yield Remark("unused-ties", f"Ties restore nobody here. {would_be}")


def _today(problem: Problem, backend: Backend) -> Today:
    installed = problem.installed
    return Today(**figures(problem, installed, backend.indices(problem, installed)))


def _unless_rounding(value: float, least: float) -> float:
    return value if abs(value) > least else 0.0


def _action(new: SwitchType | None, old: SwitchType | None) -> str:
    return "keep" if new == old else "replace" if new and old else "install" if new else "remove"


def _change(arc: str, new: SwitchType | None, old: SwitchType | None) -> SwitchChange:
    action = _action(new, old)
    return SwitchChange(
        arc=arc, action=action, type=new.name if new else None, was=old.name if old else None
    )


def _not_kept(problem: Problem, switches: Plan) -> Iterator[str]:
    for i, old in problem.installed.items() if problem.keep_existing else ():
        if switches.get(i) not in (old, *problem.given_choices[i].types):
            arc = problem.network.nodes[i].arc
            yield f"Arc {arc} must keep its {old.name}, or get an RCS or a larger switch"


def _over_budget(problem: Problem, switches: Plan) -> Iterator[str]:
    for budget in problem.budgets:
        if (amount := spent(budget.figure, problem.prices_paid(switches))) > budget.allowed:
            yield f"The purchases come to {amount:,.10g}, over the budget of {budget.most:,.10g}"
