"""Without islands and ties, each protection zone is a part of its own."""

import numpy as np

from sap.search.watch import Watch
from sap_fast.arrays import Bools, Floats, Ints, totals
from sap_fast.evaluator import NONE
from sap_fast.exact.goal import WorkBudget
from sap_fast.exact.parts import Front, Plans, numbered
from sap_fast.exact.plan_trail import NO_SWITCHES, Trail, switch_mark
from sap_fast.exact.pruning import without_unprofitable
from sap_fast.exact.tables.near_best_plans import FrontSearch
from sap_fast.exact.tables.state_tables import Tables, batches
from sap_fast.exact.tree import Tree, priced


class Zones:
    def __init__(self, tree: Tree, watch: Watch) -> None:
        self.tree, self.part, self._watch = tree, numbered(tree.zone), watch
        self._regrets: tuple[float, float, Tree, Floats] | None = None

    def solve(self, price: float, active: Bools) -> Plans:
        is_active = active[self.part]
        small = without_unprofitable(self.tree.only(is_active), price, margin=0.0)
        chosen = np.zeros(len(small), dtype=np.intp)
        for nodes in batches(small):
            Tables(small, nodes, price, self._watch).choose(chosen)
        places, kinds = self.tree.places_of(small.gene), np.zeros(len(self.tree), dtype=np.int8)
        kinds[places] = chosen
        pairs = np.array(
            [totals(self.part[places], row, len(active)) for row in small.pairs(chosen)]
        )
        return Plans(kinds[None], pairs[:, None], priced(pairs, price)[None])

    def fronts(
        self, price: float, margin: float, allowed: Bools, trail: Trail, budget: WorkBudget
    ) -> list[Front]:
        tree, regret = self._option_regrets(price, margin)
        tree = tree.barring(regret > margin).contracted()
        choices = (tree.option_cost < np.inf).sum(axis=0)
        has_choice = (totals(tree.zone, choices - 1.0, len(tree)) > 0)[tree.zone]
        fronts = [_only_plan(tree.only(~has_choice), trail)]
        tree = tree.only(has_choice)
        search = FrontSearch(tree, margin, trail, budget)
        for nodes in batches(tree):
            fronts += search.fronts(Tables(tree, nodes, price, self._watch, keep_values=True))
        return fronts

    def widen(self) -> bool:
        return False

    def _option_regrets(self, price: float, margin: float) -> tuple[Tree, Floats]:
        """For each (kind, node), how far above the optimum the best plan with it is.

        They are computed for a wider margin than asked, to serve the next rounds too.
        """
        if self._regrets is None or self._regrets[0] != price or self._regrets[1] < margin:
            covered = 16 * margin
            tree = without_unprofitable(self.tree, price, covered)
            regret = np.where(tree.trips, tree.option_cost, np.inf)
            for nodes in batches(tree):
                for each in Tables(tree, nodes, price, self._watch, keep_values=True).regrets():
                    regret[:, each.level.nodes] = each.of_option
            self._regrets = price, covered, tree, regret
        return self._regrets[2:]


def _only_plan(tree: Tree, trail: Trail) -> Front:
    """The zones that have one option left at every node, as a single part."""
    kinds = tree.option_cost.argmin(axis=0)
    placed = zip(tree.gene[kinds != NONE].tolist(), kinds[kinds != NONE].tolist(), strict=True)
    marks: Ints = np.array([NO_SWITCHES, *(switch_mark(gene, kind) for gene, kind in placed)])
    return Front(tree.pairs(kinds).sum(axis=1, keepdims=True), np.zeros(1), trail.union_of(marks))
