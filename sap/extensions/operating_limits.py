"""Whether a network can still be operated after its open points have moved.

A violation counts only if it is worse than in the normal state, so one that a change does not
touch blocks nothing. Both tests take arrays as well.
"""

from typing import Any

VOLTAGE_TOLERANCE_PU = 1e-4
AMPACITY_TOLERANCE_A = 0.01


def is_undervoltage(voltage_pu: Any, normal_pu: Any, min_voltage_pu: float) -> Any:
    """
    >>> is_undervoltage(0.88, 0.95, 0.9), is_undervoltage(0.88, 0.88, 0.9)
    (True, False)
    """
    return (voltage_pu < min_voltage_pu) & (voltage_pu < normal_pu - VOLTAGE_TOLERANCE_PU)


def is_overcurrent(current_a: Any, normal_a: Any, ampacity_a: Any) -> Any:
    return (current_a > ampacity_a) & (current_a > normal_a + AMPACITY_TOLERANCE_A)
