"""Section 3, Eqs. (4) to (6): the reliability of a plan."""

from collections.abc import Mapping, Sequence

from sap.model.problem import PaperProblem
from sap.model.restoration import restoration_time
from sap.model.sectors import Sector, by_feeder


def saidi(sectors: Sequence[Sector], outage_h: Mapping[Sector, float]) -> float:
    """Eq. (4): hours a year that the average customer is without supply."""
    customer_hours = sum(outage_h[k] * k.customers for k in sectors)
    return customer_hours / sum(k.customers for k in sectors)


def energy_not_supplied(sectors: Sequence[Sector], outage_h: Mapping[Sector, float]) -> float:
    """Eq. (5): ENS, in kWh a year."""
    return sum(outage_h[k] * k.load_kw for k in sectors)


def outage_time(k: Sector, sectors: Sequence[Sector], remote_h: float) -> float:
    """Eq. (6): U_k, the hours a year that sector k is without supply."""
    return sum(l.failure_rate * restoration_time(k, l, remote_h) for l in sectors)


def outage_times(problem: PaperProblem, sectors: Sequence[Sector]) -> dict[Sector, float]:
    """U_k of every sector."""
    remote_h = problem.parameters.remote_h
    feeders = by_feeder(problem, sectors)
    return {k: outage_time(k, feeder, remote_h) for feeder in feeders for k in feeder}
