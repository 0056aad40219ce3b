"""Section 4.7: the local search and its three moves. A move that cannot be made gives None."""

from collections.abc import Callable, Iterator
from random import Random

from sap.memetic.population import Individual, fitness, individual, is_fitter
from sap.memetic.settings import MemeticSettings
from sap.model.objective import meets_saidi_limit
from sap.search.chromosome import Chromosome, Genes
from sap.search.evaluator import Evaluator

# The new allele of each gene that a move changes.
Move = dict[int, int]
# Shown the best individual so far as a search goes on. It may end the search by raising.
Observer = Callable[[Individual], None]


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


def moved(chromosome: Chromosome, move: Move) -> Chromosome:
    """A copy with the move made.

    >>> list(moved(bytearray([1, 0, 5]), {0: 0, 1: 2}))
    [0, 2, 5]
    """
    result = chromosome.copy()
    for gene, allele in move.items():
        result[gene] = allele
    return result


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


def improvements(
    start: Individual,
    evaluator: Evaluator,
    settings: MemeticSettings,
    rng: Random,
    observer: Observer | None = None,
) -> Iterator[Individual]:
    """Try M_max random moves, each on the best so far. Yields those feasible and fitter."""
    genes, best = evaluator.genes, start
    occupied = genes.occupied(start.chromosome)
    for _ in range(settings.max_moves):
        if observer:
            observer(best)
        if move := random_move(best.chromosome, occupied, genes, settings.neighbourhood, rng):
            neighbour = individual(evaluator, moved(best.chromosome, move))
            if is_fitter(neighbour, best) and meets_saidi_limit(evaluator.problem, neighbour.saidi):
                yield (best := neighbour)
                occupied = [gene for gene in sorted({*occupied, *move}) if best.chromosome[gene]]


def first_improvement(
    start: Individual,
    evaluator: Evaluator,
    settings: MemeticSettings,
    rng: Random,
    observer: Observer | None = None,
) -> Individual:
    """The search as the paper's text reads: it ends at the first improvement."""
    return next(improvements(start, evaluator, settings, rng, observer), start)


def continued_improvement(
    start: Individual,
    evaluator: Evaluator,
    settings: MemeticSettings,
    rng: Random,
    observer: Observer | None = None,
) -> Individual:
    """The reading that comes near the paper's results: all M_max moves are tried."""
    return max(improvements(start, evaluator, settings, rng, observer), key=fitness, default=start)
