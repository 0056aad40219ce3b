"""`sap explain`."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import asdict, astuple, fields
from typing import TypeVar

from sap.analysis.explanation import FaultRow, SectorRow, fault_rows, faulted_node, sector_rows
from sap.api import plan_switches
from sap.cli import options, report
from sap.cli.output import number, print_json, print_list, print_table
from sap.formats.text.table_writer import write_table
from sap.model.objective import ens_cost
from sap.model.problem import Problem
from sap.solving.methods import evaluate_switches
from sap.solving.results import Evaluation

Row = TypeVar("Row", SectorRow, FaultRow)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_problem_arguments(parser)
    options.add_plan_argument(parser)
    parser.add_argument(
        "--fault", metavar="ARC", help="who a fault on this arc interrupts, for how long and why"
    )
    parser.add_argument(
        "--top",
        type=options.positive_count,
        default=20,
        metavar="N",
        help="show at most this many rows of a table, the largest (default: 20)",
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="write all rows (.csv, .tsv, .xlsx)")
    options.add_plot_argument(parser, "the map; with --fault, coloured by restoration time")
    options.add_json_argument(parser)
    parser.epilog = "The working always comes from the reference backend."


def run(args: argparse.Namespace) -> int:
    options.check_outputs(args)
    args.backend = "reference"
    setup = options.set_up(args)
    problem, switches = setup.problem, plan_switches(setup.problem, args.plan)
    if args.fault is not None:
        node = faulted_node(problem, args.fault)
        faults = fault_rows(problem, switches, node)
        _save(args.output, faults)
        if args.plot:
            from sap.figures.network_map import draw_fault

            draw_fault(args.plot, problem, switches, node, faults)
        if args.json:
            print_json({"fault": args.fault, "sectors": list(map(asdict, faults))})
        else:
            _print_fault(problem, node, faults, args.top)
        return 0

    rows, evaluation = (
        sector_rows(problem, switches),
        evaluate_switches(problem, setup.backend, switches),
    )
    _save(args.output, rows)
    if args.plot:
        from sap.figures.network_map import draw_plan

        draw_plan(args.plot, problem, switches, evaluation)
    if args.json:
        print_json(report.evaluation_json(evaluation) | {"sectors": list(map(asdict, rows))})
    else:
        report.print_network(problem)
        _print_sectors(rows, evaluation, args.top)
        _print_cost(problem, evaluation)
        _print_ratings(rows, args.top)
        report.print_verdict(evaluation)
        print_list("Assumptions", evaluation.notes)
    return 0


def _save(path: str | None, rows: Sequence[Row]) -> None:
    if path:
        write_table(path, [each.name for each in fields(rows[0])], map(astuple, rows))


def _largest(
    rows: Sequence[Row], top: int, size: Callable[[Row], float], what: str
) -> Sequence[Row]:
    if len(rows) <= top:
        return rows
    print(f"The {top} of {len(rows):,} with the {what}; -o FILE.csv writes them all.")
    return sorted(rows, key=size, reverse=True)[:top]


def _share(part: float, whole: float) -> str:
    return f"{part / whole:.1%}" if whole else "-"


def _print_sectors(rows: Sequence[SectorRow], e: Evaluation, top: int) -> None:
    def weight(row: SectorRow) -> float:
        return row.saidi / (e.saidi or 1) + row.ens_kwh / (e.ens_kwh or 1)

    print("1. Sectors (Eqs. 1-3 and 7), each named by its first node")
    shown = _largest(rows, top, weight, "largest shares of SAIDI and ENS")
    print_table(
        [
            (
                *(k.sector, k.device, f"{k.nodes}", number(k.load_kw, 1), number(k.load_kvar, 1)),
                *(f"{k.customers:,}", number(k.failure_rate, 4), number(k.dg_kw, 1)),
                "yes" if k.island else "no",
            )
            for k in shown
        ],
        (
            "Sector",
            "Device",
            "Nodes",
            "P (kW)",
            "Q (kvar)",
            "N",
            "Faults a year",
            "DG (kW)",
            "Island",
        ),
        align="ll",
    )
    print("\n2. Outage time U (Eq. 6), and each sector's share of SAIDI (Eq. 4) and ENS (Eq. 5)")
    cells = [(k.sector, number(k.outage_h, 4), k.saidi, k.ens_kwh) for k in shown]
    if len(shown) < len(rows):
        rest = e.saidi - sum(k.saidi for k in shown), e.ens_kwh - sum(k.ens_kwh for k in shown)
        cells.append(("All others", "", *rest))
    print_table(
        [
            (
                name,
                hours,
                number(saidi, 4),
                _share(saidi, e.saidi),
                number(ens),
                _share(ens, e.ens_kwh),
            )
            for name, hours, saidi, ens in (*cells, ("Total", "", e.saidi, e.ens_kwh))
        ],
        ("Sector", "U (h a year)", "SAIDI (h)", "Share", "ENS (kWh)", "Share"),
    )


def _print_cost(problem: Problem, e: Evaluation) -> None:
    print("\n3. Cost (Eq. 8)")
    per_kwh = ens_cost(1, problem.parameters)
    rows = [("Energy not supplied", f"{e.ens_kwh:,.2f} kWh x {per_kwh:g}", number(e.ens_cost))]
    for name in sorted({switch.type for switch in e.switches}):
        costs = [switch.annual_cost for switch in e.switches if switch.type == name]
        rows.append((f"Switches {name}", f"{len(costs)} x {costs[0]:,.2f}", number(sum(costs))))
    rows += [("Tie switches", "", number(e.tie_cost)), ("Total", "", number(e.total_cost))]
    print_table(rows, ("Term", "Working", "R$ a year"))


def _print_ratings(rows: Sequence[SectorRow], top: int) -> None:
    def loading(row: SectorRow) -> float:
        return (row.current_a or 0) / (row.capacity_a or 1e-9)

    print("\n4. Each switch's current against its rating (Eq. 10)")
    switched = [row for row in rows if row.capacity_a is not None]
    if not switched:
        print("There is no switch.")
    print_table(
        [
            (
                *(k.arc, k.device, number(k.current_a, 1), number(k.capacity_a, 0)),
                "not checked" if k.current_a is None else f"{loading(k):.0%}",
            )
            for k in _largest(switched, top, loading, "highest loading")
        ],
        ("Arc", "Type", "Current (A)", "Rating (A)", "Loading"),
        align="ll",
    )


def _print_fault(problem: Problem, i: int, rows: Sequence[FaultRow], top: int) -> None:
    node = problem.network.nodes[i]
    print(f"A fault on arc {node.arc}, from node {node.parent} to node {node.name} (Table 1)")
    if node.has_yearly_hours:
        print("The network gives no times, so the hours are those of a whole year's faults.")
    print(f"t_d = {problem.locate_h[i]:g} h, t_r = {problem.repair_h[i]:g} h,", end=" ")
    print(f"t_remote = {problem.parameters.remote_h:g} h\n")
    shown = _largest(rows, top, lambda k: k.hours * (k.customers + 1e-6), "most customer hours")
    print_table(
        [
            (k.sector, f"{k.customers:,}", number(k.load_kw, 1), number(k.hours), k.reason)
            for k in shown
        ],
        ("Sector", "Customers", "Load (kW)", "Out (h)", "Why"),
        align="lrrrl",
    )
    customers = sum(k.customers for k in rows if k.hours > 0)
    lost_kwh = sum(k.hours * k.load_kw for k in rows)
    print(f"\n{customers:,} customers are interrupted, and {lost_kwh:,.1f} kWh are not supplied.")
