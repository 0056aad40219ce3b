"""The figures of a plan that can be minimised or limited. The paper has cost under SAIDI."""

import math
from typing import NamedTuple

from sap.model.objective import SAIDI_TOLERANCE_H

# "price" is what the purchases come to, and "purchases" is their number.
BUDGETS = ("price", "purchases")
MINIMIZED = ("saidi", "ens")


class Limit(NamedTuple):
    figure: str
    most: float

    @property
    def allowed(self) -> float:
        """With room for rounding."""
        return self.most * (1 + 1e-12) if self.figure in BUDGETS else self.most + SAIDI_TOLERANCE_H


def spent(figure: str, prices: list[float]) -> float:
    """What purchases at these prices take from a budget."""
    return math.fsum(prices) if figure == "price" else float(len(prices))
