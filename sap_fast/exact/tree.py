"""The network as the dynamic programme sees it: only the arcs that hold or may hold a device."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sap.search.aim import Aim
from sap.search.waits import Wait
from sap_fast.arrays import Bools, Floats, Ints, totals
from sap_fast.evaluator import ACTS, MANUAL, NONE, REMOTE, FastEvaluator
from sap_fast.network import CUSTOMERS, LOAD
from sap_fast.ties import NEVER
from sap_fast.tour import Regions, Tour

# The rows of every pair: what something adds to the objective and to the limited figure. In the
# paper these are Eq. (8) and SAIDI.
OBJECTIVE, LIMITED = 0, 1
# The first wait is that for the repair, which any device ends.
REPAIR = 0


def lagrangian(pair: Floats, multiplier: float) -> Floats:
    value: Floats = pair[OBJECTIVE] + multiplier * pair[LIMITED]
    return value


@dataclass(frozen=True, eq=False)
class Tree:
    """In each wait, a node's faults add their `rates` x the `weight_below` the nearest device that
    ends the wait, less what islands and ties spare. `loop_depth` and `fed_from` describe the ties;
    see `sap_fast.ties`. These three have a row for each wait.

    Weights are pairs; `weight` and `supply` are each node's own. `option_cost` and `option_use`
    are the two figures of each kind of switch. The cost is infinite where a node cannot hold it.
    `fixed` is the pair that no decision changes.
    """

    waits: Sequence[Wait]
    tour: Tour
    gene: Ints
    trips: Bools
    option_cost: Floats
    option_use: Floats
    rates: Floats
    loop_depth: Ints
    fed_from: Ints
    weight_below: Floats
    weight: Floats
    supply: Floats
    fixed: Floats

    def __len__(self) -> int:
        return len(self.gene)

    @property
    def repairing(self) -> Floats:
        rate: Floats = self.rates[REPAIR]
        return rate

    @cached_property
    def locating(self) -> Floats:
        rate: Floats = self.rates[REPAIR + 1 :].sum(axis=0)
        return rate

    @cached_property
    def zones(self) -> Regions:
        return Regions(self.tour, self.trips)

    @property
    def zone(self) -> Ints:
        """The nearest protection at or above each node."""
        return self.zones.top

    @cached_property
    def depth(self) -> Ints:
        """Arcs between each node and the head of its zone."""
        return self.zones.counts(~self.trips)

    @cached_property
    def remote_depth(self) -> Ints:
        """Possible RCSs from the head of its zone down to each node."""
        return self.zones.counts(self.can_hold(REMOTE))

    @cached_property
    def states(self) -> Floats:
        """For the head of each zone, the states (nearest RCS, nearest device) of its nodes."""
        return self.zones.totals((self.depth + 1.0) * (self.remote_depth + 1))

    @cached_property
    def rates_below(self) -> Floats:
        """At or below each node, in its zone."""
        return self.zones.subtree_sums(self.rates)

    @cached_property
    def rates_around(self) -> Floats:
        """Of all the zones at or above each node, whose faults are all that can reach it."""
        return np.array([self.tour.path_sums(row * self.trips) for row in self.rates_below])

    @cached_property
    def magnitude(self) -> Floats:
        """The size of the terms that make up a plan's pair, by which rounding errors grow."""
        tripped = self.weight_below.take(self.zone, axis=1)
        pair: Floats = (abs(self.rates).sum(axis=0) * tripped).sum(axis=1) + abs(self.fixed)
        return pair

    @cached_property
    def has_tie_below(self) -> Bools:
        """For each wait: a tie can feed a device at or below the node."""
        return self.tour.subtree_sums((self.fed_from < NEVER).astype(np.intp)) > 0

    @cached_property
    def can_spare_below(self) -> Bools:
        """Something at or below the node may be fed during a repair above it."""
        spared: Bools = self.has_tie_below[REPAIR] | (self.tour.subtree_sums(self.supply[0]) > 0)
        return spared

    @cached_property
    def _by_gene(self) -> Ints:
        return np.argsort(self.gene)

    def places_of(self, genes: Ints) -> Ints:
        return self._by_gene[np.searchsorted(self.gene, genes, sorter=self._by_gene)]

    def can_hold(self, kind: int) -> Bools:
        allowed: Bools = self.option_cost[kind] < np.inf
        return allowed

    def option_values(self, multiplier: float) -> Floats:
        return self.option_cost + multiplier * self.option_use

    def option_pairs(self, kinds: Ints | int, nodes: Ints | int) -> Floats:
        return np.array([self.option_cost[kinds, nodes], self.option_use[kinds, nodes]])

    def barring(self, barred: Bools) -> "Tree":
        """Without the barred (kind, node) options."""
        return replace(self, option_cost=np.where(barred, np.inf, self.option_cost))

    def without_sparing(self) -> "Tree":
        """As the tables see it."""
        return replace(self, fed_from=np.full_like(self.fed_from, NEVER), supply=0 * self.supply)

    def contracted(self) -> "Tree":
        """A node that can take no switch always shares the sector of the node above it."""
        return self.merged(self.trips | (self.option_cost[MANUAL:] < np.inf).any(axis=0))

    def merged(self, keep: Bools) -> "Tree":
        """Each node that is not kept becomes part of the nearest kept one above it."""
        kept = np.flatnonzero(keep)
        tour = self.tour.among(kept)
        into = self.tour.nearest(kept, tour)
        summed = {
            name: np.array([totals(into, row, len(kept)) for row in getattr(self, name)])
            for name in ("rates", "weight", "supply")
        }
        return self._at(kept, tour, **summed)

    def only(self, keep: Bools) -> "Tree":
        """Some whole zones, without the others."""
        kept = np.flatnonzero(keep)
        return self if len(kept) == len(self) else self._at(kept, self.tour.among(kept))

    def _at(self, kept: Ints, tour: Tour, **given: Floats) -> "Tree":
        arrays = {
            name: given[name] if name in given else getattr(self, name).take(kept, axis=-1)
            for name in self.__dataclass_fields__
            if name not in ("waits", "tour", "fixed")
        }
        return Tree(self.waits, tour, fixed=self.fixed, **arrays)  # type: ignore[arg-type]

    def pairs(self, kinds: Ints) -> Floats:
        """What each node adds under a plan, if nothing is spared."""
        remote = self.tour.nearest_marked(self.trips | (kinds == REMOTE))
        device = self.tour.nearest_marked(self.trips | (kinds != NONE))
        pairs = self.locating * self.weight_below.take(remote, axis=1)
        pairs += self.repairing * self.weight_below.take(device, axis=1)
        return pairs + self.option_pairs(kinds, np.arange(len(self)))

    def floor(self) -> Floats:
        """A pair that no plan is below: each fault isolated at its own node, for nothing."""
        may_be_spared = self.has_tie_below | (np.arange(len(self.rates)) == REPAIR)[:, None]
        pair: Floats = self.fixed + np.array([self.option_cost.min(axis=0).sum(), 0.0])
        for rate, is_spared in zip(self.rates, may_be_spared & self.can_spare_below, strict=True):
            least = np.where(is_spared, self.weight, self.weight_below)
            pair += np.minimum(rate * least, rate * self.weight_below[:, self.zone]).sum(axis=1)
        return pair


