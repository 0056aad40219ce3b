"""Beyond the paper: the most reliable plan that a budget buys, in place of Eqs. (8) and (9)."""

import math
from dataclasses import dataclass

from sap.model.errors import InputError, require_choice, require_count, require_number

MINIMIZED = ("saidi", "ens")


@dataclass(frozen=True)
class Budget:
    """At most this purchase `price`, or this many `switches` bought."""

    price: float | None = None
    switches: int | None = None
    minimize: str = "saidi"

    def __post_init__(self) -> None:
        if (self.price is None) == (self.switches is None):
            raise InputError("give a budget or a number of switches, and not both")
        require_number("budget", self.price or 0)
        require_count("max_switches", self.switches or 0)
        require_choice("minimize", self.minimize, MINIMIZED)

    @property
    def amount(self) -> float:
        return math.fsum(filter(None, (self.price, self.switches)))

    def charge(self, price: float) -> float:
        """What buying a switch at this price takes from the amount."""
        return 1.0 if self.price is None else price
