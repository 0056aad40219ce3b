"""Section 3: the backward-forward sweep that gives Eq. (10) its currents.

The network is balanced, so one phase stands for all three. Loads draw constant power.
A node with a `kv` of its own lies behind an ideal transformer, at the lower end of its arc.
The sweep refers everything to the source's voltage, and so never meets a transformer.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from sap.errors import InputError
from sap.network.forest import NO_PARENT, Network

MAX_SWEEPS = 300
TOLERANCE_PU = 1e-11
# Outside this range the sweep has run away, and going on would divide by 0 or overflow.
PLAUSIBLE_PU = (0.05, 20.0)
# Stands in where a source has no voltage. No current is reported there.
PLACEHOLDER_KV = 1.0


@dataclass(frozen=True)
class PowerFlow:
    """For each node, its voltage and the current in its feeding arc; None without a voltage."""

    current_a: Sequence[float | None]
    voltage_pu: Sequence[float | None]
    losses_kw: float


def source_kv(network: Network) -> list[float | None]:
    """For each node, the line voltage of its source."""
    return inherited(network, [node.kv if node.parent is None else None for node in network.nodes])


def inherited(network: Network, own: Sequence[float | None]) -> list[float | None]:
    """For each node, the nearest value that is given at or above it."""
    values: list[float | None] = []
    for value, parent in zip(own, network.parent, strict=True):
        values.append(value if value or parent == NO_PARENT else values[parent])
    return values


def nominal_kv(network: Network) -> list[float | None]:
    """For each node, its line voltage."""
    return inherited(network, [node.kv for node in network.nodes])


def arc_kv(network: Network) -> list[float | None]:
    """For each node, the line voltage of its feeding arc, which is that of the node above."""
    kv = nominal_kv(network)
    return [kv[i if parent == NO_PARENT else parent] for i, parent in enumerate(network.parent)]


def backward_sweep(
    network: Network, power_va: Sequence[complex], voltage: Sequence[complex]
) -> list[complex]:
    """From the leaves up: each arc carries the currents of all the loads below it."""
    current = [(s / v).conjugate() for s, v in zip(power_va, voltage, strict=True)]
    for i in reversed(range(len(current))):
        if network.parent[i] != NO_PARENT:
            current[network.parent[i]] += current[i]
    return current


def forward_sweep(
    network: Network,
    nominal: Sequence[complex],
    impedance: Sequence[complex],
    current: Sequence[complex],
) -> list[complex]:
    """From the sources down: each arc drops the voltage by its impedance times its current."""
    voltage = list(nominal)
    for i, parent in enumerate(network.parent):
        if parent != NO_PARENT:
            voltage[i] = voltage[parent] - impedance[i] * current[i]
    return voltage


def power_flow(network: Network, dg_kw: Sequence[float]) -> PowerFlow:
    """Sweep until the voltages settle. DG runs at unity power factor."""
    kv, base_kv = nominal_kv(network), [v or PLACEHOLDER_KV for v in source_kv(network)]
    nominal = [complex(1000 * v / math.sqrt(3)) for v in base_kv]
    # The turns ratio between the source and each arc; 0 for an arc without a voltage.
    turns = [base / v if v else 0.0 for base, v in zip(base_kv, arc_kv(network), strict=True)]
    impedance = [
        complex(node.r_ohm or 0, node.x_ohm or 0) * n**2
        for node, n in zip(network.nodes, turns, strict=True)
    ]
    power_va = [
        complex(node.load_kw - dg, node.load_kvar) * 1000 / 3 if v else 0j
        for node, dg, v in zip(network.nodes, dg_kw, kv, strict=True)
    ]
    voltage = nominal
    for _ in range(MAX_SWEEPS):
        current = backward_sweep(network, power_va, voltage)
        before, voltage = voltage, forward_sweep(network, nominal, impedance, current)
        per_unit = [abs(v / base) for v, base in zip(voltage, nominal, strict=True)]
        change = [abs((a - b) / base) for a, b, base in zip(before, voltage, nominal, strict=True)]
        for i, magnitude in enumerate(per_unit):
            if not PLAUSIBLE_PU[0] <= magnitude <= PLAUSIBLE_PU[1]:
                raise not_converged(network, i)
        if max(change) <= TOLERANCE_PU:
            return PowerFlow(
                current_a=[abs(c) * n if n else None for c, n in zip(current, turns, strict=True)],
                voltage_pu=[u if v else None for u, v in zip(per_unit, kv, strict=True)],
                losses_kw=losses_kw(impedance, current),
            )
    raise not_converged(network, change.index(max(change)))


def losses_kw(impedance: Sequence[complex], current: Sequence[complex]) -> float:
    per_phase_w = (z.real * abs(c) ** 2 for z, c in zip(impedance, current, strict=True))
    return 3 * sum(per_phase_w) / 1000


def design_currents(dg_off: PowerFlow, dg_on: PowerFlow) -> list[float | None]:
    """f_ij of Eq. (10): a switch must carry its arc's current with DG off and at full output."""
    return [
        None if off is None or on is None else max(off, on)
        for off, on in zip(dg_off.current_a, dg_on.current_a, strict=True)
    ]


def not_converged(network: Network, i: int) -> InputError:
    return InputError(
        f"{network.name}: the power flow of {network.feeder_title(i)} does not converge (at"
        f" node {network.nodes[i].name!r}); check the units of its loads, impedances and voltage"
    )
