"""Beyond the paper: Table 1 fault by fault, for what the average fault of a sector cannot tell."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from sap.model.problem import Problem
from sap.model.sectors import Sector, by_feeder
from sap.model.transfer import Outage, backfeeds, outage

# t_d, t_r and t_remote.
Times = tuple[float, float, float]


def times_of(problem: Problem, node: int) -> Times:
    return problem.locate_h[node], problem.repair_h[node], problem.parameters.remote_h


def rates_by_times(problem: Problem, l: Sector) -> dict[Times, float]:
    """A sector's faults a year. Those of arcs with the same times are alike."""
    rates: dict[Times, float] = defaultdict(float)
    for i in l.nodes:
        if problem.failure_rate[i]:
            rates[times_of(problem, i)] += problem.failure_rate[i]
    return rates


def outages(
    problem: Problem, sectors: Sequence[Sector]
) -> Iterator[tuple[Sector, Sector, Times, float, Outage]]:
    """Each sector k with each kind of fault that reaches it: that fault's sector l, its times and
    its rate, and what it means for k."""
    options = backfeeds(problem, sectors)
    for feeder in by_feeder(problem, sectors):
        for l in feeder:
            reached = [k for k in feeder if k.head in l.below_trip]
            for times, rate in rates_by_times(problem, l).items():
                yield from ((k, l, times, rate, outage(k, l, options[k], times)) for k in reached)
