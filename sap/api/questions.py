"""`explain`, `check` and `curve`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Unpack, overload

from sap.analysis.audit import Audit, audit
from sap.analysis.budget_curve import budget_curve
from sap.analysis.claims import claims_of
from sap.analysis.count_curve import count_curve
from sap.analysis.curves import BY, DEFAULT_POINTS, Curve
from sap.analysis.explanation import Explanation, FaultExplanation, explain_fault, explain_plan
from sap.analysis.saidi_curve import saidi_curve
from sap.api.loading import warn_caller
from sap.api.problems import AllProblemKeywords, Call, GivenPlan, ProblemKeywords, plan_switches
from sap.backends import get_backend
from sap.errors import InputError, require_choice, require_count, require_number
from sap.extensions.problem import Problem
from sap.network.forest import Network
from sap.search.watch import Progress, Watch
from sap.solving.methods import DEFAULT_GAP
from sap.solving.results import Origin


class IncompleteCurve(UserWarning):
    pass


@overload
def explain(
    network: Network | Problem,
    plan: GivenPlan = None,
    *,
    fault: None = None,
    backend: str = ...,
    **options: Unpack[ProblemKeywords],
) -> Explanation: ...
@overload
def explain(
    network: Network | Problem,
    plan: GivenPlan = None,
    *,
    fault: str,
    backend: str = ...,
    **options: Unpack[ProblemKeywords],
) -> FaultExplanation: ...
def explain(
    network: Network | Problem,
    plan: GivenPlan = None,
    *,
    fault: str | None = None,
    backend: str = "reference",
    **options: Unpack[ProblemKeywords],
) -> Explanation | FaultExplanation:
    """The working behind a plan's figures, or what a fault on one arc does to each sector.

    It takes the keywords of `evaluate`. The working always comes from the reference backend;
    `backend` only prepares the problem.
    """
    call = Call(network, backend, options)
    call.backend, switches = get_backend("reference"), plan_switches(call.problem, plan)
    if fault is None:
        return call.finished(explain_plan(call.problem, call.backend, switches))
    explained = explain_fault(call.problem, switches, str(fault))
    return replace(explained, made_from=Origin(call.again, drawn=switches))


def check(
    network: Network | Problem,
    plan: GivenPlan,
    *,
    claims: Mapping[str, float | str] | Iterable[str] | None = None,
    tolerance: float | None = None,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    progress: Progress | None = None,
    backend: str = "fast",
    **options: Unpack[AllProblemKeywords],
) -> Audit:
    """Audit a plan and the figures claimed for it, such as claims={"saidi": 6.29}.

    It takes the keywords of `problem`. `gap` and `time_limit` are for our own search, whose bound
    the plan is held against. `tolerance` is a fraction.
    """
    parsed = claims_of(claims or (), tolerance)
    call = Call(network, backend, options, AllProblemKeywords)
    call.expect_a_proof()
    switches, watch = plan_switches(call.problem, plan), _watch(time_limit, progress)
    return call.finished(audit(call.problem, backend, switches, parsed, gap, watch))


def curve(
    network: Network | Problem,
    *,
    by: str = "saidi",
    points: int | None = None,
    max_switches: int | None = None,
    switches: int | None = None,
    keep_existing: bool = False,
    place_ties: bool = False,
    budget: float | None = None,
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    progress: Progress | None = None,
    backend: str = "fast",
    **options: Unpack[ProblemKeywords],
) -> Curve:
    """The least cost at each of `points` SAIDI limits, or with by="count" the least ENS for each
    number of manual switches up to `max_switches`, and the plan with `switches` of them. With
    by="budget", the least SAIDI at `points` purchase prices, up to `budget`.

    It takes the keywords of `evaluate`. A curve that `time_limit` or Ctrl-C cut short comes with a
    warning, and is not `complete`.
    """
    require_choice("by", by, BY)
    require_number("gap (a fraction: 0.01 is 1%)", gap, high=0.999)
    _require_counts(by, ("saidi", "budget"), 1, points=points)
    _require_counts(by, ("count",), 0, max_switches=max_switches, switches=switches)
    call = Call(
        network, backend, options, keep_existing=keep_existing, place_ties=place_ties, budget=budget
    )
    problem, watch = call.problem, _watch(time_limit, progress)
    if problem.budgets and by != "budget":
        raise InputError("a problem with a budget goes with --by budget only")
    if problem.minimize != "cost" and not (problem.budgets and problem.minimize == "saidi"):
        raise InputError("a curve has its own aim, so state the problem without minimize")
    if by != "count":
        call.expect_a_proof()
        trace = saidi_curve if by == "saidi" else budget_curve
        found = trace(problem, call.backend, points or DEFAULT_POINTS, gap, watch)
    elif problem.has_stated_limit or problem.further_limits:
        raise InputError("a limit on SAIDI or SAIFI goes with --by saidi or budget only")
    else:
        found = count_curve(problem, call.backend, max_switches, switches, gap, watch)
    if not found.complete:
        warn_caller(IncompleteCurve(found.notes[-1]))
    return found


def _require_counts(by: str, only_by: tuple[str, ...], least: int, **counts: int | None) -> None:
    for name, count in counts.items():
        if count is not None:
            if by not in only_by:
                flag = name.replace("_", "-")
                raise InputError(f"--{flag} goes with --by {' or '.join(only_by)} only")
            require_count(name, count, least)


def _watch(time_limit: float | None, progress: Progress | None) -> Watch:
    require_number("time_limit", time_limit or 0)
    return Watch(time_limit, progress)
