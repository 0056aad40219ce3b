"""What `make bench` solves on the public networks, beside bus_10476_84's own tables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from sap.studies import paper

METHODS = {
    "exact": (),
    "exact, --gap 0": ("--gap", "0"),
    "exact, --transfer": ("--transfer",),
    "memetic, literal": ("--method", "memetic"),
    "memetic, continued": ("--method", "memetic", "--local-search", "continued"),
    "memetic, descent": ("--method", "memetic", "--local-search", "descent"),
    "milp, 15 s limit": ("--method", "milp", "--time-limit", "15"),
    "milp, 60 s limit": ("--method", "milp", "--time-limit", "60"),
}
EXACT, GAP_0, TRANSFER, LITERAL, CONTINUED, DESCENT, MILP, LONG_MILP = METHODS

# These are not downloaded, so they are run only from $SAP_DATA.
OPENDSS = {
    "IEEE 8500": "opendss/ieee8500/Master.dss",
    "EPRI ckt24": "opendss/ckt24/master_ckt24.dss",
}


class Run(NamedTuple):
    """`label` names the case, and `remark` the method or the options."""

    label: str
    remark: str
    network: str
    arguments: Sequence[str]


def limits(case: paper.Case) -> list[str]:
    return ["--calibrate-saidi", f"{case.initial_saidi}", "--saidi-limit", f"{case.paper.saidi}"]


def papers_cases(everything: bool) -> list[Run]:
    r8 = paper.TABLE_11[0]
    small, medium = (replace(paper.TABLE_12[place], dg=None) for place in (2, 4))
    cases = [(r8, EXACT), (r8, GAP_0), (small, EXACT), (small, MILP)]
    if everything:
        cases += [(r8, method) for method in (LITERAL, CONTINUED, DESCENT)]
        cases += [(medium, EXACT), (medium, LONG_MILP)]
        cases += [(case, EXACT) for case in (*paper.TABLE_11[1:], paper.TABLE_12[4])]
        cases += [(case, GAP_0) for case in paper.TABLE_12[:4]]
    return [
        Run(
            case.dg or case.network,
            method,
            case.network,
            [*limits(case), *(["--dg", case.dg] if case.dg else []), *METHODS[method]],
        )
        for case, method in cases
    ]


def further_cases(everything: bool) -> list[Run]:
    cases = [
        ("R2", "--saidi-limit 9.3"),
        ("R8", "--saidi-reduction 10 --transfer"),
        ("R8", "--keep-existing --max-switches 5"),
        ("bus_10476_84", "--budget 1000000"),
    ]
    if everything:
        cases += [
            ("R8", "--saidi-reduction 10 --transfer --dg R8_s1_dg"),
            ("R8", "--saidi-reduction 10 --transfer --dg R8_s2_dg"),
            ("R2", "--saidi-reduction 10 --transfer"),
            ("R8", "--keep-existing --max-switches 5 --transfer"),
            ("R1", "--saidi-reduction 20 --dg-share 20"),
            ("R9", "--saidi-reduction 20 --dg-share 40"),
            ("bus_873_7", "--saidi-reduction 60 --dg-share 50"),
            ("IEEE 8500", "--saidi-reduction 30"),
            ("IEEE 8500", "--saidi-reduction 30 --dg-share 20"),
            ("EPRI ckt24", "--saidi-reduction 30 --dg-share 20"),
        ]
    return [Run(name, f"`{options}`", name, options.split()) for name, options in cases]
