"""Table 9 and Eq. (10): the types of switch, and the currents that they can carry."""

from sap.network.devices import SwitchType

# The backends' currents differ in their last digits; Eq. (10) must not depend on those.
CURRENT_TOLERANCE_A = 1e-6

TABLE_9 = (
    SwitchType("C100", 100.0, 2817.0),
    SwitchType("C200", 200.0, 3817.0),
    SwitchType("C400", 400.0, 5017.0),
    SwitchType("C600", 600.0, 6185.0),
    SwitchType("A400", 400.0, 25000.0, remote=True),
    SwitchType("A600", 600.0, 35000.0, remote=True),
)


def can_carry(switch: SwitchType, current_a: float | None) -> bool:
    """Eq. (10): the switch is rated for its arc's current. An unknown current is not checked.

    >>> can_carry(TABLE_9[0], 100.0), can_carry(TABLE_9[0], 100.1)
    (True, False)
    """
    return current_a is None or current_a <= switch.capacity_a + CURRENT_TOLERANCE_A
