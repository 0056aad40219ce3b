"""Options that can be ruled out before the dynamic programme runs."""

import numpy as np

from sap_fast.arrays import Floats
from sap_fast.evaluator import MANUAL, NONE, REMOTE
from sap_fast.exact.tree import REPAIR, Tree, priced


def without_dominated(tree: Tree) -> Tree:
    """A switch does as well one node higher if nothing else hangs there and it costs no more.

    It then isolates more faults and puts out nobody else. That fails above a generator or a tie,
    which could have fed its sector after those faults, and for an RCS that is slower than a crew.
    """
    above = np.maximum(tree.tour.parent, 0)
    slowed = tree.tour.subtree_sums((tree.rates < 0).sum(axis=0))
    is_plain = ~tree.has_relief_below & (slowed == 0)
    loads = tree.tour.subtree_sums(np.sign(tree.weight.sum(axis=0)))
    no_dearer = np.all(
        [each[:, above] <= each for each in (tree.option_cost, tree.option_use)], axis=(0, 1)
    )
    dominated = (
        ~tree.trips
        & tree.can_hold(NONE)
        & is_plain[above]
        & (loads[above] == loads)
        & (tree.trips[above] | no_dearer)
    )
    return tree.barring(np.array([np.zeros_like(dominated), dominated, dominated])).contracted()


def without_unprofitable(
    tree: Tree,
    price: float,
    margin: float,
    island_gain: Floats | float = 0.0,
    remote_margin: float = 0.0,
) -> Tree:
    """Bar a switch that costs over `margin` more than it could save even alone in its zone.

    An RCS is barred only if it is dearer by a further `remote_margin`.
    """
    weight = priced(tree.weight_below, price)
    rate = tree.zones.subtree_sums(np.maximum(tree.rates, 0))
    gain = rate * (weight[tree.zone] - weight)
    if tree.has_tie_below.any():
        # All below it may be spared, after the faults above it and, by a loop, after its own.
        gain += tree.has_tie_below * tree.rates_around * weight
    device_gain, remote_gain = gain[REPAIR] + island_gain, gain[REPAIR + 1 :].sum(axis=0)
    none, manual, remote = tree.option_values(price)
    barred = np.zeros(tree.option_cost.shape, dtype=bool)
    barred[MANUAL] = manual > none + device_gain + margin
    otherwise = np.minimum(none + device_gain, manual)
    barred[REMOTE] = remote > otherwise + remote_gain + margin + remote_margin
    return tree.barring(barred).contracted()
