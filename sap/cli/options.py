"""The options that several commands share, and the Problem that they describe."""

import argparse
import os
from dataclasses import dataclass

from sap.backends import BACKENDS, Backend, get_backend
from sap.cli.output import warn
from sap.formats.extras import require_extra
from sap.formats.networks import load_network
from sap.formats.own.dg_scenario import read_dg_scenario
from sap.formats.own.study_file import Study, read_study
from sap.formats.text.files import require_output, suffix_of
from sap.formats.text.table_writer import TABLE_SUFFIXES
from sap.model.errors import InputError
from sap.model.problem import Problem
from sap.solving.methods import DEFAULT_GAP
from sap.solving.prepare import prepare

PLOT_SUFFIXES = (".png", ".svg", ".pdf")


@dataclass(frozen=True)
class Setup:
    problem: Problem
    backend: Backend
    study: Study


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
    add_study_arguments(group)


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
    """Refuse a bad -o or --plot before the work is done."""
    if output := getattr(args, "output", None):
        require_output(output, suffixes)
        if suffix_of(output) == ".xlsx":
            require_extra("excel", "writing a workbook")
        for name in ("network", "dg", "plan", "config"):
            source = getattr(args, name, None)
            if (
                source
                and os.path.exists(source)
                and os.path.realpath(source) == os.path.realpath(output)
            ):
                raise InputError(f"{output}: is also read as the {name}; write to another file")
    if getattr(args, "plot", None):
        require_output(args.plot, PLOT_SUFFIXES)
        require_extra("plot", "--plot")


def fraction(text: str) -> float:
    """
    >>> fraction("0.5%"), fraction("0.005")
    (0.005, 0.005)
    """
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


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


def set_up(args: argparse.Namespace, with_currents: bool = True) -> Setup:
    """Read what `add_problem_arguments` names, and print the warnings."""
    study, backend = study_of(args), get_backend(args.backend)
    network = load_network(args.network, study.parameters)
    dg = read_dg_scenario(args.dg, network) if args.dg else None
    if args.dg_share is not None:
        from sap.solving.random_dg import random_dg

        dg = random_dg(network, args.dg_share, args.seed)
    problem = prepare(
        network,
        backend,
        parameters=study.parameters,
        saidi_limit=args.saidi_limit,
        saidi_reduction=args.saidi_reduction,
        calibrate_saidi=args.calibrate_saidi,
        dg=dg,
        keep_existing=getattr(args, "keep_existing", False),
        with_currents=with_currents,
    )
    warn(problem.warnings)
    return Setup(problem, backend, study)
