"""The dynamic programme over labels, for the zones that have generators in or below them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sap_fast.evaluator import MANUAL, NONE, REMOTE
from sap_fast.exact.goal import Budget, require_room
from sap_fast.exact.labels import rows as label
from sap_fast.exact.labels.island_bounds import GENERATOR_BONUS_KW
from sap_fast.exact.labels.outside_ranges import Domains
from sap_fast.exact.labels.rival_pruning import Dominance
from sap_fast.exact.labels.rows import NO_LABELS, Labels, closed, compatible, keeps_promise
from sap_fast.exact.plan_trail import NO_SWITCHES, Trail, switch_mark
from sap_fast.exact.tree import COST, Tree

JOINED_AT_ONCE = 100_000
# Up to this many labels, carrying them costs less than comparing them.
FEW_LABELS = 10
# The work of one node apart from its comparisons, in the budget's units.
NODE_WORK = 3000


class Subtree(NamedTuple):
    """The labels that claim nothing for the open sector, and those that promise an island."""

    plain: Labels
    promised: Labels


class Cover(NamedTuple):
    """What some labels stand for: children of a node, and perhaps the node itself."""

    node: int
    children: Sequence[int]
    with_node: bool


class Rounding(NamedTuple):
    """Which loads fit a generator is a knapsack, whose labels can grow without end. Past `width`
    labels, those with nearly the same surplus are given the same one.

    Rounding up only adds islands, so the value found is a bound. Rounding down keeps plans real.
    """

    width: int
    upward: bool


class IslandSearch:
    """The labels of one part at a time. `_trail`, `_budget` and `_rounding` belong to a run."""

    _trail: Trail
    _budget: Budget
    _rounding: Rounding | None

    def __init__(self, tree: Tree, domains: Domains, dominance: Dominance) -> None:
        self._tree, self._domains, self._dominance = tree, domains, dominance
        self._can_island, self._price = domains.reach.can_island, dominance.price
        self._plain = np.zeros((label.ROWS, len(tree)))
        self._plain[label.LOCATING], self._plain[label.REPAIRING] = tree.locating, tree.repairing
        self._plain[label.LOW], self._plain[label.HIGH] = -np.inf, np.inf
        self._promised = self._plain.copy()
        self._promised[label.OPEN], self._promised[label.GENERATORS] = tree.weight, tree.supply[0]
        self._promised[label.SURPLUS] = tree.supply[1] + tree.supply[2]

    def run(
        self, head: int, trail: Trail, budget: Budget, rounding: Rounding | None = None
    ) -> Labels:
        """The plans for the part below `head`. Nothing fails above it, so PAIR is their value."""
        tree, self._trail, self._budget, self._rounding = self._tree, trail, budget, rounding
        waiting: dict[int, list[tuple[int, Subtree]]] = {}
        for node in range(int(tree.tour.end[head]) - 1, head, -1):
            self._budget.spend(NODE_WORK)
            subtree = self._at_arc(node, self._gathered(node, waiting.pop(node, [])))
            waiting.setdefault(int(tree.tour.parent[node]), []).append((node, subtree))
        plain = self._gathered(head, waiting.pop(head, [])).plain
        weight = tree.remote_weight[:, head]
        plain = closed(plain, weight, self._price, label.WAITING_AXIS)
        return closed(plain, weight, self._price, label.REMOTE_AXIS)

    def _gathered(self, node: int, children: list[tuple[int, Subtree]]) -> Subtree:
        """The node itself, joined with its children one by one, the one with most labels last."""
        own, marks = slice(node, node + 1), np.array([NO_SWITCHES])
        plain = Labels(self._plain[:, own], marks)
        promised = Labels(self._promised[:, own], marks) if self._can_island[node] else NO_LABELS
        children.sort(key=lambda child: len(child[1].plain) + len(child[1].promised))
        for count, (_, subtree) in enumerate(children, start=1):
            cover = Cover(node, [child for child, _ in children[:count]], with_node=True)
            plain = self._joined(plain, subtree.plain, cover, promised=False)
            promised = self._joined(promised, subtree.promised, cover, promised=True)
        return Subtree(plain, promised)

    def _joined(self, left: Labels, right: Labels, cover: Cover, promised: bool) -> Labels:
        if not len(left) or not len(right):
            return NO_LABELS
        if len(cover.children) == 1:
            # The node alone has no switch and no island, so it changes no comparison.
            return Labels(label.with_node(right.rows, left.rows), right.marks)
        joined, step = NO_LABELS, max(1, JOINED_AT_ONCE // len(right))
        for first in range(0, len(left), step):
            i, j, rows = compatible(left.rows[:, first : first + step], right.rows, self._price)
            self._budget.spend(min(step, len(left)) * len(right) / 2 + 3 * len(i))
            # The marks are the pairs' numbers until it is known which pairs stay.
            block = Labels(rows, (first + i) * len(right) + j)
            joined = self._pruned(joined + block, cover, promised)
        i, j = np.divmod(joined.marks, len(right))
        return Labels(joined.rows, self._trail.union(left.marks[i], right.marks[j]))

    def _at_arc(self, node: int, below: Subtree) -> Subtree:
        """Each option of the node's arc, as labels for the parent's open sector."""
        tree = self._tree
        parent, weight = int(tree.tour.parent[node]), tree.remote_weight[:, node]
        ended = below.plain
        if len(below.promised):
            ended += below.promised.at(keeps_promise(below.promised.rows))
        ended = closed(ended, weight, self._price, label.WAITING_AXIS)
        if tree.trips[node]:
            switched = closed(ended, weight, self._price, label.REMOTE_AXIS)
        else:
            switched = self._with_switch(ended, node, MANUAL)
            if tree.option_cost[REMOTE, node] < np.inf:
                remote = closed(ended, weight, self._price, label.REMOTE_AXIS)
                switched += self._with_switch(remote, node, REMOTE)
        if tree.trips[node] or tree.option_cost[NONE, node] > 0:
            below = Subtree(NO_LABELS, NO_LABELS)
        cover = Cover(parent, [node], with_node=False)
        plain = self._pruned(switched + below.plain, cover, promised=False)
        if not self._can_island[parent]:
            return Subtree(plain, NO_LABELS)
        return Subtree(plain, self._pruned(switched + below.promised, cover, promised=True))

    def _with_switch(self, labels: Labels, node: int, kind: int) -> Labels:
        cost = self._tree.option_cost[kind, node]
        if cost == np.inf:
            return NO_LABELS
        rows = labels.rows.copy()
        rows[label.PAIR][COST] += cost
        mark = np.full(len(labels), switch_mark(int(self._tree.gene[node]), kind))
        return Labels(rows, self._trail.union(labels.marks, mark))

    def _pruned(self, labels: Labels, cover: Cover, promised: bool) -> Labels:
        if promised:
            own = labels.rows[label.SURPLUS] + GENERATOR_BONUS_KW * labels.rows[label.GENERATORS]
            labels = labels.at(own + self._domains.surplus(*cover) >= GENERATOR_BONUS_KW / 2)
        if len(labels) <= FEW_LABELS:
            return labels
        domain = self._domains.of(*cover)
        labels = self._dominance.pruned(labels, domain, promised, self._budget)
        rounding = self._rounding if promised else None
        if (
            rounding
            and len(labels) > rounding.width
            and label.round_surplus(labels.rows, rounding.width // 3, rounding.upward)
        ):
            labels = self._dominance.pruned(labels, domain, promised, self._budget)
        require_room(max(50 * len(labels), self._trail.size // 8))
        return labels
