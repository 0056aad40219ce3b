"""Which devices a tie can feed, and after which faults. Neither depends on the plan.

A tie within a feeder closes a loop, and helps only if the fault's device lies strictly below the
point where the tie's two ends meet. So all that matters of that device is its *loop depth*: how
many such points lie above it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sap.model.problem import Problem
from sap.model.transfer import OPENED_BY_HAND, TRANSFER_TOLERANCE_KW, is_remote_tie, tie_ends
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


def transfers(problem: Problem, tour: Tour, load_kw: Floats, remote: bool) -> Transfers | None:
    """By any tie and device, or by those that the control room operates. None if there is none."""
    network = problem.network
    ends = [
        (tie.transfer_kw, near, far)
        for tie, near, far in (tie_ends(network) if problem.parameters.transfer else ())
        if not remote or is_remote_tie(problem, tie)
    ]
    if not ends:
        return None
    parent, end, feeder = network.parent, network.end, network.feeder
    load_below = np.add(*map(tour.subtree_sums, in_exact_parts(load_kw)))
    highest_meeting: dict[int, int] = {}
    for limit, node, far in ends:
        fed, top = [], feeder[node]
        while node != top and not node <= far < end[node]:
            if limit is None or load_below.item(node) <= limit + TRANSFER_TOLERANCE_KW:
                fed.append(node)
            node = parent[node]
        meeting = node if node <= far < end[node] else OUTSIDE
        for c in fed:
            by_hand = remote and network.nodes[c].device in OPENED_BY_HAND
            if parent[c] != meeting and not by_hand:
                highest_meeting[c] = min(meeting, highest_meeting.get(c, meeting))
    if not highest_meeting:
        return None
    devices, meetings = (
        np.fromiter(each, np.intp) for each in (highest_meeting, highest_meeting.values())
    )
    is_meeting = np.zeros(len(tour))
    is_meeting[meetings[meetings != OUTSIDE]] = 1
    loop_depth = (tour.path_sums(is_meeting) - is_meeting).astype(np.int32)
    fed_from = np.full(len(tour), NEVER, dtype=np.int32)
    fed_from[devices] = np.where(meetings == OUTSIDE, 0, loop_depth[meetings] + 1)
    return Transfers(loop_depth, fed_from)
