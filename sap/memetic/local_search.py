"""Section 4.7: the local search and its three moves. A move that cannot be made gives None."""

from random import Random

from sap.memetic.population import Individual, individual, is_fitter
from sap.memetic.settings import MemeticSettings
from sap.model.objective import meets_saidi_limit
from sap.search.chromosome import Chromosome, Genes
from sap.search.evaluator import Evaluator

# The new allele of each gene that a move changes.
Move = dict[int, int]


def insertion(gene: int, genes: Genes) -> Move | None:
    """Move 1: put the cheapest adequate manual switch on a free arc."""
    return {gene: genes.manual[gene]} if genes.manual[gene] else None


def removal(gene: int, genes: Genes) -> Move | None:
    """Move 2: take a switch away."""
    return None if genes.required[gene] else {gene: 0}


def exchange(one: int, other: int, chromosome: Chromosome, genes: Genes) -> Move | None:
    """Move 3: swap what two arcs hold. A switch keeps its kind and is re-rated for its new arc."""
    move = {}
    for gene, arriving in ((one, chromosome[other]), (other, chromosome[one])):
        cheapest = genes.remote if genes.is_remote[arriving] else genes.manual
        move[gene] = cheapest[gene] if arriving else 0
        if not move[gene] and (arriving or genes.required[gene]):
            return None
    return move


def random_move(
    chromosome: Chromosome, occupied: list[int], genes: Genes, neighbourhood: int, rng: Random
) -> Move | None:
    kind = rng.choice(("insertion", "removal", "exchange"))
    if kind == "insertion":
        return insertion(_free_gene(chromosome, rng), genes) if 0 in chromosome else None
    if not occupied:
        return None
    gene = rng.choice(occupied)
    if kind == "removal":
        return removal(gene, genes)
    near = genes.neighbours(gene, neighbourhood)
    return exchange(gene, rng.choice(near), chromosome, genes) if near else None


def _free_gene(chromosome: Chromosome, rng: Random) -> int:
    while chromosome[gene := rng.randrange(len(chromosome))]:
        pass
    return gene


def first_improvement(
    start: Individual, evaluator: Evaluator, settings: MemeticSettings, rng: Random
) -> Individual:
    """Try up to M_max random moves, and stop at the first that is feasible and fitter."""
    genes = evaluator.genes
    occupied = genes.occupied(start.chromosome)
    for _ in range(settings.max_moves):
        if move := random_move(start.chromosome, occupied, genes, settings.neighbourhood, rng):
            chromosome = start.chromosome.copy()
            for gene, allele in move.items():
                chromosome[gene] = allele
            neighbour = individual(evaluator, chromosome)
            if is_fitter(neighbour, start) and meets_saidi_limit(
                evaluator.problem, neighbour.saidi
            ):
                return neighbour
    return start
