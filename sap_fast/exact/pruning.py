"""Options that can be ruled out before the dynamic programme runs."""

import numpy as np

from sap_fast.arrays import Floats
from sap_fast.evaluator import MANUAL, NONE, REMOTE
from sap_fast.exact.tree import Tree, priced


def without_dominated(tree: Tree) -> Tree:
    """A switch does as well one node higher if nothing else hangs there and it costs no more.

    It then isolates more faults and puts out nobody else. That fails above a generator, whose
    island would take those faults in, and for an RCS that is slower than a crew.
    """
    above = np.maximum(tree.tour.parent, 0)
    is_plain = (tree.tour.subtree_sums(tree.supply[0]) == 0) & (
        tree.tour.subtree_sums((tree.locating < 0).astype(np.float64)) == 0
    )
    loads = tree.tour.subtree_sums(np.sign(tree.weight.sum(axis=0)))
    no_dearer = (tree.option_cost[:, above] <= tree.option_cost).all(axis=0)
    dominated = (
        ~tree.trips
        & tree.can_hold(NONE)
        & is_plain[above]
        & (loads[above] == loads)
        & (tree.trips[above] | no_dearer)
    )
    return tree.barring(np.array([np.zeros_like(dominated), dominated, dominated])).contracted()


def without_unprofitable(
    tree: Tree, price: float, margin: float, island_gain: Floats | float = 0.0
) -> Tree:
    """Bar a switch that costs over `margin` more than it could save even alone in its zone."""
    top = priced(tree.remote_weight, price)[tree.zone]
    device_gain = tree.repairing_below * (top - priced(tree.repair_weight, price))
    device_gain += island_gain
    locating = tree.below_in_zone(np.maximum(tree.locating, 0))
    remote_gain = locating * (top - priced(tree.remote_weight, price))
    none, manual, remote = tree.option_cost
    barred = np.zeros(tree.option_cost.shape, dtype=bool)
    barred[MANUAL] = manual > none + device_gain + margin
    barred[REMOTE] = remote > np.minimum(none + device_gain, manual) + remote_gain + margin
    return tree.barring(barred).contracted()
