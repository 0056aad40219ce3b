"""Eq. (6) turned around: a sum over faults, in which each fault's outage is cut into waits.

A *wait* is a stretch of time after a fault. All who are below the nearest device that ends it must
sit it out, unless an island or a tie *spares* them. Both exact methods and the fast backend's
evaluation are written for any list of waits.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from sap.network.devices import Acts


class Wait(NamedTuple):
    """It lasts from `start` to `stop` hours after the fault. A device ends it for those above if it
    acts no later than `ends_at`. A tie spares all below a device if both act no later than
    `fed_by`."""

    start: Any
    stop: Any
    ends_at: Acts
    fed_by: Acts | None = None
    has_islands: bool = False


def waits(
    times: tuple[Any, Any, float], has_remote_ties: bool, earlier: Callable[..., Any] = min
) -> list[Wait]:
    """For t_d, t_r and t_remote. These may be arrays, if `earlier` takes arrays.

    >>> [(wait.start, wait.stop, wait.ends_at.name) for wait in waits((1, 3, 0.1), False)]
    [(1, 4, 'BY_HAND'), (0.1, 1, 'REMOTELY'), (0.0, 0.1, 'AT_ONCE')]

    Where the crew is quicker than the control room, the wait for it runs backwards and takes hours
    off again. No remote transfer is made then, so that part is a wait of its own.
    """
    locate_h, repair_h, remote_h = times
    found = [Wait(locate_h, locate_h + repair_h, Acts.BY_HAND, Acts.BY_HAND, has_islands=True)]
    if has_remote_ties:
        first = earlier(remote_h, locate_h)
        found += [Wait(first, locate_h, Acts.REMOTELY, Acts.REMOTELY)]
        found += [Wait(remote_h, first, Acts.REMOTELY)]
    else:
        found += [Wait(remote_h, locate_h, Acts.REMOTELY)]
    return [*found, Wait(0.0, remote_h, Acts.AT_ONCE)]
