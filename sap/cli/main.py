"""Find the subcommand, run it, and turn errors into messages and an exit status."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

import sap
from sap.model.errors import InfeasibleError, SapError

# Each is a module of this package with `add_arguments(parser)` and `run(args) -> int`.
COMMANDS = {
    "solve": "find the cheapest plan that meets a SAIDI limit",
    "evaluate": "indices, costs and violations of a plan",
    "explain": "show the calculation, step by step",
    "check": "audit a plan and the figures claimed for it",
    "curve": "cost against SAIDI limit, or least ENS against number of switches",
    "tune": "tune the memetic algorithm as in the paper's Section 5",
    "reproduce": "run the experiments of the paper's Section 6",
    "convert": "write a network as an arc table, or its MILP as .lp or .mps",
    "generate": "make a synthetic network",
    "instances": "list the networks known by name, or download them",
}
EXIT_INFEASIBLE, EXIT_BAD_INPUT, EXIT_INTERRUPTED, EXIT_BROKEN_PIPE = 1, 2, 130, 141


def build_parser(commands: Sequence[str]) -> argparse.ArgumentParser:
    """Only `commands` get their arguments, since importing all of them would slow every start."""
    # No abbreviated flags: a later flag with the same beginning would break scripts.
    parser = argparse.ArgumentParser(
        prog="sap",
        description="Place sectionalizing switches in a radial distribution network.",
        epilog="Start with `sap solve town`. `sap COMMAND --help` lists a command's options.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"sap {sap.__version__}")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, job in COMMANDS.items():
        description = f"{job[0].upper()}{job[1:]}."
        subparser = subparsers.add_parser(
            name, help=job, description=description, allow_abbrev=False
        )
        if name in commands:
            module = importlib.import_module(f"sap.cli.{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A console that cannot show an accented name must not lose the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = build_parser(arguments[:1])
    if not arguments:
        parser.print_help(sys.stderr)
        return EXIT_BAD_INPUT
    args = parser.parse_args(arguments)
    try:
        status: int = args.run(args)
        sys.stdout.flush()
    except SapError as error:
        for line in str(error).splitlines():
            print(f"sap: error: {line}", file=sys.stderr)
        return EXIT_INFEASIBLE if isinstance(error, InfeasibleError) else EXIT_BAD_INPUT
    except KeyboardInterrupt:
        print("sap: interrupted", file=sys.stderr)
        return EXIT_INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more on exit, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return EXIT_BROKEN_PIPE
    return status
