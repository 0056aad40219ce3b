"""The backward-forward sweep as two prefix sums."""

from collections.abc import Sequence

import numpy as np

from sap.model.network import Network
from sap.model.power_flow import (
    MAX_SWEEPS,
    PLACEHOLDER_KV,
    PLAUSIBLE_PU,
    TOLERANCE_PU,
    PowerFlow,
    not_converged,
)
from sap_fast.arrays import Bools, Floats
from sap_fast.network import column, tour_of
from sap_fast.tour import Tour


def power_flow(network: Network, dg_kw: Sequence[float]) -> PowerFlow:
    tour = tour_of(network)
    base_kv, turns, known = _referred_to_sources(column(network, "kv"), tour)
    nominal = 1000 * base_kv / np.sqrt(3)
    kva = column(network, "load_kw") - np.array(dg_kw) + 1j * column(network, "load_kvar")
    power_va = kva * known * 1000 / 3
    impedance = (column(network, "r_ohm") + 1j * column(network, "x_ohm")) * turns**2

    voltage = nominal.astype(np.complex128)
    for _ in range(MAX_SWEEPS):
        current = tour.subtree_sums(np.conj(power_va / voltage))
        drop = impedance * current
        before = voltage
        voltage = nominal - tour.path_sums(drop.real) - 1j * tour.path_sums(drop.imag)
        per_unit, change = np.abs(voltage) / nominal, np.abs(voltage - before) / nominal
        plausible = (PLAUSIBLE_PU[0] <= per_unit) & (per_unit <= PLAUSIBLE_PU[1])
        if not plausible.all():
            raise not_converged(network, int(plausible.argmin()))
        if change.max() <= TOLERANCE_PU:
            amperes = np.abs(current)
            losses_kw = 3 * float((impedance.real * amperes**2).sum()) / 1000
            current_a = _where_known(amperes * turns, turns > 0)
            return PowerFlow(current_a, _where_known(per_unit, known), losses_kw)
    raise not_converged(network, int(change.argmax()))


def _referred_to_sources(own_kv: Floats, tour: Tour) -> tuple[Floats, Floats, Bools]:
    """Each node's source voltage, its arc's turns ratio to that, and whether it has a voltage."""
    is_source = tour.parent < 0
    base_kv = np.where(own_kv > 0, own_kv, PLACEHOLDER_KV)[tour.nearest_marked(is_source)]
    kv = own_kv[tour.nearest_marked(is_source | (own_kv > 0))]
    arc_kv = np.where(is_source, kv, kv[tour.parent])
    turns = np.divide(base_kv, arc_kv, out=np.zeros(len(kv)), where=arc_kv > 0)
    return base_kv, turns, kv > 0


def _where_known(values: Floats, known: Bools) -> list[float | None]:
    cells = values.astype(object)
    cells[~known] = None
    return list(cells)
