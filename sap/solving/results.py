"""What `evaluate` and `solve` return."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, TypeVar

from sap.backends import Backend
from sap.model.errors import InputError
from sap.model.problem import Problem, Switches
from sap.search.solution import Solution
from sap.solving.details import Details, figures
from sap.solving.display import parts_html, table_html
from sap.solving.rows import Feeder, PlacedSwitch, SwitchChange, Today

E = TypeVar("E", bound="Evaluation")

# The numbers of an evaluation, named alike in Python and in JSON.
FIGURES = (*(each.name for each in fields(Today)), "saidi_limit", "purchase_price")
ON_FIRST_USE = (
    *("violations", "switches", "notes", "warnings"),
    *("purchase_price", "feeders", "changes", "today"),
)


class Linked:
    """What a result knows beside its fields, and loses when it is copied or pickled.

    The fields in ON_FIRST_USE take far longer than the indices, so `_details` supplies each when it
    is first read. `_problem` gives the problem again, for a picture or a report, and `_drawn` is
    what else its picture needs.
    """

    __slots__ = ("_details", "_drawn", "_problem")
    _details: Details | None
    _drawn: object
    _problem: Callable[[], Problem]

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            if name not in ON_FIRST_USE or not getattr(self, "_details", None):
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            return vars(self).setdefault(name, getattr(self._details, name)())

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._field_names()})

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self._field_names()}

    def _field_names(self) -> list[str]:
        return list(getattr(self, "__dataclass_fields__", ()))


def _optional(default: object, repr: bool = False) -> Any:
    """A field with a default that is no class attribute, which would hide `__getattr__`."""
    return field(default_factory=lambda: default, repr=repr)


@dataclass(frozen=True, kw_only=True)
class Evaluation(Linked):
    """A plan's indices, in hours and interruptions a year, and its yearly costs.

    `saifi`, `maifi` and `caidi` are None where the data does not determine them, and `saidi_limit`
    under a budget. `notes` are the assumptions that were made. `changes` and `purchase_price`
    compare the plan with the installed switches, whose figures are `today`. `feeders` stand worst
    first.
    """

    saidi: float
    saifi: float | None
    caidi: float | None
    asai: float
    ens_kwh: float
    ens_cost: float
    switch_cost: float
    tie_cost: float
    total_cost: float
    saidi_limit: float | None
    violations: tuple[str, ...]
    switches: tuple[PlacedSwitch, ...] = field(repr=False)
    notes: tuple[str, ...] = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)
    maifi: float | None = None
    currency: str = field(default="R$", repr=False)
    purchase_price: float = _optional(0.0, repr=True)
    feeders: tuple[Feeder, ...] = _optional(())
    changes: tuple[SwitchChange, ...] = _optional(())
    today: Today = _optional(None)  # noqa: RUF009

    @property
    def feasible(self) -> bool:
        details = details_of(self)
        return details.feasible() if details else not self.violations

    @property
    def plan(self) -> dict[str, str]:
        """For each arc with a switch, the name of its type."""
        if details := details_of(self):
            return details.plan()
        return {switch.arc: switch.type for switch in self.switches}

    def _repr_html_(self) -> str:
        return self._html(("feasible",), ("switches", "feeders"))

    def _html(self, verdicts: tuple[str, ...], lists: tuple[str, ...]) -> str:
        names = (*verdicts, *FIGURES, "currency")
        rows = [(name, getattr(self, name), getattr(self.today, name, None)) for name in names]
        table = table_html("", ("", "plan", "today"), rows)
        return table + parts_html(self, "warnings", "violations", *lists, "notes")


@dataclass(frozen=True, kw_only=True)
class Result(Evaluation):
    """The plan that a method found. `status` is "optimal" if it is proven within the asked gap.

    `objective` is what was minimised, and what `lower_bound` and `gap` refer to: "cost", or under a
    budget "saidi" or "ens". `history` is the memetic algorithm's best cost at the start and after
    each generation.
    """

    method: str
    status: str
    lower_bound: float | None
    gap: float | None
    seconds: float = field(compare=False)
    history: tuple[float, ...] = field(repr=False)
    objective: str = "cost"

    def _repr_html_(self) -> str:
        verdicts = ("method", "status", "objective", "lower_bound", "gap")
        return self._html(verdicts, ("switches", "feeders"))


def details_of(evaluation: Evaluation) -> Details | None:
    return getattr(evaluation, "_details", None)


def link(
    result: Linked,
    problem: Callable[[], Problem],
    details: Details | None = None,
    drawn: object = None,
) -> None:
    for name, value in (("_problem", problem), ("_details", details), ("_drawn", drawn)):
        object.__setattr__(result, name, value)


def is_linked(result: Linked) -> bool:
    return hasattr(result, "_problem")


def linked_problem(result: Linked) -> Problem:
    if not is_linked(result):
        raise InputError(
            "a result that was copied or pickled no longer knows its network; for a plan, use"
            " sap.evaluate(network, result.plan) with the keywords that it was made with"
        )
    return result._problem()


def drawn_from(result: Linked) -> Any:
    return result._drawn


def work_out(result: Evaluation) -> None:
    for name in ON_FIRST_USE:
        getattr(result, name)


def _deferred(kind: type[E], details: Details, known: dict[str, Any]) -> E:
    made = object.__new__(kind)
    vars(made).update(known)
    link(made, lambda: details.problem, details)
    return made


def extended(evaluation: Evaluation, kind: type[E], notes: Sequence[str] = (), **more: Any) -> E:
    """An evaluation from `evaluate_switches`, as a subclass with more fields and more notes."""
    details = copy(details_of(evaluation))
    assert details
    details.later_notes = tuple(notes)
    known = {name: value for name, value in vars(evaluation).items() if name != "notes"}
    return _deferred(kind, details, known | more)


def later_notes(result: Result) -> tuple[str, ...]:
    """What the method had to say."""
    details = details_of(result)
    return details.later_notes if details else ()


def evaluate_switches(problem: Problem, backend: Backend, switches: Switches) -> Evaluation:
    indices = backend.indices(problem, switches)
    known = figures(problem, switches, indices)
    known["saidi_limit"] = None if problem.budget else problem.saidi_limit
    known["currency"] = problem.parameters.currency
    details = Details(problem, backend, switches, indices)
    return _deferred(Evaluation, details, known)


def result_of(
    evaluation: Evaluation, solution: Solution, method: str, gap: float, seconds: float
) -> Result:
    aim, bound, proven_gap = solution.aim, solution.lower_bound, None
    cost, budget = evaluation.total_cost, aim.problem.budget
    if budget:
        cost, _ = aim.of_outages(evaluation.saidi, evaluation.ens_kwh, evaluation.ens_cost)
    if bound is not None:
        # The search and the evaluation sum the same cost in different orders.
        bound = cost if solution.is_within(0) else min(max(0.0, bound - aim.most_added), cost)
        proven_gap = (cost - bound) / cost if cost else 0.0
    return extended(
        evaluation,
        Result,
        solution.notes,
        method=method,
        status="optimal" if solution.is_within(gap) else "feasible",
        lower_bound=bound,
        gap=proven_gap,
        seconds=seconds,
        history=tuple(solution.history),
        objective=budget.minimize if budget else "cost",
    )
