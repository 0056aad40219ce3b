"""The reliability indices of one plan, and what each of its switches saves."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sap.model.indices import FeederIndices, Indices
from sap.model.indices import feeder_indices as by_table_1
from sap.model.problem import Problem, Switches
from sap_fast.arrays import Bools, Floats, Ints, prefix_sums, totals
from sap_fast.deltas import effect_of_device
from sap_fast.network import CUSTOMERS, LOAD, NetworkArrays, arrays_of
from sap_fast.sectors import Sectors


class BySector(NamedTuple):
    """What each sector's faults cause: weighted hours, and interruptions of customers."""

    heads: Ints
    hours: Floats
    sustained: Floats
    momentary: Floats


def indices(problem: Problem, switches: Switches) -> Indices:
    arrays = arrays_of(problem)
    caused = _by_sector(problem, arrays, switches)
    hours = caused.hours.sum(axis=1)
    return Indices(
        saidi=float(hours[CUSTOMERS]) / arrays.customers,
        saifi=float(caused.sustained.sum()) / arrays.customers,
        maifi=float(caused.momentary.sum()) / arrays.customers,
        ens_kwh=max(0.0, float(hours[LOAD])),
        ens_cost=max(0.0, float(arrays.cost_of(hours))),
    )


def saidi_with_transfer(problem: Problem, switches: Switches) -> float:
    with_transfer = replace(problem, parameters=replace(problem.parameters, transfer=True))
    arrays = arrays_of(problem).with_ties_of(with_transfer)
    return float(_by_sector(problem, arrays, switches).hours[CUSTOMERS].sum()) / arrays.customers


def feeder_indices(problem: Problem, switches: Switches) -> list[FeederIndices]:
    """A fault reaches only its own feeder, which is a range of sectors."""
    arrays, heads = arrays_of(problem), problem.network.outgoing_feeders
    if not set(heads) <= set(problem.network.feeder_heads):
        # An incomer's faults reach several feeders, which only Table 1 can tell apart.
        return by_table_1(problem, switches)
    caused = _by_sector(problem, arrays, switches)
    sums = prefix_sums(np.array([caused.hours[CUSTOMERS], caused.sustained, caused.hours[LOAD]]))
    first, stop = np.searchsorted(caused.heads, np.array([heads, arrays.tour.end[heads]], np.intp))
    figures = np.maximum(0.0, sums[:, stop] - sums[:, first])
    load_kw, customers = arrays.weight_below[:, heads][[LOAD, CUSTOMERS]]
    figures[:2] *= (customers > 0) / np.maximum(customers, 1)
    columns = heads, customers.astype(int).tolist(), load_kw.tolist(), *figures.tolist()
    return list(map(FeederIndices, *columns))


def savings(problem: Problem, switches: Switches) -> dict[int, tuple[float, float]]:
    arrays = arrays_of(problem)
    nodes = np.array([i for i in switches if not arrays.trips[i]], dtype=np.intp)
    has_device, is_remote = arrays.devices(switches)
    hours = -effect_of_device(arrays, arrays.waits[0], has_device, nodes)
    for wait in arrays.waits[1:] if is_remote[nodes].any() else ():
        hours -= effect_of_device(arrays, wait, is_remote, nodes) * is_remote[nodes]
    saved = zip((hours[CUSTOMERS] / arrays.customers).tolist(), hours[LOAD].tolist(), strict=True)
    return dict.fromkeys(switches, (0.0, 0.0)) | dict(zip(nodes.tolist(), saved, strict=True))


def _by_sector(problem: Problem, arrays: NetworkArrays, switches: Switches) -> BySector:
    """Table 1, outcome by outcome. No sum of rates cancels here, so what should be 0 is 0."""
    sectors, remote = (
        Sectors(arrays, wait, np.flatnonzero(has_device))
        for wait, has_device in zip(arrays.waits, arrays.devices(switches), strict=False)
    )
    heads, brief = sectors.heads, problem.parameters.momentary_h
    above = remote.of_node[heads]
    inside, unfed = remote.weight_below[:, above], remote.waiting[:, above]
    outcomes = (
        (arrays.weight_below[:, arrays.trip[heads]] - inside, np.array([arrays.remote_h])),
        (inside - unfed, np.minimum(arrays.remote_h, arrays.locate_h)),
        (unfed - sectors.waiting, arrays.locate_h),
        (sectors.waiting, arrays.locate_h + arrays.repair_h),
    )

    def rate_times(factor: Floats | Bools) -> Floats:
        return totals(sectors.of_node, arrays.rate * factor, len(heads))

    caused = BySector(heads, np.zeros_like(inside), *np.zeros((2, len(heads))))
    for weight, hours in outcomes:
        if weight.any() and hours.any():
            caused.hours[:] += weight * rate_times(hours)
            caused.sustained[:] += weight[CUSTOMERS] * rate_times(hours > brief)
            if brief:
                caused.momentary[:] += weight[CUSTOMERS] * rate_times(
                    (hours > 0) & (hours <= brief)
                )
    return caused
