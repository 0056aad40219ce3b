"""Which devices a tie can feed, and after which faults. Neither depends on the plan.

A tie within a feeder closes a loop, and helps only if the fault's device lies strictly below the
point where the tie's two ends meet. So all that matters of that device is its *loop depth*: how
many such points lie above it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sap.extensions.transfer import TRANSFER_TOLERANCE_KW, TieEnd
from sap.network.devices import PROTECTION, Acts
from sap.network.forest import Network
from sap_fast.arrays import Floats, in_exact_parts
from sap_fast.tour import Tour

NEVER = 2**30
OUTSIDE = -1


@dataclass(frozen=True)
class Transfers:
    """A device at node c has all below it fed after the faults of each sector above it whose head
    has a `loop_depth` of at least `fed_from[c]`."""

    loop_depth: NDArray[np.int32]
    fed_from: NDArray[np.int32]


def transfers(
    network: Network, tour: Tour, load_kw: Floats, ends: Sequence[TieEnd], fed_by: Acts
) -> Transfers | None:
    """Through the ties and devices that act no later than `fed_by`. None if there are none."""
    remote = fed_by > Acts.BY_HAND
    if not (ends := [end for end in ends if end.is_remote or not remote]):
        return None
    meeting = _highest_meetings(network, ends, tour, load_kw, remote)
    by_loop = (meeting != OUTSIDE) & (meeting != NEVER)
    if not by_loop.any() and OUTSIDE not in meeting:
        return None
    points = np.unique(meeting[by_loop])
    steps = np.zeros(len(tour) + 1, dtype=np.int32)
    steps[points + 1] = 1
    np.subtract.at(steps, tour.end[points], 1)
    loop_depth, fed_from = np.cumsum(steps[:-1], dtype=np.int32), np.maximum(meeting, 0)
    fed_from[by_loop] = loop_depth[meeting[by_loop]] + 1
    return Transfers(loop_depth, fed_from)


def _highest_meetings(
    network: Network,
    ends: Sequence[TieEnd],
    tour: Tour,
    load_kw: Floats,
    remote: bool,
) -> NDArray[np.int32]:
    """For each node: of the ties that can feed it, the highest point where one's ends meet."""
    parent, end, feeder = network.parent, network.end, network.feeder
    if any(each.tie.transfer_kw is not None for each in ends):
        load_kw = np.add(*map(tour.subtree_sums, in_exact_parts(load_kw)))
    highest = np.full(len(tour), NEVER, dtype=np.int32)
    for tie, _, node, far in ends:
        fed, top, limit = [], feeder[node], tie.transfer_kw
        while node != top and not node <= far < end[node]:
            given = PROTECTION.get(network.nodes[node].device)
            can_open = not remote or not given or given.is_remote_controlled
            if can_open and (limit is None or load_kw[node] <= limit + TRANSFER_TOLERANCE_KW):
                fed.append(node)
            node = parent[node]
        meeting = node if node <= far < end[node] else OUTSIDE
        # Just below that point there is no room for a faulted sector above the device.
        fed = [c for c in fed if parent[c] != meeting]
        highest[fed] = np.minimum(highest[fed], meeting)
    return highest
