"""The order in which a network's nodes stand: depth first, with siblings sorted by their data."""

from collections import defaultdict
from collections.abc import Sequence

from sap.model.network import NO_PARENT, Node


def depth_first_places(nodes: Sequence[Node], parent: Sequence[int]) -> list[int] | None:
    """For each node, its place in the order; None if the arcs make a loop.

    Sorting the siblings keeps the order of a file's rows from changing any result.
    """
    # Each list has one entry more, at NO_PARENT, for a root above all the sources.
    children = [0] * (len(nodes) + 1)
    for above in parent:
        children[above] += 1
    upward, size = _children_first(parent, children)
    if len(upward) < len(nodes):
        return None
    families = defaultdict(list)
    for i, above in enumerate(parent):
        if children[above] > 1:
            n = nodes[i]
            rate, km = n.failure_rate or 0, n.length_km or 0
            families[above].append((size[i], n.load_kw, n.customers, rate, km, n.device, n.name, i))
    # First the distance from the parent, which the walk down turns into the place.
    place = [1] * len(nodes) + [-1]
    for siblings in families.values():
        siblings.sort()
        distance = 1
        for sibling in siblings:
            place[sibling[-1]] = distance
            distance += sibling[0]
    for i in reversed(upward):
        place[i] += place[parent[i]]
    place.pop()
    return place


def _children_first(parent: Sequence[int], children: Sequence[int]) -> tuple[list[int], list[int]]:
    """The nodes that are on no loop, each after all below it, and the size of each subtree."""
    waiting, size, upward = list(children), [1] * len(children), []
    waiting[NO_PARENT] += 1
    for i in reversed(range(len(parent))):
        while not waiting[i]:
            upward.append(i)
            waiting[i] = -1
            above = parent[i]
            size[above] += size[i]
            waiting[above] -= 1
            i = above
    return upward, size
