"""Beyond the paper: a local search that repeats the best moves until none improves.

A move that saves money usually costs SAIDI, so a plan at the limit has hardly any feasible move.
The descent therefore puts a price on SAIDI, follows cost + price x SAIDI downhill, and looks for
the price at which that ends just feasible. Then it spends what is left of the limit.
Feeders do not affect each other, so one batch of changes gives a move for each of them.
"""

import math
from collections import defaultdict
from itertools import zip_longest

from sap.memetic.local_search import Observer
from sap.memetic.population import Individual, individual, is_fitter
from sap.model.objective import SAIDI_TOLERANCE_H, meets_saidi_limit
from sap.search.aim import COST_TOLERANCE
from sap.search.chromosome import Chromosome
from sap.search.evaluator import Evaluator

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
        best = self._downhill(self._cheapest_by_price(start), 0.0, self._limit)
        self._finished.add(bytes(best.chromosome))
        return best

    @property
    def _limit(self) -> float:
        return self._evaluator.problem.saidi_limit + SAIDI_TOLERANCE_H / 2

    def _cheapest_by_price(self, start: Individual) -> Individual:
        guess = start.cost / (start.saidi or 1) / 4 or 1.0
        price = guess if self._price is None else self._price
        too_low, high_enough, step = 0.0, math.inf, FIRST_PRICE_STEP
        best = current = start
        for _ in range(MAX_PRICES):
            current = self._downhill(current, price, math.inf)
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

    def _downhill(self, start: Individual, price: float, limit: float) -> Individual:
        tolerance = COST_TOLERANCE * (start.cost + price * start.saidi)
        walk = Walk(self._evaluator, start, price, limit, tolerance)
        # Under a limit, what one feeder gains in SAIDI can open a move in another.
        while walk.settle() and limit < math.inf:
            pass
        return individual(self._evaluator, walk.chromosome)


class Walk:
    """One chromosome on its way downhill at a fixed price, with SAIDI kept under `limit`."""

    def __init__(
        self, evaluator: Evaluator, start: Individual, price: float, limit: float, tolerance: float
    ) -> None:
        self.chromosome: Chromosome = start.chromosome.copy()
        self._evaluator, self._price, self._tolerance = evaluator, price, tolerance
        self._slack = limit - start.saidi

    def settle(self) -> bool:
        """Go on in each feeder until no move improves it. Returns whether any did."""
        before, unsettled = self.chromosome.copy(), set(self._evaluator.genes.feeder)
        while changing := unsettled:
            while changing:
                changing = self._change_genes(changing)
            unsettled = self._move_switches(unsettled)
        return self.chromosome != before

    def _change_genes(self, feeders: set[int]) -> set[int]:
        """Make each feeder's best insertion, removal or change of type. Returns those improved."""
        changes, improved = self._evaluator.changes(self.chromosome, feeders), set()
        for change in changes.best(
            self._price, dict.fromkeys(feeders, self._slack), self._tolerance
        ):
            if self._accepts(change.value(self._price), change.saidi):
                self.chromosome[change.gene] = change.allele
                improved.add(self._evaluator.genes.feeder[change.gene])
        return improved

    def _move_switches(self, feeders: set[int]) -> set[int]:
        """Lift each switch in turn, and put it back unless another change does better."""
        genes, improved = self._evaluator.genes, set()
        in_feeder = defaultdict(list)
        for gene in genes.occupied(self.chromosome):
            if genes.feeder[gene] in feeders and not genes.required[gene]:
                in_feeder[genes.feeder[gene]].append(gene)
        for one_of_each in zip_longest(*in_feeder.values()):
            improved |= self._move({genes.feeder[g]: g for g in one_of_each if g is not None})
        return improved

    def _move(self, lifted: dict[int, int]) -> set[int]:
        """`lifted` has one gene for each of some feeders."""
        without = self.chromosome.copy()
        for gene in lifted.values():
            without[gene] = 0
        changes, improved = self._evaluator.changes(without, lifted), set()
        undo = {feeder: changes.of(gene, self.chromosome[gene]) for feeder, gene in lifted.items()}
        allowance = {feeder: self._slack + back.saidi for feeder, back in undo.items()}
        for change in changes.best(self._price, allowance, self._tolerance):
            feeder = self._evaluator.genes.feeder[change.gene]
            gain = change.value(self._price) - undo[feeder].value(self._price)
            if self._accepts(gain, change.saidi - undo[feeder].saidi):
                self.chromosome[lifted[feeder]] = 0
                self.chromosome[change.gene] = change.allele
                improved.add(feeder)
        return improved

    def _accepts(self, value: float, saidi: float) -> bool:
        """If so, the move's SAIDI is taken from the slack."""
        if value < -self._tolerance and saidi <= self._slack:
            self._slack -= saidi
            return True
        return False
