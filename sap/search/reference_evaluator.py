"""The evaluator of the reference backend: every question is answered by Eqs. (1) to (8) anew."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from operator import sub

from sap.model.objective import cost_and_saidi, outage_cost
from sap.model.problem import Problem
from sap.model.reliability import energy_not_supplied, outage_times, saidi
from sap.model.sectors import find_sectors
from sap.search.chromosome import Chromosome, Genes
from sap.search.evaluator import Change, Score


class ReferenceEvaluator:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.genes = problem, Genes(problem)

    def score(self, chromosome: Chromosome) -> Score:
        return Score(*cost_and_saidi(self.problem, self.genes.decode(chromosome)))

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
        self._before = self._figures(chromosome)

    def _figures(self, chromosome: Chromosome) -> tuple[float, float, float]:
        sectors = find_sectors(self._problem, self._genes.decode(chromosome))
        outage_h = outage_times(self._problem, sectors)
        ens_kwh = energy_not_supplied(sectors, outage_h)
        return outage_cost(self._problem, outage_h), saidi(sectors, outage_h), ens_kwh

    def of(self, gene: int, allele: int) -> Change:
        changed = self._chromosome.copy()
        changed[gene] = allele
        cost, saidi_h, ens_kwh = map(sub, self._figures(changed), self._before)
        cost += self._genes.cost[allele] - self._genes.cost[self._chromosome[gene]]
        return Change(gene, allele, cost, saidi_h, ens_kwh)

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
