"""Splitting the plans by the number of RCSs in a part, before the gap is closed.

The price's bound lets a part buy a share of an RCS, which leaves a gap of hundreds where a manual
switch leaves one of tens. Labels multiply with the margin, so they cannot close such a gap. But
with at most k RCSs in that part, or with more, each branch has its own price and a narrow gap.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from sap_fast.arrays import Bools, Ints
from sap_fast.evaluator import MANUAL, REMOTE
from sap_fast.exact.gap_closing import close_gap
from sap_fast.exact.goal import Goal, WorkBudget
from sap_fast.exact.labels.feeders import Feeders
from sap_fast.exact.parts import Priced
from sap_fast.exact.price_book import PriceBook
from sap_fast.exact.price_search import Bracket, search_price

# A pass over labels is dear, and the price that it starts from is near, so the steps begin short.
FIRST_STEP, FIRST_STEP_IN_BRANCH = 1.4, 1.12
# A gap under this share of a manual switch is closed without branching.
NARROW_GAP, MARGIN_GROWTH = 0.05, 3
# Where more parts than this hover between two counts, the next one just takes the first's place.
MOST_UNDECIDED_PARTS = 2
# An RCS is ruled out only if it cannot pay by this many times the gap.
REMOTE_MARGIN_IN_GAPS = 6


@dataclass
class Branch:
    """`steps` yields after each pass, and last the branches that take this one's place."""

    goal: Goal
    steps: Iterator[Sequence["Branch"]] = field(init=False)


def solve_with_labels(feeders: Feeders, goal: Goal, budget: WorkBudget, price: float) -> None:
    """Always work on the branch with the lowest bound, which is the bound on them all."""
    book = PriceBook(feeders)
    branches = [_branch(book, book.everything, goal, budget, price)]
    while not goal.is_reached:
        lowest = min(branches, key=lambda branch: branch.goal.bound)
        if children := next(lowest.steps, ()):
            branches = [*(each for each in branches if each is not lowest), *children]
        goal.prove(min(goal.cost, *(branch.goal.bound for branch in branches)))


def _branch(
    book: PriceBook, allowed: Bools, parent: Goal, budget: WorkBudget, price: float
) -> Branch:
    branch = Branch(parent.restricted(parent.bound))
    branch.steps = _steps(book, allowed, branch.goal, budget, price)
    return branch


def _steps(
    book: PriceBook, allowed: Bools, goal: Goal, budget: WorkBudget, price: float
) -> Iterator[Sequence[Branch]]:
    feeders = book.parts
    assert isinstance(feeders, Feeders)
    step = FIRST_STEP if allowed.all() else FIRST_STEP_IN_BRANCH
    while True:
        for bracket in search_price(book, allowed, goal, price, step):  # noqa: B007
            yield ()
        best, price = bracket.best, bracket.best.price
        # Rounded surpluses may account for much of the gap.
        is_settled = best.doubt <= max((goal.target - goal.bound) / 4, 10 * best.noise)
        if is_settled or not feeders.widen():
            break
        book.forget_doubtful()
    if split := _split(bracket, allowed, goal):
        part, most = split
        if not feeders.counted[part]:
            most_seen = int(_remote_counts(bracket.high or best).max())
            counts = len(allowed) if feeders.counted.any() else most_seen + 2
            margin = REMOTE_MARGIN_IN_GAPS * (goal.cost - goal.bound)
            book = PriceBook(feeders.counting(part, counts, margin), counts)
            allowed = book.everything & allowed
        fewer, more = allowed.copy(), allowed.copy()
        fewer[most + 1 :, part] = more[: most + 1, part] = False
        yield [_branch(book, each, goal, budget, price) for each in (fewer, more)]
    for _ in close_gap(best, allowed, goal, budget, _narrow_gap(best), MARGIN_GROWTH):
        yield ()


def _narrow_gap(plan: Priced) -> float:
    values = plan.parts.tree.option_values(plan.price)[MANUAL:]
    return NARROW_GAP * float(values[values > 0].min(initial=plan.objective))


def _remote_counts(plan: Priced) -> Ints:
    return np.bincount(plan.parts.part[plan.kinds == REMOTE], minlength=len(plan.bounds))


def _split(bracket: Bracket, allowed: Bools, goal: Goal) -> tuple[int, int] | None:
    """A part that the price leaves between two numbers of RCSs, and the lower number."""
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
