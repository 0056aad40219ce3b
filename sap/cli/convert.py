"""`sap convert`."""

import argparse
from dataclasses import replace

from sap.backends import milp_text
from sap.cli import options
from sap.cli.output import print_json, print_list
from sap.formats.own.arc_table import write_arc_table
from sap.formats.text.files import suffix_of, write_text
from sap.formats.text.table_writer import TABLE_SUFFIXES
from sap.model.errors import InputError
from sap.model.network import Network, Node
from sap.model.problem import Problem

MODEL_SUFFIXES = (".lp", ".mps")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_problem_arguments(parser)
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        required=True,
        help="an arc table (.csv, .tsv, .xlsx), or the MILP (.lp, .mps)",
    )
    options.add_keep_existing_argument(parser)
    options.add_json_argument(parser)
    parser.epilog = "An arc table takes in --calibrate-saidi and the DG; it holds no SAIDI limit."


def run(args: argparse.Namespace) -> int:
    options.check_outputs(args, (*TABLE_SUFFIXES, *MODEL_SUFFIXES))
    if suffix_of(args.output) in MODEL_SUFFIXES:
        problem = options.set_up(args).problem
        write_text(args.output, milp_text(problem, suffix_of(args.output)))
        network, notes = problem.network, problem.notes
    else:
        if args.saidi_limit is not None or args.saidi_reduction is not None or args.keep_existing:
            raise InputError("a SAIDI limit and --keep-existing go with an .lp or .mps file only")
        # Without the power flow: a network with a wrong impedance must still reach a spreadsheet.
        problem = options.set_up(args, with_currents=False).problem
        network = _with_scenario(problem, is_calibrated=args.calibrate_saidi is not None)
        notes = network.notes
        write_arc_table(args.output, network)
    if args.json:
        print_json({"output": args.output, "nodes": len(network.nodes), "notes": notes})
    else:
        print(f"Wrote {network.name} ({len(network.nodes):,} nodes) to {args.output}")
        print_list("Assumptions", notes)
    return 0


def _with_scenario(problem: Problem, is_calibrated: bool) -> Network:
    def changed(i: int, node: Node) -> Node:
        rate = problem.failure_rate[i]
        if problem.dg_kw[i] != node.dg_kw:
            node = replace(node, dg_kw=problem.dg_kw[i])
        if not is_calibrated or node.parent is None:
            return node
        if not node.has_yearly_hours:
            return replace(node, failure_rate=rate)
        locate_h, repair_h = rate * problem.locate_h[i], rate * problem.repair_h[i]
        return replace(node, locate_h_per_year=locate_h, repair_h_per_year=repair_h)

    network = problem.network
    return replace(network, nodes=tuple(changed(*each) for each in enumerate(network.nodes)))
