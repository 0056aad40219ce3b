"""The search for the price of SAIDI that gives the highest lower bound."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sap_fast.exact.goal import Goal
from sap_fast.exact.parts import Parts, Priced
from sap_fast.exact.tree import COST, SAIDI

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
    parts: Parts, goal: Goal, price: float = 0.0, step: float = WIDEST_STEP
) -> Iterator[Bracket]:
    """Step from `price` until the limit is bracketed, then go where the two plans' lines cross.

    The bracket is yielded after each pass, so that the caller may stop early.
    """
    plan = parts.solve(price, np.ones(len(parts.tree), dtype=bool))
    bracket = Bracket(plan)
    for done in range(1, MAX_PASSES):
        _record(parts, goal, bracket, plan)
        yield bracket
        goal.watch.report("pricing SAIDI", done)
        low, high = bracket.low, bracket.high
        if goal.is_reached or (high and high.price == 0):
            return
        if low and high:
            price = (high.cost - low.cost) / (low.saidi - high.saidi)
            highest_possible = low.cost + price * (low.saidi - goal.limit)
            is_found = bracket.best.lower_bound(goal.limit) >= highest_possible - 4 * high.noise
            if is_found or not low.price < price < high.price:
                return
            # A part's best value is concave in the price: a plan that is best at both ends of the
            # bracket is best between them.
            differs = (low.pairs != high.pairs).any(axis=0) | ~low.is_proven | ~high.is_proven
            plan = parts.solve(price, differs[parts.part]).where(differs[parts.part], high)
            continue
        if low:
            price = price * step or max(low.cost, 1.0) / low.saidi
        else:
            price = price / step if step < WIDEST_STEP else 0.0
        step = min(step * step, WIDEST_STEP)
        plan = parts.solve(price, np.ones(len(parts.tree), dtype=bool))


def _record(parts: Parts, goal: Goal, bracket: Bracket, plan: Priced) -> None:
    if plan.lower_bound(goal.limit) >= bracket.best.lower_bound(goal.limit):
        bracket.best = plan
    goal.prove(plan.lower_bound(goal.limit))
    if plan.saidi <= goal.limit:
        bracket.high = plan
    else:
        bracket.low = plan
    if bracket.high:
        mixed = _mixed(parts, bracket.low, bracket.high, goal.limit) if bracket.low else plan
        goal.offer(*mixed.switches)


def _mixed(parts: Parts, low: Priced, high: Priced, limit: float) -> Priced:
    """The feasible plan, with the cheaper plan in as many parts as the limit leaves room for."""
    change, slack = low.pairs - high.pairs, limit - high.saidi
    heads = np.flatnonzero((change[COST] < 0) & (change[SAIDI] > 0))
    keep = np.ones(len(parts.tree), dtype=bool)
    for head in heads[np.argsort(change[COST, heads] / change[SAIDI, heads])].tolist():
        if change[SAIDI, head] <= slack:
            keep[head] = False
            slack -= change[SAIDI, head]
    return high.where(keep[parts.part], low)
