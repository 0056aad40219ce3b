"""Beyond the paper: a local search that repeats the best moves until none improves.

A move that saves money usually costs SAIDI, so a plan at the limit has hardly any feasible move.
The descent therefore puts a price on SAIDI, follows cost + price x SAIDI downhill, and looks for
the price at which that ends just feasible. Then it spends what is left of the limit.
"""

import math

from sap.memetic.local_search import Observer
from sap.memetic.population import Individual, individual, is_fitter
from sap.model.objective import meets_saidi_limit
from sap.search.evaluator import Evaluator
from sap.search.walk import Walk

FIRST_PRICE_STEP, WIDEST_PRICE_STEP = 1.2, 4.0
MAX_PRICES = 8
PRICE_PRECISION = 1.06


class Descent:
    """Remembers the last good price, and the individuals that it has already finished."""

    def __init__(self, evaluator: Evaluator, observer: Observer | None = None) -> None:
        self._evaluator, self._observer = evaluator, observer
        self._price: float | None = None
        self._finished: set[bytes] = set()

    def __call__(self, start: Individual) -> Individual:
        if bytes(start.chromosome) in self._finished:
            return start
        best = self._downhill(self._cheapest_by_price(start), 0.0, keeps_limit=True)
        self._finished.add(bytes(best.chromosome))
        return best

    def _cheapest_by_price(self, start: Individual) -> Individual:
        guess = start.cost / (start.saidi or 1) / 4 or 1.0
        price = guess if self._price is None else self._price
        too_low, high_enough, step = 0.0, math.inf, FIRST_PRICE_STEP
        best = current = start
        for _ in range(MAX_PRICES):
            current = self._downhill(current, price, keeps_limit=False)
            if meets_saidi_limit(self._evaluator.problem, current.saidi):
                high_enough = self._price = price
                best = current if is_fitter(current, best) else best
                if self._observer:
                    self._observer(best)
            else:
                too_low = price
            if high_enough <= too_low * PRICE_PRECISION:
                break
            if high_enough == math.inf:
                price = price * step or guess
            elif too_low or not price:
                price = (too_low + high_enough) / 2
            else:
                price = price / step if step < WIDEST_PRICE_STEP else 0.0
            step = min(step * step, WIDEST_PRICE_STEP)
        return best

    def _downhill(self, start: Individual, price: float, keeps_limit: bool) -> Individual:
        walk = Walk(self._evaluator, start.chromosome, price, keeps_limit)
        return individual(self._evaluator, walk.run())
