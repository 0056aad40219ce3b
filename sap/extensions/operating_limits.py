"""Whether a network can still be operated after its open points have moved.

A violation counts only if it is worse than in the normal state, so one that a change does not
touch blocks nothing. Both tests take arrays as well.
"""

from typing import Any, NamedTuple

VOLTAGE_TOLERANCE_PU = 1e-4
AMPACITY_TOLERANCE_A = 0.01


class Obstacle(NamedTuple):
    """Why a transfer fails. `kind` is "voltage", with the worst node and its voltage in pu;
    "current", with the worst arc and its current in A; "convergence"; "two voltages"; or
    "transfer_kw"."""

    kind: str
    where: str | None = None
    value: float | None = None

    def __str__(self) -> str:
        if self.kind == "voltage":
            return f"node {self.where} would fall to {self.value:.3f} pu"
        if self.kind == "current":
            return f"arc {self.where} would carry {self.value:.0f} A"
        return {
            "convergence": "the power flow would not converge",
            "two voltages": "the tie joins two voltages",
            "transfer_kw": "the load would exceed the tie's transfer_kw",
        }[self.kind]


class Reach(NamedTuple):
    """`highest` is the node of the last arc that a tie serves, or None if it serves none. The
    `obstacle` is that of the next arc up, or None if there is no further arc to serve."""

    highest: str | None
    obstacle: Obstacle | None


def is_undervoltage(voltage_pu: Any, normal_pu: Any, min_voltage_pu: float) -> Any:
    """
    >>> is_undervoltage(0.88, 0.95, 0.9), is_undervoltage(0.88, 0.88, 0.9)
    (True, False)
    """
    return (voltage_pu < min_voltage_pu) & (voltage_pu < normal_pu - VOLTAGE_TOLERANCE_PU)


def is_overcurrent(current_a: Any, normal_a: Any, ampacity_a: Any) -> Any:
    return (current_a > ampacity_a) & (current_a > normal_a + AMPACITY_TOLERANCE_A)
