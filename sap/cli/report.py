"""An evaluation or a result, as tables for people and as JSON."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict

from sap.cli.output import number, print_list, print_table
from sap.formats.own.plan import write_plan
from sap.formats.text.files import FilePath
from sap.model.problem import Problem
from sap.solving.results import FIGURES, Evaluation, Result
from sap.solving.rows import PlacedSwitch

SWITCHES_SHOWN = 30


def switches_json(switches: Sequence[PlacedSwitch]) -> list[dict[str, object]]:
    return [
        {"arc": s.arc, "from": s.from_node, "to": s.to_node, "type": s.type}
        | {"saidi_saved": s.saidi_saved, "ens_saved_kwh": s.ens_saved_kwh}
        for s in switches
    ]


def evaluation_json(evaluation: Evaluation) -> dict[str, object]:
    content: dict[str, object] = {key: getattr(evaluation, key) for key in FIGURES}
    content |= {"feasible": evaluation.feasible, "violations": evaluation.violations}
    if isinstance(evaluation, Result):
        keys = ("method", "status", "objective", "lower_bound", "gap", "seconds")
        content |= {key: getattr(evaluation, key) for key in keys}
    content |= {"currency": evaluation.currency, "today": asdict(evaluation.today)}
    content |= {key: list(map(vars, getattr(evaluation, key))) for key in ("feeders", "changes")}
    return content | {"switches": switches_json(evaluation.switches), "notes": evaluation.notes}


def save_plan(path: FilePath, switches: Sequence[PlacedSwitch]) -> None:
    write_plan(
        path,
        [(s.arc, s.type, s.from_node, s.to_node, s.current_a, s.annual_cost) for s in switches],
    )


def print_network(problem: Problem) -> None:
    network, dg_kw = problem.network, sum(problem.dg_kw)
    feeders = len(network.feeder_heads)
    facts = [
        f"{len(network.nodes):,} nodes",
        f"{feeders:,} feeder{'s' * (feeders != 1)}",
        f"{sum(node.load_kw for node in network.nodes):,.0f} kW",
        f"{sum(node.customers for node in network.nodes):,} customers",
        f"{dg_kw:,.0f} kW of DG" if dg_kw else "no DG",
    ]
    print(f"{network.name}: {', '.join(facts)}\n")


def print_figures(evaluation: Evaluation) -> None:
    e = evaluation
    rows = [
        ("SAIDI", number(e.saidi, 4), f"h a year (limit {e.saidi_limit:.4f})"),
        ("SAIFI", number(e.saifi, 4), "interruptions a year"),
        ("CAIDI", number(e.caidi, 4), "h an interruption"),
        ("ASAI", number(100 * e.asai, 4), "%"),
        ("ENS", number(e.ens_kwh), "kWh a year"),
        ("ENS cost", number(e.ens_cost), "R$ a year"),
        ("Switches", number(e.switch_cost - e.tie_cost), f"R$ a year ({_inventory(e.switches)})"),
        ("Tie switches", number(e.tie_cost), "R$ a year"),
        ("Total cost", number(e.total_cost), "R$ a year"),
    ]
    if isinstance(e, Result) and e.gap is not None:
        rows.append(("Lower bound", number(e.lower_bound), f"R$ a year (gap {e.gap:.4%})"))
    print_table(rows, align="lrl")


def _inventory(switches: Sequence[PlacedSwitch]) -> str:
    counts = sorted(Counter(switch.type for switch in switches).items())
    return ", ".join(f"{count} x {name}" for name, count in counts) or "none"


def print_switches(switches: Sequence[PlacedSwitch]) -> None:
    if switches:
        print()
    rows = [
        (s.arc, s.from_node, s.to_node, s.type, number(s.current_a, 1), number(s.annual_cost))
        for s in switches[:SWITCHES_SHOWN]
    ]
    print_table(rows, ("Arc", "From", "To", "Type", "Current (A)", "R$ a year"), align="llll")
    if len(switches) > SWITCHES_SHOWN:
        print(f"... and {len(switches) - SWITCHES_SHOWN:,} more; -o FILE writes them all")


def print_verdict(evaluation: Evaluation) -> None:
    if evaluation.feasible:
        print("\nThe plan is feasible.")
    print_list("The plan is infeasible:", evaluation.violations)
