"""The search for the price of the limited figure that gives the highest lower bound."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from sap_fast.arrays import Bools
from sap_fast.exact.goal import Goal
from sap_fast.exact.parts import Priced
from sap_fast.exact.price_book import PriceBook
from sap_fast.exact.tree import LIMITED, OBJECTIVE

MAX_PASSES = 60
WIDEST_STEP = 4.0
OVERSHOOT, NEAR_ENOUGH = 1.5, 0.05


@dataclass
class Bracket:
    """`low` is the last plan over the limit and `high` the last within it. `best` has the highest
    bound."""

    best: Priced
    low: Priced | None = None
    high: Priced | None = None


def search_price(
    book: PriceBook, allowed: Bools, goal: Goal, price: float = 0.0, step: float = WIDEST_STEP
) -> Iterator[Bracket]:
    """Step from `price` until the limit is bracketed, then go where the two plans' lines cross.

    The bracket is yielded after each pass, so that the caller may stop early. A short first
    `step` says that passes are dear, and then as few as possible are made.
    """
    plans = list(book.known(allowed)) or [book.at(price, allowed)]
    bracket, is_dear = Bracket(plans[0]), step < WIDEST_STEP
    for done in range(1, MAX_PASSES):
        for plan in plans:
            _record(goal, bracket, plan)
        _offer(goal, bracket)
        yield bracket
        goal.watch.report("searching for the price", done)
        low, high = bracket.low, bracket.high
        if goal.is_reached or (high and high.price == 0):
            return
        if low and high:
            price = (high.objective - low.objective) / (low.limited - high.limited)
            highest = low.objective + price * (low.limited - goal.limit) - 4 * high.noise
            # What the price cannot prove must be closed anyway, and a little more hardly matters.
            highest -= is_dear * NEAR_ENOUGH * max(0.0, goal.target - highest)
            is_found = bracket.best.lower_bound(goal.limit) + bracket.best.doubt >= highest
            if is_found or not low.price < price < high.price:
                return
        elif low:
            price = low.price * step or _first_price(low, goal)
            price = min(price, _enough(low, goal)) if is_dear and low.price else price
        elif high:
            price = high.price / step if step < WIDEST_STEP else 0.0
            price = max(price, _enough(high, goal)) if is_dear else price
        step = min(step * step, WIDEST_STEP)
        plans = [book.at(price, allowed)]


def _first_price(over: Priced, goal: Goal) -> float:
    """At this price the two figures weigh the same."""
    return (over.objective or goal.cost) / over.limited


def _enough(plan: Priced, goal: Goal) -> float:
    """Somewhat past the price at which this plan, if it stays the best, proves the goal."""
    missing = goal.target - plan.lower_bound(goal.limit)
    return plan.price + OVERSHOOT * missing / (plan.limited - goal.limit or -1e-300)


def _record(goal: Goal, bracket: Bracket, plan: Priced) -> None:
    if plan.lower_bound(goal.limit) >= bracket.best.lower_bound(goal.limit):
        bracket.best = plan
    goal.prove(plan.lower_bound(goal.limit))
    if plan.limited > goal.limit:
        bracket.low = plan
    elif not bracket.high or plan.price < bracket.high.price:
        bracket.high = plan


def _offer(goal: Goal, bracket: Bracket) -> None:
    if bracket.high:
        plan = _mixed(bracket.low, bracket.high, goal.limit) if bracket.low else bracket.high
        goal.offer(*plan.switches)


def _mixed(low: Priced, high: Priced, limit: float) -> Priced:
    """The feasible plan, with the better plan in as many parts as the limit leaves room for."""
    change, slack = low.pairs - high.pairs, limit - high.limited
    parts = np.flatnonzero((change[OBJECTIVE] < 0) & (change[LIMITED] > 0))
    keep = np.ones(len(high.bounds), dtype=bool)
    for part in parts[np.argsort(change[OBJECTIVE, parts] / change[LIMITED, parts])].tolist():
        if change[LIMITED, part] <= slack:
            keep[part] = False
            slack -= change[LIMITED, part]
    return replace(high, kinds=np.where(keep[high.parts.part], high.kinds, low.kinds))
