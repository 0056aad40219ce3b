"""The reliability indices of one plan."""

import numpy as np

from sap.model.indices import FeederIndices, Indices
from sap.model.problem import Problem, Switches
from sap_fast.arrays import Floats, prefix_sums
from sap_fast.network import CUSTOMERS, LOAD, NetworkArrays, arrays_of
from sap_fast.sectors import Sectors


def indices(problem: Problem, switches: Switches) -> Indices:
    arrays = arrays_of(problem)
    hours, sustained, momentary = (each.sum(axis=-1) for each in _by_fault(arrays, switches))
    return Indices(
        saidi=float(hours[CUSTOMERS]) / arrays.customers,
        saifi=float(sustained) / arrays.customers,
        maifi=float(momentary) / arrays.customers,
        ens_kwh=max(0.0, float(hours[LOAD])),
        ens_cost=max(0.0, float(arrays.cost_of(hours))),
    )


def feeder_indices(problem: Problem, switches: Switches) -> list[FeederIndices]:
    """A fault reaches only its own feeder, which is a range of nodes."""
    arrays, heads = arrays_of(problem), problem.network.feeder_heads
    hours, sustained, _ = _by_fault(arrays, switches)
    sums = prefix_sums(np.array([hours[CUSTOMERS], sustained, hours[LOAD]]))
    figures = np.maximum(0.0, sums[:, arrays.tour.end[heads]] - sums[:, heads])
    load_kw, customers = arrays.weight_below[[LOAD, CUSTOMERS]][:, heads]
    figures[:2] *= (customers > 0) / np.maximum(customers, 1)
    columns = heads, customers.astype(int).tolist(), load_kw.tolist(), *figures.tolist()
    return list(map(FeederIndices, *columns))


def _by_fault(arrays: NetworkArrays, switches: Switches) -> tuple[Floats, Floats, Floats]:
    """Table 1 for each node's faults: weighted hours, and sustained and momentary interruptions
    of customers. No sum of rates cancels here, so what should be 0 is 0."""
    has_device, is_remote = arrays.devices(switches)
    sectors = Sectors(arrays, arrays.repair, np.flatnonzero(has_device))
    remote = Sectors(arrays, arrays.waits[1], np.flatnonzero(is_remote))
    waiting = sectors.waiting.take(sectors.of_node, axis=1)
    not_isolated = remote.weight_below.take(remote.of_node, axis=1)
    if remote.wait.transfers:
        is_quicker = arrays.locating > 0
        not_isolated = np.where(is_quicker, remote.waiting[:, remote.of_node], not_isolated)
    weights = arrays.weight_tripped - not_isolated, not_isolated - waiting, waiting
    hours, counts = np.zeros_like(waiting), np.zeros((2, waiting.shape[1]))
    for weight, (outage_h, rates) in zip(weights, arrays.outcomes, strict=True):
        hours += weight * outage_h
        counts += weight[CUSTOMERS] * rates
    return hours, counts[0], counts[1]
