"""What every method of solution returns, and how it is told to stop."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from sap.model.errors import InfeasibleError
from sap.model.objective import meets_saidi_limit
from sap.model.problem import Problem, Switches

# Costs that differ by less than this share are the same cost, summed in another order.
COST_TOLERANCE = 1e-10

AT_TIME_LIMIT = "Stopped at the time limit."

# Told what is being done, how many steps of it are done, and of how many if that is known.
Progress = Callable[[str, int, int | None], None]


@dataclass
class Solution:
    """The best plan so far and what is proven about it. A method improves it in place."""

    switches: Switches
    cost: float
    lower_bound: float | None = None
    notes: list[str] = field(default_factory=list)
    history: list[float] = field(default_factory=list)

    def offer(self, switches: Switches, cost: float) -> None:
        """Keep a feasible plan if it is cheaper."""
        if cost < self.cost:
            self.switches, self.cost = switches, cost

    def prove(self, bound: float) -> None:
        """Keep a valid lower bound if it is higher."""
        self.lower_bound = bound if self.lower_bound is None else max(self.lower_bound, bound)

    def is_within(self, gap: float) -> bool:
        if self.lower_bound is None:
            return False
        return self.cost - self.lower_bound <= max(gap, COST_TOLERANCE) * self.cost


@dataclass(frozen=True)
class LowestSaidi:
    """The most reliable plan found, its SAIDI, and a SAIDI that no plan is below."""

    switches: Switches
    saidi: float
    bound: float

    def unreachable(self, problem: Problem) -> InfeasibleError:
        limit = f"the SAIDI limit of {problem.saidi_limit:.6g} h"
        # Rounded up, so that the figure can be given back as a limit.
        reached = f"{math.ceil(self.saidi * 1e6 - 1e-4) / 1e6:.6f} h"
        if self.saidi - self.bound <= 1e-9 * max(1.0, self.saidi):
            message = f"no plan meets {limit}: the lowest possible SAIDI is {reached}"
        else:
            verdict = (
                "no plan found meets" if meets_saidi_limit(problem, self.bound) else "no plan meets"
            )
            message = (
                f"{verdict} {limit}: the lowest SAIDI found is {reached},"
                f" and none is below {math.floor(self.bound * 1e6) / 1e6:.6f} h"
            )
        return InfeasibleError(message, self.saidi)


class Stopped(Exception):
    """A search must end here. The message says why."""


class Watch:
    """The clock of one run, and its line to the progress bar."""

    def __init__(self, time_limit: float | None = None, progress: Progress | None = None) -> None:
        self.started = time.perf_counter()
        self.time_limit = time_limit
        self.interrupted = False
        self._progress = progress

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    def check(self) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        if self.time_limit is not None and self.seconds >= self.time_limit:
            raise Stopped(AT_TIME_LIMIT)

    def report(self, activity: str, done: int, total: int | None = None) -> None:
        if self._progress:
            self._progress(activity, done, total)
        self.check()

    @contextmanager
    def until_stopped(self, notes: list[str]) -> Iterator[None]:
        """End the block quietly at a limit or on Ctrl-C, and say so in `notes`."""
        try:
            yield
        except Stopped as reason:
            notes.append(str(reason))
        except KeyboardInterrupt:
            self.interrupted = True
            notes.append("Stopped by an interrupt.")
