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

    @property
    def looks_from(self) -> Acts:
        """The nearest device that acts so early heads the part in which a tie is of no use."""
        return self.fed_by or self.ends_at


def waits(
    times: tuple[Any, Any, float],
    transfer_h: float,
    has_remote_ties: bool,
    earlier: Callable[..., Any] = min,
    later: Callable[..., Any] = max,
) -> list[Wait]:
    """For t_d, t_r and t_remote. These may be arrays, if `earlier` and `later` take arrays.

    >>> [(wait.start, wait.stop, wait.ends_at.name) for wait in waits((1, 3, 0.1), 0, False)]
    [(1, 4, 'BY_HAND'), (0.1, 1, 'REMOTELY'), (0.0, 0.1, 'AT_ONCE')]

    Where the crew is quicker than the control room, the wait for it runs backwards and takes hours
    off again. No remote transfer is made then, so that part is a wait of its own.
    """
    locate_h, repair_h, remote_h = times
    tied = locate_h + earlier(transfer_h, repair_h) if transfer_h else locate_h
    first = earlier(remote_h, locate_h) if has_remote_ties else remote_h
    found = [
        Wait(tied, locate_h + repair_h, Acts.BY_HAND, Acts.BY_HAND, has_islands=True),
        Wait(first, locate_h, Acts.REMOTELY, Acts.REMOTELY),
    ]
    if has_remote_ties:
        found.append(Wait(remote_h, first, Acts.REMOTELY))
    if transfer_h:
        # While the crew goes to close a tie, only islands and remote ties spare anybody.
        remote = earlier(later(remote_h, locate_h), tied) if has_remote_ties else tied
        found.append(Wait(locate_h, remote, Acts.BY_HAND, None, has_islands=True))
        found.append(Wait(remote, tied, Acts.BY_HAND, Acts.REMOTELY, has_islands=True))
    return [*found, Wait(0.0, remote_h, Acts.AT_ONCE)]
