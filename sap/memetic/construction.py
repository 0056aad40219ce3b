"""Sections 4.6 and 4.9: the constructive heuristic, which also repairs infeasible individuals."""

from itertools import accumulate
from random import Random

from sap.memetic.population import Individual, individual
from sap.model.candidates import fully_switched
from sap.model.objective import meets_saidi_limit
from sap.search.chromosome import Chromosome
from sap.search.evaluator import Evaluator

# The roulette is spun this often at a time, so that a backend can evaluate the draws together.
SPINS = 32


def benefit(saidi: float, saidi_max: float, saidi_min: float, arcs: int) -> float:
    """Eq. (12): B of a switch that, alone in the network, gives this SAIDI.

    >>> benefit(saidi=5.0, saidi_max=6.0, saidi_min=3.0, arcs=10)
    0.15
    """
    return ((saidi_max - saidi + 1) / (saidi_max - saidi_min + 1) + 1) / arcs


class Roulette:
    """Every (gene, adequate allele) pair, weighted by Eq. (12)."""

    def __init__(self, evaluator: Evaluator) -> None:
        genes = evaluator.genes
        empty = genes.fewest_switches()
        saidi_max = evaluator.score(empty).saidi
        saidi_min = evaluator.score(genes.encode(fully_switched(evaluator.problem))).saidi
        alone = evaluator.changes(empty)
        self.pairs = [(g, allele) for g, alleles in enumerate(genes.adequate) for allele in alleles]
        saidis = [saidi_max + alone.of(gene, allele).saidi for gene, allele in self.pairs]
        # Where switches can raise SAIDI (islands, a slow RCS), the two ends must still enclose all.
        highest, lowest = max([saidi_max, *saidis]), min([saidi_min, saidi_max, *saidis])
        self.weights = [benefit(saidi, highest, lowest, len(genes)) for saidi in saidis]
        self._cumulative = list(accumulate(self.weights))

    def draw(self, chromosome: Chromosome, rng: Random) -> list[tuple[int, int]]:
        """A few insertions. A spin that hits a taken arc is void: a roulette over the free ones."""
        drawn: dict[int, int] = {}
        for gene, allele in rng.choices(self.pairs, cum_weights=self._cumulative, k=SPINS):
            if not chromosome[gene]:
                drawn.setdefault(gene, allele)
        return list(drawn.items())


class Construction:
    """`feasible` is any chromosome that meets Eq. (9), for when the roulette cannot."""

    def __init__(self, evaluator: Evaluator, feasible: Chromosome, rng: Random) -> None:
        self._evaluator, self._feasible, self._rng = evaluator, feasible, rng
        self._roulette = Roulette(evaluator)

    def construct(self) -> Individual:
        """Section 4.6: from no switch, add switches until Eq. (9) holds."""
        return self.repair(self._evaluator.genes.fewest_switches())

    def repair(self, chromosome: Chromosome) -> Individual:
        """Section 4.9: the same, from an individual that may be infeasible."""
        start = individual(self._evaluator, chromosome)
        if self._holds(start.saidi):
            return start
        grown = chromosome.copy()
        if not self._add_switches(grown):
            self._approach_feasible(grown)
        return individual(self._evaluator, grown)

    def _holds(self, saidi: float) -> bool:
        return meets_saidi_limit(self._evaluator.problem, saidi)

    def _add_switches(self, chromosome: Chromosome) -> bool:
        while 0 in chromosome:
            insertions = self._roulette.draw(chromosome, self._rng)
            saidis = self._evaluator.saidi_along(chromosome, insertions)
            for (gene, allele), saidi in zip(insertions, saidis, strict=True):
                chromosome[gene] = allele
                if self._holds(saidi):
                    return True
        return False

    def _approach_feasible(self, chromosome: Chromosome) -> None:
        """Every arc is taken and the limit is still not met, a case that the paper leaves open."""
        differing = [g for g, allele in enumerate(self._feasible) if chromosome[g] != allele]
        self._rng.shuffle(differing)
        step = 1 + len(differing) // SPINS
        for start in range(0, len(differing), step):
            for gene in differing[start : start + step]:
                chromosome[gene] = self._feasible[gene]
            if self._holds(self._evaluator.score(chromosome).saidi):
                return
