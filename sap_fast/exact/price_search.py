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

    The bracket is yielded after each pass, so that the caller may stop early.
    """
    plans = list(book.known(allowed)) or [book.at(price, allowed)]
    bracket = Bracket(plans[0])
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
            highest_possible = low.objective + price * (low.limited - goal.limit)
            if not low.price < price < high.price or _is_near(bracket, goal, highest_possible):
                return
        elif low:
            price = low.price * step or _first_price(low, goal)
        elif high:
            price = high.price / step if step < WIDEST_STEP else 0.0
        step = min(step * step, WIDEST_STEP)
        plans = [book.at(price, allowed)]


def _first_price(over: Priced, goal: Goal) -> float:
    """At this price the two figures weigh the same."""
    return (over.objective or goal.cost) / over.limited


def _is_near(bracket: Bracket, goal: Goal, highest_possible: float) -> bool:
    best = bracket.best
    return best.lower_bound(goal.limit) + best.doubt >= highest_possible - 4 * best.noise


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
