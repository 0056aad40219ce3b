"""The evaluator of the reference backend: every question is answered by Eqs. (1) to (8) anew."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from sap.model.objective import ens_cost, total_cost
from sap.model.problem import Problem
from sap.model.reliability import saidi_and_ens
from sap.search.chromosome import Chromosome, Genes
from sap.search.evaluator import Change, Score


class ReferenceEvaluator:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.genes = problem, Genes(problem)

    def score(self, chromosome: Chromosome) -> Score:
        switches = self.genes.decode(chromosome)
        saidi, ens_kwh = saidi_and_ens(self.problem, switches)
        return Score(total_cost(self.problem, switches, ens_kwh), saidi)

    def saidi_along(
        self, chromosome: Chromosome, insertions: Sequence[tuple[int, int]]
    ) -> Iterator[float]:
        grown = chromosome.copy()
        for gene, allele in insertions:
            grown[gene] = allele
            yield self.score(grown).saidi

    def changes(
        self, chromosome: Chromosome, feeders: Collection[int] | None = None
    ) -> "ReferenceChanges":
        return ReferenceChanges(self.problem, self.genes, chromosome.copy())


class ReferenceChanges:
    def __init__(self, problem: Problem, genes: Genes, chromosome: Chromosome) -> None:
        self._problem, self._genes, self._chromosome = problem, genes, chromosome
        self._saidi, self._ens_kwh = saidi_and_ens(problem, genes.decode(chromosome))

    def of(self, gene: int, allele: int) -> Change:
        changed = self._chromosome.copy()
        changed[gene] = allele
        saidi, ens_kwh = saidi_and_ens(self._problem, self._genes.decode(changed))
        switch_cost = self._genes.cost[allele] - self._genes.cost[self._chromosome[gene]]
        cost = switch_cost + ens_cost(ens_kwh - self._ens_kwh, self._problem.parameters)
        return Change(gene, allele, cost, saidi - self._saidi, ens_kwh - self._ens_kwh)

    def best(
        self, saidi_price: float, allowance: Mapping[int, float], tolerance: float
    ) -> list[Change]:
        allowed: dict[int, list[Change]] = defaultdict(list)
        for gene, feeder in enumerate(self._genes.feeder):
            if feeder in allowance:
                changes = (self.of(gene, allele) for allele in self._alternatives(gene))
                allowed[feeder] += [each for each in changes if each.saidi <= allowance[feeder]]
        best = []
        for _, options in sorted(allowed.items()):
            least = min((change.value(saidi_price) for change in options), default=0.0)
            best += [each for each in options if each.value(saidi_price) <= least + tolerance][:1]
        return best

    def _alternatives(self, gene: int) -> list[int]:
        switches = [
            allele for allele in (self._genes.manual[gene], self._genes.remote[gene]) if allele
        ]
        alleles = switches if self._genes.required[gene] else [0, *switches]
        return [allele for allele in alleles if allele != self._chromosome[gene]]
