"""`sap generate`."""

import argparse

from sap import api
from sap.cli import options
from sap.cli.output import print_json, tell_of_backup
from sap.studies.synthetic import generate

BUSES_PER_FEEDER = 125


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--buses",
        type=options.positive_count,
        required=True,
        metavar="N",
        help="buses, not counting the substations",
    )
    parser.add_argument(
        "--feeders",
        type=options.positive_count,
        metavar="F",
        help=f"feeders (default: one for each {BUSES_PER_FEEDER} buses)",
    )
    parser.add_argument(
        "--dg-share",
        type=options.percentage,
        default=0.0,
        metavar="PERCENT",
        help="add generators that total this share of the load (default: none)",
    )
    parser.add_argument(
        "--seed", type=options.count, default=0, help="one seed gives one network (default: 0)"
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", required=True, help="the arc table (.csv, .tsv, .xlsx)"
    )
    options.add_json_argument(parser)


def run(args: argparse.Namespace) -> int:
    options.check_outputs(args)
    feeders = args.feeders or max(1, round(args.buses / BUSES_PER_FEEDER))
    network = generate(args.buses, feeders, args.seed, args.dg_share)
    backup = tell_of_backup(args.output, api.save(network, args.output))
    if args.json:
        nodes = len(network.nodes)
        print_json({"output": args.output, "nodes": nodes, "feeders": feeders, "backup": backup})
    else:
        print(f"Wrote {args.buses:,} buses on {feeders:,} feeders to {args.output}")
    return 0
