"""`sap curve`."""

import argparse
from itertools import pairwise

from sap.analysis.saidi_curve import saidi_curve
from sap.cli import options, report
from sap.cli.output import number, print_json, print_list, print_table, progress_bar
from sap.formats.text.table_writer import write_table
from sap.model.candidates import manual_switches
from sap.model.errors import InputError
from sap.solving.methods import evaluate_switches

ONLY_BY = {
    "saidi": ("saidi_limit", "saidi_reduction", "keep_existing", "points", "time_limit"),
    "count": ("max_switches", "switches"),
}
DEFAULT_STEPS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_problem_arguments(parser)
    parser.add_argument(
        "--by",
        choices=tuple(ONLY_BY),
        default="saidi",
        help="the least cost at each SAIDI limit, or the least ENS with each number of manual"
        " switches (default: saidi)",
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="write the points, or with --switches the plan"
    )
    options.add_plot_argument(parser, "the curve")
    options.add_json_argument(parser)
    by_saidi = parser.add_argument_group(
        "with --by saidi", "The curve ends at the SAIDI limit if one is given, else at the lowest."
    )
    by_saidi.add_argument(
        "--points",
        type=options.positive_count,
        metavar="N",
        help=f"limits to solve after the cheapest plan of all (default: {DEFAULT_STEPS})",
    )
    options.add_keep_existing_argument(by_saidi)
    options.add_proof_arguments(by_saidi)
    by_count = parser.add_argument_group("with --by count")
    by_count.add_argument(
        "--max-switches", type=options.count, metavar="N", help="end the curve here (default: all)"
    )
    by_count.add_argument(
        "--switches", type=options.count, metavar="N", help="give the plan with this many switches"
    )


def run(args: argparse.Namespace) -> int:
    options.check_outputs(args)
    for by, names in ONLY_BY.items():
        for name in names:
            if (
                by != args.by
                and getattr(args, name) is not None
                and getattr(args, name) is not False
            ):
                raise InputError(f"--{name.replace('_', '-')} goes with --by {by} only")
    setup = options.set_up(args)
    (_by_saidi if args.by == "saidi" else _by_count)(args, setup)
    if not args.json:
        print_list("Assumptions", [n for n in setup.problem.notes if "SAIDI limit" not in n])
    return 0


def _by_saidi(args: argparse.Namespace, setup: options.Setup) -> None:
    problem = setup.problem
    has_limit = args.saidi_limit is not None or args.saidi_reduction is not None
    last_limit, steps = problem.saidi_limit if has_limit else None, args.points or DEFAULT_STEPS
    with progress_bar() as progress:
        curve = saidi_curve(
            problem, setup.backend, last_limit, steps, args.gap, args.time_limit, progress
        )
    keys = ("saidi", "total_cost", "switches", "status", "lower_bound")
    rows = [(r.saidi, r.total_cost, len(r.switches), r.status, r.lower_bound) for r in curve]
    if args.output:
        write_table(args.output, keys, rows)
    if args.plot:
        from sap.figures.charts import draw_saidi_curve

        draw_saidi_curve(args.plot, problem.network.name, curve)
    if args.json:
        print_json({"points": [dict(zip(keys, row, strict=True)) for row in rows]})
        return
    extra = [(b.total_cost - a.total_cost, a.saidi - b.saidi) for a, b in pairwise(curve)]
    margins = [("", ""), *((number(cost), number(cost / hours, 0)) for cost, hours in extra)]
    report.print_network(problem)
    print_table(
        [
            (number(r.saidi, 4), number(r.total_cost), f"{len(r.switches):,}", *margin, r.status)
            for r, margin in zip(curve, margins, strict=True)
        ],
        ("SAIDI (h)", "Cost (R$ a year)", "Switches", "Step (R$)", "R$ per h gained", "Status"),
        align="rrrrrl",
    )


def _by_count(args: argparse.Namespace, setup: options.Setup) -> None:
    problem, backend = setup.problem, setup.backend
    problem.refuse_dg("the curve by count")
    possible = len(manual_switches(problem))
    if (args.switches or 0) > possible:
        raise InputError(
            f"--switches {args.switches}: only {possible} arcs can take a manual switch"
        )
    most = next(n for n in (args.max_switches, args.switches, possible) if n is not None)
    curve = backend.least_ens_by_count(problem, min(most, possible))
    content: dict[str, object] = {
        "points": [{"switches": count, "ens_kwh": kwh} for count, kwh in enumerate(curve)]
    }
    plan = None
    if args.switches is not None:
        plan = evaluate_switches(problem, backend, backend.least_ens_plan(problem, args.switches))
        content["plan"] = report.switches_json(plan.switches)
    if args.output and plan:
        report.save_plan(args.output, plan.switches)
    elif args.output:
        write_table(args.output, ("switches", "ens_kwh"), enumerate(curve))
    if args.plot:
        from sap.figures.charts import draw_count_curve

        draw_count_curve(args.plot, problem.network.name, curve)
    if args.json:
        print_json(content)
        return
    report.print_network(problem)
    savings = ["", *(number(max(0.0, before - after)) for before, after in pairwise(curve))]
    print_table(
        zip(map(str, range(len(curve))), map(number, curve), savings, strict=True),
        ("Switches", "Least ENS (kWh a year)", "Saved by the last"),
        align="r",
    )
    if plan:
        print(f"\nThe plan with {args.switches} switches has an ENS of {plan.ens_kwh:,.2f} kWh.")
        report.print_switches(plan.switches)
