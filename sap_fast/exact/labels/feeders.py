"""With islands, the zones on the way to a feeder's generators make one part together."""

from contextlib import suppress
from itertools import compress

import numpy as np

from sap_fast.arrays import Bools, Floats, Ints
from sap_fast.evaluator import NONE
from sap_fast.exact.goal import NOISE, Budget, OutOfReach
from sap_fast.exact.labels import rows as label
from sap_fast.exact.labels.held_islands import holding_islands, is_coupled
from sap_fast.exact.labels.island_bounds import Reach
from sap_fast.exact.labels.outside_ranges import Domains
from sap_fast.exact.labels.rival_pruning import Dominance
from sap_fast.exact.labels.search import IslandSearch, Rounding
from sap_fast.exact.parts import Front, Priced, by_part
from sap_fast.exact.plan_trail import Trail
from sap_fast.exact.pruning import without_unprofitable
from sap_fast.exact.tables.coarse_blocks import too_large
from sap_fast.exact.tables.zones import Zones
from sap_fast.exact.tree import Tree, priced
from sap_fast.exact.undominated import undominated

FIRST_WIDTH = 256
# When the budget is gone, a feeder still gets a plan from a search this narrow and this short.
LAST_RESORT_WIDTH, LAST_RESORT_WORK_PER_NODE = 24, 30_000


class Feeders:
    """`width` is where the labels' surpluses begin to be rounded; see `Rounding`."""

    def __init__(self, tree: Tree, budget: Budget) -> None:
        self.tree, self.width, self._budget = tree, FIRST_WIDTH, budget
        self._coupled = is_coupled(tree)
        is_head = tree.trips & ~(self._coupled & self._coupled[tree.tour.parent])
        self.part = tree.tour.nearest_marked(is_head | (tree.tour.parent < 0))
        reach = Reach(tree)
        self._relaxed, self._island_gain = reach.relaxed(), reach.island_gain()
        self._zones = Zones(tree, budget.watch)
        self._plain_zones = Zones(tree.only(~self._coupled), budget.watch)
        self._solved: dict[float, Priced] = {}

    def solve(self, price: float, active: Bools) -> Priced:
        """Asked again at one price, with a greater width, it searches only the unproven parts."""
        known = self._solved.get(price) if active.all() else None
        plan = self._solve(price, ~known.is_proven[self.part] if known else active)
        if known:
            plan = known.where(known.is_proven[self.part], plan)
        if active.all():
            self._solved = {price: plan}
        return plan

    def _solve(self, price: float, active: Bools) -> Priced:
        """Where the search cannot finish, the plan ignores islands and the bound is loose."""
        tree, coupled = self.tree, active & self._coupled
        affordable = active & ~too_large(tree)
        kinds = self._zones.solve(price, affordable).kinds
        bounds = self._loose_bounds(price, affordable)
        small = self._worth_searching(price, 0.0, coupled)
        heads = np.flatnonzero(small.tour.parent < 0)
        places = tree.places_of(small.gene[heads])
        search = self._search(small, price, 0.0)

        def adopt(head: int, place: int, rounding: Rounding, budget: Budget, into: Ints) -> float:
            """Write the plan of a feeder's best label into a plan, and return its value."""
            labels = search.run(head, trail := Trail(), budget, rounding)
            values = priced(labels.rows[label.PAIR], price)
            genes, chosen = trail.switches(int(labels.marks[values.argmin()]))
            into[self.part == place] = NONE
            into[tree.places_of(genes)] = chosen
            return float(values.min())

        feeders, hopeful = list(zip(heads.tolist(), places.tolist(), strict=True)), kinds.copy()
        for head, place in feeders:
            with suppress(OutOfReach):
                value = adopt(head, place, Rounding(self.width, upward=True), self._budget, hopeful)
                bounds[place] = max(bounds[place], value)
        plan = self._better(self._priced(price, kinds, bounds), hopeful)

        for head, place in compress(feeders, ~plan.is_proven[places]):
            work = LAST_RESORT_WORK_PER_NODE * int(small.tour.end[head] - head)
            last_resort = LAST_RESORT_WIDTH, Budget(self._budget.watch, work, is_fixed=True)
            for width, budget in ((self.width, self._budget), last_resort):
                with suppress(OutOfReach):
                    adopt(head, place, Rounding(width, upward=False), budget, kinds)
                    break
        return self._better(plan, kinds)

    def _loose_bounds(self, price: float, affordable: Bools) -> Floats:
        kinds = Zones(self._relaxed, self._budget.watch).solve(price, affordable).kinds
        pairs = np.where(affordable, self._relaxed.pairs(kinds), self._relaxed.floor())
        return priced(by_part(self.part, pairs), price)

    def _priced(self, price: float, kinds: Ints, bounds: Floats) -> Priced:
        pairs = by_part(self.part, holding_islands(self.tree, kinds).pairs(kinds))
        return Priced(self.tree, price, kinds, pairs, np.minimum(bounds, priced(pairs, price)))

    def _better(self, plan: Priced, kinds: Ints) -> Priced:
        other = self._priced(plan.price, kinds, plan.bounds)
        is_better = priced(other.pairs, plan.price) < priced(plan.pairs, plan.price)
        return other.where(is_better[self.part], plan)

    def _worth_searching(self, price: float, margin: float, active: Bools) -> Tree:
        gain = priced(self._island_gain, price)[active]
        return without_unprofitable(self.tree.only(active), price, margin, gain)

    def _search(self, small: Tree, price: float, margin: float) -> IslandSearch:
        tree = self.tree
        weight, rate = tree.weight.sum(axis=1), float(tree.repairing.sum())
        reach = Reach(small)
        largest = priced(small.remote_weight, price) * (
            reach.rate_around + abs(small.locating_below)
        )
        noise = NOISE * max(1.0, largest.max(initial=0))
        domains = Domains(small, reach, (weight, rate))
        return IslandSearch(small, domains, Dominance(price, margin, noise))

    def fronts(self, price: float, margin: float, trail: Trail, budget: Budget) -> list[Front]:
        fronts = self._plain_zones.fronts(price, margin, trail, budget)
        small = self._worth_searching(price, margin, self._coupled)
        search = self._search(small, price, margin)
        for head in np.flatnonzero(small.tour.parent < 0).tolist():
            labels = search.run(head, trail, budget)
            labels = labels.at(undominated(labels.rows[label.PAIR]))
            excess = priced(labels.rows[label.PAIR], price)
            excess -= excess.min()
            near = excess <= margin
            fronts.append(Front(labels.rows[label.PAIR][:, near], excess[near], labels.marks[near]))
        return fronts
