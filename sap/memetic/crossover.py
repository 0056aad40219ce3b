"""Section 4.4: crossover."""

from random import Random

from sap.search.chromosome import Chromosome


def crossover(leader: Chromosome, subordinate: Chromosome, rng: Random) -> Chromosome:
    """One-point crossover: the first part from the leader, the rest from the subordinate.

    >>> list(crossover(bytearray([1, 1, 1, 1]), bytearray([5, 5, 5, 5]), Random(0)))
    [1, 1, 5, 5]
    """
    point = rng.randrange(1, max(2, len(leader)))
    return leader[:point] + subordinate[point:]
