"""Pareto labels (objective, limited), carried up through the states that lie within a margin."""

from dataclasses import dataclass

import numpy as np

from sap_fast.arrays import Floats, Ints, spans
from sap_fast.evaluator import MANUAL, NONE, REMOTE
from sap_fast.exact.goal import WorkBudget, require_room
from sap_fast.exact.parts import Front
from sap_fast.exact.plan_trail import NO_SWITCHES, Trail, switch_mark
from sap_fast.exact.tables.state_tables import Regrets, Tables
from sap_fast.exact.tree import Tree
from sap_fast.exact.undominated import undominated

# The work of one step apart from its labels, and of sorting one label, in the budget's units.
STEP_WORK, LABEL_WORK = 2000, 5


@dataclass(frozen=True)
class Contexts:
    """The states of a node's parent that are within the margin, with their regret, and the
    excess of each kind of option at the node in each of them."""

    r: Ints
    d: Ints
    regret: Floats
    excess: Floats


@dataclass(frozen=True)
class Labels:
    """Plans for a subtree, each in one of the `Contexts`, and in the order of those."""

    context: Ints
    pairs: Floats
    excess: Floats
    marks: Ints


class FrontSearch:
    def __init__(self, tree: Tree, margin: float, trail: Trail, budget: WorkBudget) -> None:
        self._tree, self._margin, self._trail, self._budget = tree, margin, trail, budget
        self._stride = len(tree) + 1

    def fronts(self, tables: Tables) -> list[Front]:
        """One for each zone of `tables`."""
        contexts: dict[int, Contexts] = {}
        held = 0
        for regrets in tables.regrets():
            for place, node in enumerate(regrets.level.nodes.tolist()):
                contexts[node] = self._contexts(regrets, place)
                held += len(contexts[node].r)
            require_room(held // 4)
        below: dict[int, tuple[Contexts, Labels]] = {}
        for node in sorted(contexts, reverse=True):
            own = contexts.pop(node)
            labels = self._at_arc(node, own, below.pop(node, None))
            parent = int(self._tree.tour.parent[node])
            if parent in below:
                labels = self._joined(own, below[parent][1], labels)
            below[parent] = own, labels
        return [self._front(head, below[head][1]) for head in tables.by_depth[0].tolist()]

    def _contexts(self, regrets: Regrets, place: int) -> Contexts:
        level = regrets.level
        r, d = np.nonzero(regrets.context[place] <= self._margin)
        cut = level.cut[place, d]
        values = [
            level.through[place, r, d],
            level.manual[place, r] + cut,
            level.remote[place, r] + cut,
        ]
        excess = np.array(values) - regrets.cheapest[place, r, d]
        return Contexts(r, d, regrets.context[place, r, d], excess)

    def _at_arc(self, node: int, own: Contexts, below: tuple[Contexts, Labels] | None) -> Labels:
        """Each option of the node's arc, on top of the labels of the state that it leads to."""
        tree = self._tree
        kind, context = np.nonzero(own.excess + own.regret <= self._margin)
        r = np.where(kind == REMOTE, tree.remote_depth[node], own.r[context])
        d = np.where(kind == NONE, own.d[context], tree.depth[node])
        path = self._path(node)
        remotes = path[(tree.option_cost[REMOTE, path] < np.inf) | tree.trips[path]]
        pairs = tree.locating[node] * tree.weight_below[:, remotes[r]]
        pairs += tree.repairing[node] * tree.weight_below[:, path[d]]
        pairs += tree.option_pairs(kind, node)
        gene = int(tree.gene[node])
        marks = np.array([NO_SWITCHES, switch_mark(gene, MANUAL), switch_mark(gene, REMOTE)])
        options = Labels(context, pairs, own.excess[kind, context], marks[kind])
        if below is None:
            nothing = Labels(context[:1], np.zeros((2, 1)), np.zeros(1), marks[:1])
            return self._combined(own, options, nothing, np.zeros_like(r), np.zeros_like(r[:1]))
        states, labels = below
        keys = (states.r * self._stride + states.d)[labels.context]
        return self._combined(own, options, labels, r * self._stride + d, keys)

    def _path(self, node: int) -> Ints:
        """From the head of its zone down to the node."""
        head = int(self._tree.zone[node])
        return head + np.flatnonzero(self._tree.tour.end[head : node + 1] > node)

    def _joined(self, contexts: Contexts, left: Labels, right: Labels) -> Labels:
        return self._combined(contexts, left, right, left.context, right.context)

    def _combined(
        self, contexts: Contexts, left: Labels, right: Labels, wanted: Ints, keys: Ints
    ) -> Labels:
        """Each left label with each right label whose key it wants, pruned."""
        starts, stops = np.searchsorted(keys, wanted), np.searchsorted(keys, wanted, side="right")
        count = int((stops - starts).sum())
        require_room(max(count, self._trail.size // 8))
        self._budget.spend(STEP_WORK + count)
        j, i = spans(starts, stops)
        excess = left.excess[i] + right.excess[j]
        near = np.flatnonzero(excess + contexts.regret[left.context][i] <= self._margin)
        self._budget.spend(LABEL_WORK * len(near))
        i, j, excess = i[near], j[near], excess[near]
        pairs = left.pairs.take(i, axis=1) + right.pairs.take(j, axis=1)
        kept = undominated(pairs, left.context[i])
        i, j = i[kept], j[kept]
        marks = self._trail.union(left.marks[i], right.marks[j])
        return Labels(left.context[i], pairs[:, kept], excess[kept], marks)

    def _front(self, head: int, labels: Labels) -> Front:
        tree = self._tree
        own = tree.locating[head] * tree.weight_below[:, head]
        own += tree.repairing[head] * tree.weight_below[:, head]
        return Front(labels.pairs + own[:, None], labels.excess, labels.marks)
