"""The reliability indices of one plan."""

import numpy as np

from sap.model.problem import Problem, Switches
from sap.model.reliability import Indices
from sap_fast.network import CUSTOMERS, LOAD, NetworkArrays
from sap_fast.sectors import Sectors


def indices(problem: Problem, switches: Switches) -> Indices:
    """Table 1 fault by fault. No sum cancels here, so what should be 0 is 0."""
    arrays = NetworkArrays(problem)
    sectors, remote = (Sectors(arrays, np.flatnonzero(each)) for each in arrays.devices(switches))
    tripped = arrays.weight_below[:, arrays.trip]
    not_isolated = remote.weight_below[:, remote.of_node]
    waiting = sectors.waiting_for_repair()[:, sectors.of_node]
    outcomes = (
        (tripped - not_isolated, np.full_like(arrays.rate, problem.parameters.remote_h)),
        (not_isolated - waiting, arrays.locate_h),
        (waiting, arrays.locate_h + arrays.repair_h),
    )
    hours, interruptions = np.zeros(2), 0.0
    for weight, duration in outcomes:
        hours += (weight * (arrays.rate * duration)).sum(axis=1)
        interruptions += float((weight[CUSTOMERS] * arrays.rate)[duration > 0].sum())
    return Indices(
        saidi=float(hours[CUSTOMERS]) / arrays.customers,
        saifi=interruptions / arrays.customers,
        ens_kwh=max(0.0, float(hours[LOAD])),
    )
