"""Section 4.5: mutation."""

import math
from collections.abc import Iterator
from random import Random

from sap.memetic.settings import MemeticSettings
from sap.search.chromosome import Chromosome, Genes


def mutate(
    chromosome: Chromosome, genes: Genes, settings: MemeticSettings, rng: Random
) -> Chromosome:
    """Each gene is selected with probability m_r."""
    mutant = chromosome.copy()
    for gene in selected_genes(len(mutant), settings.mutation_rate, rng):
        mutant[gene] = mutated_allele(mutant[gene], gene, genes, settings.manual_rate, rng)
    return mutant


def mutated_allele(allele: int, gene: int, genes: Genes, manual_rate: float, rng: Random) -> int:
    """The three outcomes of Section 4.5. One that the arc cannot take leaves the gene as it is."""
    if not allele:
        return genes.manual[gene] if rng.random() < manual_rate else 0
    if genes.is_remote[allele]:
        return genes.manual[gene] or allele
    if rng.random() < 0.5:
        return allele if genes.required[gene] else 0
    return genes.remote[gene] or allele


def selected_genes(count: int, rate: float, rng: Random) -> Iterator[int]:
    """Like tossing a coin for each gene, but drawing the geometric gaps between the heads.

    >>> list(selected_genes(3, 1.0, Random(0))), list(selected_genes(3, 0.0, Random(0)))
    ([0, 1, 2], [])
    """
    log_miss = math.log1p(-rate) if rate < 1 else -math.inf
    gene = 0
    while rate > 0 and (gap := math.log(1 - rng.random()) / log_miss) < count - gene:
        gene += int(gap)
        yield gene
        gene += 1
