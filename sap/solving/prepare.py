"""From a network and a study's options to a Problem, with a record of what was assumed."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from sap.backends import Backend
from sap.errors import InputError, require_choice, require_count, require_number
from sap.extensions.limits import MINIMIZED, Limit
from sap.extensions.line_ends import with_line_ends
from sap.extensions.problem import Problem, problem_as_read
from sap.model.parameters import Parameters
from sap.network.forest import Network
from sap.network.validation import validated
from sap.remarks import Remark, one_of_each_kind
from sap.solving.currents import current_notes, line_currents
from sap.solving.doubts import doubts, unrated_arcs
from sap.wording import with_currency

DEFAULT_LIMIT = "default-limit"
PLACED_AFRESH = Remark(
    "placed-afresh",
    "All switches are placed afresh, so the budget pays for each one of the plan, even where it"
    " stands today. With --keep-existing it pays for purchases only.",
)


def prepare(
    network: Network,
    backend: Backend,
    *,
    parameters: Parameters | None = None,
    saidi_limit: float | None = None,
    saidi_reduction: float | None = None,
    calibrate_saidi: float | None = None,
    dg: Mapping[str, float] | None = None,
    keep_existing: bool = False,
    with_currents: bool = True,
    both_ends: bool = False,
    budget: float | None = None,
    max_switches: int | None = None,
    minimize: str | None = None,
) -> Problem:
    """Calibration and the default limit both refer to the network as read, before `dg`."""
    has_limit = saidi_limit is not None or saidi_reduction is not None
    budgets = _budgets(budget, max_switches, minimize, has_limit)
    network = with_line_ends(validated(network), both_ends)
    problem = problem_as_read(network, parameters or Parameters())
    if problem.parameters.remote_h and not problem.knows_failure_rates:
        raise InputError(f"{network.name} gives no failure rates, so remote_h must be 0")
    dg_kw = _with_scenario(problem, dg) if dg else problem.dg_kw
    notes = [*network.notes, *(Remark("study", each) for each in _assumptions(problem))]
    current_a = line_currents(network, dg_kw, backend) if with_currents else problem.current_a
    present_saidi = backend.indices(problem, problem.installed).saidi

    if calibrate_saidi is not None:
        factor = _calibration_factor(calibrate_saidi, present_saidi)
        problem = replace(problem, failure_rate=[rate * factor for rate in problem.failure_rate])
        present_saidi = calibrate_saidi
        scaled = f"Failure rates are scaled by {factor:.6g}, for SAIDI {present_saidi:g} h."
        notes.append(Remark("calibration", scaled))
    limit = math.inf if budgets else _limit(saidi_limit, saidi_reduction, present_saidi)
    if budgets and problem.installed and not keep_existing:
        notes.append(PLACED_AFRESH)
    if saidi_limit is None and not budgets:
        less = f" less {saidi_reduction:g}%" if saidi_reduction is not None else ""
        notes.append(
            Remark(DEFAULT_LIMIT, f"The SAIDI limit is the network's present SAIDI{less}.")
        )
    if with_currents:
        notes += [Remark("currents", each) for each in current_notes(network, dg_kw)]
    return replace(
        problem,
        dg_kw=dg_kw,
        current_a=current_a,
        keep_existing=keep_existing,
        minimize=minimize or ("saidi" if budgets else "cost"),
        saidi_limit=limit,
        further_limits=budgets,
        has_stated_limit=has_limit,
        notes=tuple(notes),
        warnings=one_of_each_kind((*network.warnings, *doubts(problem, present_saidi))),
    )


def _budgets(
    price: float | None, switches: int | None, minimize: str | None, has_limit: bool
) -> tuple[Limit, ...]:
    if price is None and switches is None:
        if minimize is not None:
            raise InputError(
                "--minimize goes with --budget or --max-switches; without them the cost is"
                " minimised, under a SAIDI limit"
            )
        return ()
    if has_limit:
        raise InputError(
            "give a SAIDI limit or a budget, not both. A limit (--saidi-limit, --saidi-reduction)"
            " asks for the cheapest plan that is that reliable; a budget (--budget,"
            " --max-switches) asks for the most reliable plan that it buys"
        )
    if price is not None and switches is not None:
        raise InputError("give a budget or a number of switches, and not both")
    require_number("budget", price or 0)
    require_count("max_switches", switches or 0)
    require_choice("minimize", "saidi" if minimize is None else minimize, MINIMIZED)
    return (Limit("purchases", switches or 0) if price is None else Limit("price", price),)


def _calibration_factor(target: float, present_saidi: float) -> float:
    require_number("calibrate_saidi", target, low=1e-9)
    if present_saidi <= 0 or not math.isfinite(target / present_saidi):
        raise InputError("the network has a SAIDI of 0, so its failure rates cannot be calibrated")
    return target / present_saidi


def _limit(limit: float | None, reduction: float | None, present_saidi: float) -> float:
    if limit is None:
        require_number("saidi_reduction (in percent)", reduction or 0, high=100)
        return present_saidi * (1 - (reduction or 0) / 100)
    if reduction is not None:
        raise InputError("give saidi_limit or saidi_reduction, not both")
    require_number("saidi_limit", limit)
    return float(limit)


def _with_scenario(problem: Problem, dg: Mapping[str, float]) -> list[float]:
    network, dg_kw = problem.network, list(problem.dg_kw)
    for name, kw in dg.items():
        if str(name) not in network.index_of_node:
            raise InputError(f"the DG scenario names node {name!r}, which {network.name} lacks")
        require_number(f"dg_kw at node {name}", kw)
        dg_kw[network.index_of_node[str(name)]] += float(kw)
    return dg_kw


def _assumptions(problem: Problem) -> Iterator[str]:
    p, nodes = problem.parameters, problem.network.nodes
    if problem.knows_failure_rates:
        yield (
            f"A fault takes {p.locate_h:g} h to locate and {p.repair_h:g} h to repair unless its"
            f" arc says otherwise; an RCS acts in {p.remote_h:g} h."
        )
    else:
        yield "The network gives hours a year and no failure rates, so SAIFI is unknown."
    yield (
        f"Energy costs {with_currency(f'{p.energy_cost_per_mwh:g}', p.currency)}/MWh at load factor"
        f" {p.load_factor:g}; switches are paid off in {p.amortization_years:g} years at"
        f" {100 * p.interest_rate:g}%."
    )
    if own_prices := sum(node.energy_cost_per_mwh is not None for node in nodes):
        yield f"Energy has a price of its own at {own_prices:,} of the nodes."
    if p.transfer:
        yield (
            "Ties feed what lies below a fault, up to their transfer_kw; voltage and the helping"
            " feeder's load are not checked."
            if problem.network.ties
            else "Transfer is on, but the network has no ties."
        )
    if p.momentary_h:
        yield f"An interruption of up to {p.momentary_h:g} h counts in MAIFI, and not in SAIFI."
    if unrated_arcs(problem.network)[0]:
        yield f"Arcs without a failure rate fail {p.failure_rate_per_km:g} times a year per km."
    sources = [node for node in nodes if node.parent is None]
    if unknown := sum(source.kv is None for source in sources):
        where = "" if unknown == len(sources) else f" below {unknown} of {len(sources)} sources"
        yield f"There is no voltage{where}, so switch ratings (Eq. 10) are not checked."
    is_swept = any(node.current_a is None and node.parent is not None for node in nodes)
    if unknown < len(sources) and is_swept and not any(n.r_ohm or n.x_ohm for n in nodes):
        yield "There are no impedances, so currents are taken at nominal voltage."
