"""Pairs of sectors: how long one waits for a fault in the other, and which tie then feeds it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sap.model.outages import Times, outages
from sap.model.problem import Problem, installed_type
from sap.model.sectors import Sector
from sap.model.transfer import Backfeed


@dataclass(frozen=True)
class TransferRow:
    """With `opened_arc` open, `tie` feeds all below it, `per_year` times a year.

    `capacity_a` is the rating of the tie's switch, if it has one.
    """

    tie: str
    opened_arc: str
    remote: bool
    customers: int
    load_kw: float
    per_year: float | None
    current_a: float | None
    capacity_a: float | None


def restoration_times(problem: Problem, sectors: Sequence[Sector]) -> tuple[tuple[float, ...], ...]:
    """t_kl of Eq. (6). It is 0 for a sector l that never fails."""
    t_kl = {k: dict.fromkeys(sectors, 0.0) for k in sectors}
    for k, l, _, rate, out in outages(problem, sectors):
        t_kl[k][l] += rate / l.failure_rate * out.hours
    return tuple(tuple(row.values()) for row in t_kl.values())


def transfer_rows(problem: Problem, sectors: Sequence[Sector]) -> Iterator[TransferRow]:
    """The transfers that some fault calls for."""
    faults: dict[tuple[Backfeed, bool], dict[tuple[Sector, Times], float]] = defaultdict(dict)
    for _, l, times, rate, out in outages(problem, sectors) if problem.parameters.transfer else ():
        if out.backfeed:
            faults[out.backfeed, out.is_remote][l, times] = rate
    nodes, end = problem.network.nodes, problem.network.end
    for (fed, is_remote), rates in sorted(faults.items(), key=lambda each: each[0][0].tie.arc):
        below, tie = nodes[fed.device : end[fed.device]], fed.tie
        yield TransferRow(
            tie=tie.arc,
            opened_arc=below[0].arc,
            remote=is_remote,
            customers=sum(node.customers for node in below),
            load_kw=math.fsum(node.load_kw for node in below),
            per_year=math.fsum(rates.values()) if problem.knows_failure_rates else None,
            current_a=problem.current_a[fed.device],
            capacity_a=installed_type(tie, problem.parameters).capacity_a
            if tie.has_switch
            else None,
        )
