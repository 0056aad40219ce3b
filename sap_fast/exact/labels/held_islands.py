"""With a plan's islands held fixed, the problem is again one without DG."""

from dataclasses import replace

import numpy as np

from sap_fast.arrays import Bools, Ints
from sap_fast.evaluator import NONE
from sap_fast.exact.parts import by_part
from sap_fast.exact.tree import Tree
from sap_fast.network import is_island


def is_coupled(tree: Tree) -> Bools:
    """The zones whose cost depends on islands, or whose islands spare others some."""
    has_generator_below = (tree.tour.subtree_sums(tree.supply[0]) > 0)[tree.zone]
    needs_repairs = np.zeros(len(tree))
    needs_repairs[tree.zone[tree.repairing > 0]] = 1
    coupled: Bools = has_generator_below & (tree.tour.path_sums(needs_repairs) > 0)
    return coupled


def holding_islands(tree: Tree, kinds: Ints) -> Tree:
    """The tree of the plans that have this plan's islands, with those taken off the weights."""
    sector = tree.tour.nearest_marked(tree.trips | (kinds != NONE))
    heads_island = is_island(by_part(sector, tree.supply))
    island_weight = by_part(sector, tree.weight) * heads_island
    islands_below = tree.tour.subtree_sums(island_weight) - island_weight

    bounds_island = (kinds != NONE) & (heads_island | heads_island[sector[tree.tour.parent]])
    inside_island = (kinds == NONE) & heads_island[sector]
    barred = np.array([bounds_island, inside_island, inside_island])
    return replace(tree.barring(barred), repair_weight=tree.repair_weight - islands_below)
