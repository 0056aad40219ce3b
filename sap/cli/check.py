"""`sap check`."""

import argparse
from collections.abc import Sequence
from dataclasses import asdict, replace

from sap.analysis import audit
from sap.api import plan_switches
from sap.backends import BACKENDS, get_backend
from sap.cli import options, report
from sap.cli.output import number, print_json, print_list, print_table, progress_bar
from sap.model.errors import InfeasibleError, require_number
from sap.search.watch import Watch
from sap.solving.currents import line_currents
from sap.solving.methods import evaluate_switches, solve_problem
from sap.solving.results import Evaluation, Result

VERDICTS = {True: "true", False: "FALSE", None: "cannot be decided"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_problem_arguments(parser)
    options.add_plan_argument(parser, required=True)
    parser.add_argument(
        "--claim",
        action="extend",
        nargs="+",
        default=[],
        metavar="KEY=VALUE",
        help=f"a figure claimed for the plan; KEY is one of {', '.join(audit.KEYS)}",
    )
    parser.add_argument(
        "--tolerance",
        type=options.fraction,
        help="how far a claim may be off, as a fraction or with %% (default: 0.01%%, or the"
        " rounding of a claim with three or more digits)",
    )
    options.add_proof_arguments(parser)
    options.add_json_argument(parser)


def run(args: argparse.Namespace) -> int:
    require_number("--tolerance", args.tolerance or 0)
    claims = [audit.parse_claim(text, args.tolerance) for text in args.claim]
    setup = options.set_up(args)
    problem, switches = setup.problem, plan_switches(setup.problem, args.plan)
    by_backend = {}
    for name in BACKENDS:
        backend = get_backend(name)
        own = replace(problem, current_a=line_currents(problem.network, problem.dg_kw, backend))
        by_backend[name] = evaluate_switches(own, backend, switches)
    plan, differing = by_backend[args.backend], audit.disagreements(*by_backend.values())

    ours, no_plan = None, ""
    try:
        with progress_bar() as progress:
            watch = Watch(args.time_limit, progress)
            ours = solve_problem(problem, setup.backend, gap=args.gap, watch=watch)
    except InfeasibleError as error:
        no_plan = str(error)
    findings = [audit.judge(claim, plan, ours, args.gap) for claim in claims]
    advice = audit.best_single_change(setup.backend.evaluator(problem), switches)
    passed = plan.feasible and not differing and all(each.holds is not False for each in findings)

    if args.json:
        audited = {
            "passed": passed,
            "backends_agree": not differing,
            "claims": list(map(asdict, findings)),
            "lower_bound": ours.lower_bound if ours else None,
            "gap": audit.gap_to_bound(plan, ours),
            "best_cost": ours.total_cost if ours else None,
            "best_change": asdict(advice) if advice else None,
        }
        print_json(report.evaluation_json(plan) | audited)
    else:
        report.print_network(problem)
        report.print_figures(plan)
        agreement = f"DISAGREE on {', '.join(differing)}" if differing else "agree to 1e-9"
        print(f"\nThe fast and the reference backend {agreement}.")
        report.print_verdict(plan)
        _print_findings(findings)
        print(f"\n{_distance(plan, ours) if ours else f'There is no bound, since {no_plan}.'}")
        print(_advice(advice))
        print_list("Assumptions", plan.notes)
        print(f"\nThe check {'passed' if passed else 'FAILED'}.")
    return 0 if passed else 1


def _print_findings(findings: Sequence[audit.Finding]) -> None:
    def shown(value: float | str | None) -> str:
        return "unknown" if value is None else value if isinstance(value, str) else f"{value:.10g}"

    if findings:
        print()
    print_table(
        [
            (f.key, shown(f.claimed), shown(f.found), f"{f.tolerance:.2g}", VERDICTS[f.holds])
            for f in findings
        ],
        ("Claim", "Claimed", "Found", "Tolerance", "Verdict"),
        align="lrrrl",
    )


def _distance(plan: Evaluation, ours: Result) -> str:
    known = f"Our plan costs R${ours.total_cost:,.2f}; our bound is R${number(ours.lower_bound)}."
    gap = audit.gap_to_bound(plan, ours)
    if gap is None:
        return known
    return (
        f"{known}\nThis plan is R${gap * plan.total_cost:,.2f} above the bound, a gap of {gap:.4%}."
    )


def _advice(advice: audit.Advice | None) -> str:
    if advice is None:
        return "No single change helps."
    action = f"put a {advice.type} on" if advice.type else "remove the switch from"
    text = f"Best single change: {action} arc {advice.arc}, since {advice.reason}"
    if advice.cost_change is None:
        return f"{text}."
    return (
        f"{text}\n(cost {advice.cost_change:+,.2f} R$ a year, SAIDI {advice.saidi_change:+.4f} h)."
    )
