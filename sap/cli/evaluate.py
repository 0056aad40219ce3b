"""`sap evaluate`."""

import argparse

from sap.api import plan_switches
from sap.cli import options, report
from sap.cli.output import print_json, print_list
from sap.solving.methods import evaluate_switches


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_problem_arguments(parser)
    options.add_plan_argument(parser)
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="write the plan with its currents and costs"
    )
    options.add_plot_argument(parser, "the plan's map")
    options.add_json_argument(parser)


def run(args: argparse.Namespace) -> int:
    options.check_outputs(args)
    setup = options.set_up(args)
    switches = plan_switches(setup.problem, args.plan)
    evaluation = evaluate_switches(setup.problem, setup.backend, switches)
    if args.output:
        report.save_plan(args.output, evaluation.switches)
    if args.plot:
        from sap.figures.network_map import draw_plan

        draw_plan(args.plot, setup.problem, switches, evaluation)
    if args.json:
        print_json(report.evaluation_json(evaluation))
    else:
        report.print_network(setup.problem)
        report.print_figures(evaluation)
        report.print_verdict(evaluation)
        report.print_switches(evaluation.switches)
        print_list("Assumptions", evaluation.notes)
    return 0
