"""The devices that an arc can hold: protection, which is given, and switches, which are chosen."""

from dataclasses import dataclass

from sap.model.errors import InputError, require_number

PROTECTION = ("breaker", "recloser", "fuse", "sectionalizer")
NO_DEVICE = "none"
FORBIDDEN = "forbidden"
NOT_SWITCHES = frozenset({*PROTECTION, NO_DEVICE, FORBIDDEN})

# The backends' currents differ in their last digits; Eq. (10) must not depend on those.
CURRENT_TOLERANCE_A = 1e-6


@dataclass(frozen=True)
class SwitchType:
    """A row of Table 9. `remote` marks a remote-controlled switch (RCS)."""

    name: str
    capacity_a: float
    price: float
    remote: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name or self.name != self.name.strip():
            raise InputError(f"a switch type needs a name without outer spaces, not {self.name!r}")
        if self.name.casefold() in NOT_SWITCHES:
            raise InputError(f"{self.name!r} already has a meaning and cannot name a switch type")
        require_number(f"capacity_a of {self.name}", self.capacity_a)
        require_number(f"price of {self.name}", self.price)
        if not isinstance(self.remote, bool):
            raise InputError(f"remote of {self.name} must be true or false, not {self.remote!r}")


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
