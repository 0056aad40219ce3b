"""The options that several commands share, and the Problem that they describe."""

import argparse
import os
from dataclasses import dataclass, replace
from typing import Any

from sap import api
from sap.api.drawing import PLOT_SUFFIXES
from sap.api.problems import recipe
from sap.api.saving import REPORT_SUFFIXES, TABLE_SUFFIXES, require_writable
from sap.api.vocabulary import (
    BACKENDS,
    DEFAULT_GAP,
    Backend,
    InputError,
    Network,
    Problem,
    Study,
    get_backend,
    read_study,
)
from sap.cli.output import warn

# The options that `sap.problem` takes as they are.
OF_THE_PROBLEM = (
    *("saidi_limit", "saidi_reduction", "calibrate_saidi", "dg", "dg_share", "seed"),
    *("both_ends", "keep_existing"),
)


@dataclass(frozen=True)
class Setup:
    """`network` is as it was read, and the problem's may have line ends added."""

    problem: Problem
    backend: Backend
    study: Study
    network: Network


def add_problem_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "network", metavar="NETWORK", help="a file, or a name that `sap instances` lists"
    )
    group = parser.add_argument_group("the problem")
    limit = group.add_mutually_exclusive_group()
    limit.add_argument(
        "--saidi-limit",
        type=float,
        metavar="H",
        help="highest SAIDI allowed, in hours a year (default: the network's present SAIDI)",
    )
    limit.add_argument(
        "--saidi-reduction",
        type=percentage,
        metavar="PERCENT",
        help="set the limit this far below the present SAIDI",
    )
    group.add_argument(
        "--calibrate-saidi",
        type=float,
        metavar="H",
        help="scale all failure rates so that the network as read has this SAIDI",
    )
    dg = group.add_mutually_exclusive_group()
    dg.add_argument(
        "--dg",
        metavar="FILE",
        help="add the generators of a node,dg_kw table, or of a shipped scenario",
    )
    dg.add_argument(
        "--dg-share",
        type=percentage,
        metavar="PERCENT",
        help="add random generators that total this share of the load",
    )
    group.add_argument(
        "--transfer", action="store_true", help="close ties to feed what lies below a fault"
    )
    group.add_argument(
        "--both-ends",
        action="store_true",
        help="a switch may also stand at the downstream end of a line, named ARC@end",
    )
    add_study_arguments(group)
    _add_table_arguments(parser.add_argument_group("reading a table"))


def _add_table_arguments(group: argparse._ActionsContainer) -> None:
    group.add_argument("--loads", metavar="FILE", help="a table of the nodes, to join to the arcs")
    group.add_argument(
        "--column",
        action="append",
        type=column,
        metavar="OURS=THEIRS",
        help="read your header as one of ours, such as length_km=COMP or length_m=COMP; repeatable",
    )
    group.add_argument(
        "--source",
        action="append",
        metavar="NODE",
        help="a node that feeds the network, if the table declares none; repeatable",
    )


def add_study_arguments(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--config", metavar="FILE", help="a study file: times, prices, catalogue, memetic settings"
    )
    group.add_argument(
        "--seed", type=count, default=0, help="of everything that is random (default: 0)"
    )
    group.add_argument(
        "--backend",
        choices=BACKENDS,
        default="fast",
        help="NumPy, or the readable pure Python (default: fast)",
    )


def add_json_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_plot_argument(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("--plot", metavar="FILE", help=f"draw {what} (.png, .svg or .pdf)")


def add_report_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--report", metavar="FILE.html", help="write a page with the decision, the lists and a map"
    )


def add_keep_existing_argument(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--keep-existing",
        action="store_true",
        help="keep each installed switch, or replace it by an RCS or a larger one",
    )


def add_plan_argument(parser: argparse.ArgumentParser, required: bool = False) -> None:
    default = "" if required else " (default: the installed switches)"
    parser.add_argument(
        "--plan", metavar="FILE", required=required, help=f"a table of arc,type{default}"
    )


def add_proof_arguments(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--gap",
        type=fraction,
        default=DEFAULT_GAP,
        help="stop once the plan is proven this near the optimum, as a fraction or with %%;"
        " 0 gives the true optimum (default: 0.01%%)",
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="stop the search then, or on Ctrl-C, with the best plan so far",
    )


def check_outputs(args: argparse.Namespace, suffixes: tuple[str, ...] = TABLE_SUFFIXES) -> None:
    """Refuse a bad -o, --report or --plot before the work is done."""
    for flag, kinds in (("output", suffixes), ("report", REPORT_SUFFIXES), ("plot", PLOT_SUFFIXES)):
        if path := getattr(args, flag, None):
            require_writable(path, kinds)
            for name in given(args, "network", "loads", "dg", "plan", "config"):
                source = getattr(args, name)
                if os.path.exists(source) and os.path.realpath(source) == os.path.realpath(path):
                    raise InputError(f"{path}: is also read as the {name}; write to another file")


def given(args: argparse.Namespace, *names: str) -> list[str]:
    """Those of these options that stand on the command line. 0 is a value like any other."""
    values = {name: getattr(args, name, None) for name in names}
    return [name for name, value in values.items() if value is not None and value is not False]


def fraction(text: str) -> float:
    """
    >>> fraction("0.5%"), fraction("0.005")
    (0.005, 0.005)
    """
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def column(text: str) -> tuple[str, str]:
    """
    >>> column("length_m=Shape Length"), column("status=")
    (('length_m', 'Shape Length'), ('status', ''))
    """
    ours, equals, theirs = (part.strip() for part in text.partition("="))
    if not ours or not equals:
        raise argparse.ArgumentTypeError(f"expected OURS=THEIRS, not {text!r}")
    return ours, theirs


def percentage(text: str) -> float:
    return float(text.removesuffix("%"))


def positive_count(text: str) -> int:
    return count(text, least=1)


def count(text: str, least: int = 0) -> int:
    if not text.isdecimal() or int(text) < least:
        raise argparse.ArgumentTypeError(f"expected a whole number from {least}, not {text!r}")
    return int(text)


def study_of(args: argparse.Namespace) -> Study:
    return read_study(args.config) if args.config else Study()


def set_up(args: argparse.Namespace, **more: Any) -> Setup:
    """Read what `add_problem_arguments` names, and print the warnings before any long work."""
    study = study_of(args)
    if args.transfer:
        study = replace(study, parameters=replace(study.parameters, transfer=True))
    columns = dict(args.column or ())
    if len(columns) < len(set(args.column or ())):
        raise InputError("--column gives one of our columns two headers")
    network = api.load(
        args.network,
        parameters=study.parameters,
        loads=args.loads,
        columns=columns,
        sources=args.source,
    )
    stated = {name: getattr(args, name) for name in given(args, *OF_THE_PROBLEM)} | more
    problem = recipe(network, args.backend, parameters=study.parameters, **stated)()
    warn(problem.warnings)
    return Setup(problem, get_backend(args.backend), study, network)
