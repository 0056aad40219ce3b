"""`sap solve`."""

import argparse
from dataclasses import fields, replace

from sap.api import plan_switches
from sap.cli import options, report
from sap.cli.output import print_json, print_list, progress_bar, warn
from sap.memetic.settings import LOCAL_SEARCHES, MemeticSettings
from sap.model.problem import Problem
from sap.search.watch import Watch
from sap.solving.methods import METHODS, solve_problem
from sap.solving.results import Result

TABLE_7 = {
    "generations": (int, "G_v, the generations to run"),
    "max_moves": (int, "M_max, the moves that a local search tries"),
    "mutation_rate": (float, "m_r, the chance that a gene mutates"),
    "neighbourhood": (int, "N_v, how many arcs far an exchange reaches"),
    "manual_rate": (float, "pm_r, the chance that a mutating free arc gets a switch"),
    "reset_after": (int, "G_r, the generations without improvement before a reset"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_problem_arguments(parser)
    options.add_keep_existing_argument(parser)
    parser.add_argument(
        "--method",
        choices=METHODS,
        default="exact",
        help="a plan with a proof, the paper's heuristic, or a MILP solver (default: exact)",
    )
    options.add_proof_arguments(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="write the plan (.csv, .tsv, .xlsx)")
    options.add_plot_argument(parser, "the plan's map, and the memetic algorithm's convergence")
    options.add_json_argument(parser)
    group = parser.add_argument_group(
        "with --method memetic (the defaults are the paper's Table 7)"
    )
    group.add_argument(
        "--local-search",
        choices=LOCAL_SEARCHES,
        help="the paper's first improvement, or the much stronger descent (default: first)",
    )
    for name, (kind, meaning) in TABLE_7.items():
        group.add_argument(
            f"--{name.replace('_', '-')}",
            type=kind,
            metavar="N" if kind is int else "P",
            help=f"{meaning} (default: {getattr(MemeticSettings(), name)})",
        )


def run(args: argparse.Namespace) -> int:
    options.check_outputs(args)
    given = {each.name: getattr(args, each.name) for each in fields(MemeticSettings)}
    given = {name: value for name, value in given.items() if value is not None}
    if given and args.method != "memetic":
        warn([f"--{name.replace('_', '-')} is ignored without --method memetic" for name in given])
    setup = options.set_up(args)
    with progress_bar() as progress:
        result = solve_problem(
            setup.problem,
            setup.backend,
            method=args.method,
            gap=args.gap,
            memetic=replace(setup.study.memetic, **given),
            seed=args.seed,
            watch=Watch(args.time_limit, progress),
        )
    # Saved first, since a reader such as `head` may close the output before its end; printed
    # even if saving fails, so that a long run is not lost.
    try:
        if args.output:
            report.save_plan(args.output, result.switches)
        if args.plot:
            from sap.figures.network_map import draw_plan

            switches = plan_switches(setup.problem, result.plan)
            draw_plan(args.plot, setup.problem, switches, result, result.history)
    finally:
        _print(setup.problem, result, args.json)
    return 0


def _print(problem: Problem, result: Result, as_json: bool) -> None:
    if as_json:
        print_json(report.evaluation_json(result))
        return
    report.print_network(problem)
    report.print_figures(result)
    if result.status == "optimal":
        verdict = "optimal" if result.gap == 0 else "optimal within the gap"
    else:
        verdict = "feasible, not proven optimal"
    print(f"\nStatus: {verdict} ({result.method} method, {result.seconds:.1f} s)")
    for note in result.notes[len(problem.notes) :]:
        print(note)
    report.print_switches(result.switches)
    print_list("Assumptions", problem.notes)
