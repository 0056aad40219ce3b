"""What each further step of reliability costs: the exact method at a series of SAIDI limits."""

import math
from dataclasses import replace

from sap.backends import Backend
from sap.model.problem import Problem
from sap.search.watch import Progress, Watch
from sap.solving.methods import feasible_start, solve_problem
from sap.solving.results import Result

# No plan reaches this, so it leaves SAIDI free and keeps the arithmetic finite.
NO_LIMIT_H = 1e100


def saidi_curve(
    problem: Problem,
    backend: Backend,
    last_limit: float | None,
    steps: int,
    gap: float,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> list[Result]:
    """From the cheapest plan of all down to `last_limit`, or to the lowest SAIDI that is found.

    `time_limit` holds for each point. Ctrl-C ends the curve where it is.
    """
    if last_limit is None:
        unreachable = replace(problem, saidi_limit=-math.inf)
        last_limit = backend.lowest_saidi(unreachable, Watch(time_limit)).saidi
    else:
        feasible_start(replace(problem, saidi_limit=last_limit), backend, Watch(time_limit))
    points: list[Result] = []
    for step in range(steps + 1):
        if progress:
            progress("limits", step, steps + 1)
        limit = NO_LIMIT_H
        if points:
            limit = last_limit + (points[0].saidi - last_limit) * (1 - step / steps)
            if points[-1].saidi <= limit + 1e-9:
                continue
        watch = Watch(time_limit)
        result = solve_problem(replace(problem, saidi_limit=limit), backend, gap=gap, watch=watch)
        points.append(result)
        if watch.interrupted:
            break
    # Within the gap, a plan for a tighter limit can turn out cheaper; it then serves both.
    return [
        point
        for place, point in enumerate(points)
        if all(point.total_cost < later.total_cost for later in points[place + 1 :])
    ]