def tree_of(evaluator: FastEvaluator, aim: Aim) -> Tree:
    """`gene` leads back to the evaluator's genes. At protection it is -1 - node."""
    arrays, size = evaluator.arrays, len(evaluator.arrays.tour)

    def paired(weights: Floats) -> Floats:
        saidi = weights[CUSTOMERS] / arrays.customers
        return _pair(aim.of_outages(saidi, weights[LOAD], arrays.cost_of(weights)))

    gene = -1 - np.arange(size)
    gene[evaluator.node] = np.arange(len(evaluator.node))
    option_cost, option_use = np.full((len(ACTS), size), np.inf), np.zeros((len(ACTS), size))
    option_cost[NONE] = 0.0
    option_cost[:, evaluator.node], option_use[:, evaluator.node] = _options(evaluator, aim)
    ties = [wait.transfers for wait in evaluator.waits]
    return Tree(
        [wait.rule for wait in evaluator.waits],
        arrays.tour,
        gene,
        arrays.trips,
        option_cost,
        option_use,
        rates=np.array([wait.rate for wait in evaluator.waits]),
        loop_depth=np.array(
            [each.loop_depth if each else np.zeros(size, np.int32) for each in ties]
        ),
        fed_from=np.array(
            [each.fed_from if each else np.full(size, NEVER, np.int32) for each in ties]
        ),
        weight_below=paired(arrays.weight_below),
        weight=paired(arrays.weight),
        supply=arrays.supply,
        fixed=paired(evaluator.fixed_hours) + np.array([aim.constant, 0.0]),
    ).contracted()


def _pair(figures: Sequence[Any]) -> Floats:
    """Without a limit, the limited figure is 0."""
    return np.array([*figures, 0 * figures[OBJECTIVE]][:2])


def _options(evaluator: FastEvaluator, aim: Aim) -> Floats:
    """The pair of the cheapest switch of each kind, for each gene."""
    genes, alleles = evaluator.genes, evaluator.cheapest
    # No switch is installed at site -1, so these are the pairs of new ones.
    new = [{}, *({-1: switch} for switch in genes.types)]
    pairs = np.array([_pair(aim.of_switches(each)) for each in new]).T[:, alleles]
    for gene in np.flatnonzero(genes.required).tolist():
        for kind in np.flatnonzero(alleles[:, gene]).tolist():
            switch = genes.types[alleles[kind, gene] - 1]
            pairs[:, kind, gene] = _pair(aim.of_switches({genes.node[gene]: switch}))
    pairs[OBJECTIVE, evaluator.cheapest_cost == np.inf] = np.inf
    return pairs
