"""How the operators come to honour a time limit without knowing of it."""

from collections.abc import Collection, Iterator, Sequence
from copy import copy

from sap.search.chromosome import Chromosome
from sap.search.evaluator import Change, Changes, Evaluator, Score
from sap.search.watch import Watch


class WatchedEvaluator:
    """Checks the watch at every evaluation, which is where the operators spend their time."""

    def __init__(self, evaluator: Evaluator, watch: Watch) -> None:
        self.problem, self.genes = evaluator.problem, evaluator.genes
        self._evaluator, self._watch = evaluator, watch

    def score(self, chromosome: Chromosome) -> Score:
        self._watch.check()
        return self._evaluator.score(chromosome)

    def saidi_along(
        self, chromosome: Chromosome, insertions: Sequence[tuple[int, int]]
    ) -> Iterator[float]:
        self._watch.check()
        for saidi in self._evaluator.saidi_along(chromosome, insertions):
            yield saidi
            self._watch.check()

    def changes(self, chromosome: Chromosome, feeders: Collection[int] | None = None) -> Changes:
        self._watch.check()
        changes = self._evaluator.changes(chromosome, feeders)

        def of(gene: int, allele: int) -> Change:
            self._watch.check()
            return changes.of(gene, allele)

        # Replaced and not wrapped, since the reference's `best` calls its own `of` for every gene.
        watched = copy(changes)
        watched.of = of  # type: ignore[method-assign]
        return watched
