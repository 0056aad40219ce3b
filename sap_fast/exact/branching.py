"""Branch and bound on the number of RCSs in a part, before the gap is closed.

The Lagrangian bound in effect lets a part buy a fraction of a switch. A fraction of an RCS leaves a
gap of hundreds of R$, and labels multiply too fast to close that. So the plans are split into those
with at most k RCSs in that part and those with more. Each branch has its own multiplier, and a
narrow gap.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sap.search.watch import WorkBudget
from sap_fast.arrays import Bools, Ints
from sap_fast.evaluator import MANUAL, REMOTE
from sap_fast.exact.gap_closing import close_gap
from sap_fast.exact.goal import Goal
from sap_fast.exact.known_plans import KnownPlans
from sap_fast.exact.labels.feeders import Feeders
from sap_fast.exact.multiplier_search import Bracket, search_multiplier
from sap_fast.exact.parts import BestPlan

# The factor by which the multiplier first changes. It is small, because the search starts near the
# best multiplier and each pass over the labels takes long. A branch, or a search that follows
# sketches, starts nearer still.
FIRST_STEP, FIRST_STEP_IF_NEAR = 1.4, 1.12
# A gap under this share of a manual switch is closed without branching.
NARROW_GAP, MARGIN_GROWTH = 0.05, 3
# With more undecided parts than this, branching on one gains nothing: another buys the fraction.
MOST_UNDECIDED_PARTS = 2
# An RCS is ruled out only if it cannot pay by this many times the gap.
REMOTE_MARGIN_IN_GAPS = 6


class Branch(NamedTuple):
    """`steps` yields after each pass, and last the branches that take this one's place."""

    goal: Goal
    steps: Iterator[Sequence["Branch"]]


def best_first(goal: Goal, root: Branch) -> None:
    """Always work on the branch with the lowest bound, since that is the bound on all plans."""
    branches = [root]
    while not goal.is_reached:
        lowest = min(branches, key=lambda branch: branch.goal.bound)
        if children := next(lowest.steps, ()):
            branches = [*(each for each in branches if each is not lowest), *children]
        goal.prove(min(goal.cost, *(branch.goal.bound for branch in branches)))


def solve_with_labels(feeders: Feeders, goal: Goal, budget: WorkBudget, multiplier: float) -> None:
    known_plans = KnownPlans(feeders)
    best_first(goal, _branch(known_plans, known_plans.everything, goal, budget, multiplier))


def _branch(
    known_plans: KnownPlans, allowed: Bools, parent: Goal, budget: WorkBudget, multiplier: float
) -> Branch:
    goal = parent.restricted(parent.bound)
    return Branch(goal, _steps(known_plans, allowed, goal, budget, multiplier))


def _steps(
    known_plans: KnownPlans, allowed: Bools, goal: Goal, budget: WorkBudget, multiplier: float
) -> Iterator[Sequence[Branch]]:
    feeders = known_plans.parts
    assert isinstance(feeders, Feeders)
    step = FIRST_STEP if allowed.all() and not feeders.is_large.any() else FIRST_STEP_IF_NEAR
    while True:
        for bracket in search_multiplier(known_plans, allowed, goal, multiplier, step):  # noqa: B007
            yield ()
        best, multiplier = bracket.best, bracket.best.multiplier
        # Rounded surpluses may account for much of the gap.
        is_settled = best.rounding_gap <= max((goal.target - goal.bound) / 4, 10 * best.noise)
        if is_settled or not feeders.widen():
            break
        known_plans.forget_rounded()
    if split := _split(bracket, allowed, goal):
        part, most = split
        if not feeders.counted[part]:
            most_seen = int(_remote_counts(bracket.high or best).max())
            counts = len(allowed) if feeders.counted.any() else most_seen + 2
            margin = REMOTE_MARGIN_IN_GAPS * (goal.cost - goal.bound)
            known_plans = KnownPlans(feeders.counting(part, counts, margin), counts)
            allowed = known_plans.everything & allowed
        fewer, more = allowed.copy(), allowed.copy()
        fewer[most + 1 :, part] = more[: most + 1, part] = False
        yield [_branch(known_plans, each, goal, budget, multiplier) for each in (fewer, more)]
    for _ in close_gap(best, allowed, goal, budget, _narrow_gap(best), MARGIN_GROWTH):
        yield ()


def _narrow_gap(plan: BestPlan) -> float:
    values = plan.parts.tree.option_values(plan.multiplier)[MANUAL:]
    return NARROW_GAP * float(values[values > 0].min(initial=plan.objective))


def _remote_counts(plan: BestPlan) -> Ints:
    return np.bincount(plan.parts.part[plan.kinds == REMOTE], minlength=len(plan.bounds))


def _split(bracket: Bracket, allowed: Bools, goal: Goal) -> tuple[int, int] | None:
    """A part whose number of RCSs differs on the two sides of the limit, and the lower number."""
    low, high = bracket.low, bracket.high
    if not low or not high:
        return None
    if goal.target - goal.bound <= _narrow_gap(high):
        return None
    fewer, more = np.sort([_remote_counts(low), _remote_counts(high)], axis=0)
    undecided = np.flatnonzero(fewer < more)
    if len(undecided) > MOST_UNDECIDED_PARTS:
        return None
    for part, most in zip(undecided.tolist(), fewer[undecided].tolist(), strict=True):
        if len(allowed) == 1 or (
            allowed[: most + 1, part].any() and allowed[most + 1 :, part].any()
        ):
            return part, most
    return None
