"""The exact method from end to end."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from sap.model.candidates import fully_switched
from sap.model.objective import meets_saidi_limit
from sap.model.problem import Problem
from sap.search.aim import Aim
from sap.search.solution import LowestSaidi, Solution
from sap.search.watch import Stopped, Watch
from sap_fast.evaluator import MANUAL, REMOTE, FastEvaluator
from sap_fast.exact.branching import solve_with_labels
from sap_fast.exact.gap_closing import close_gap
from sap_fast.exact.goal import Goal, OutOfReach, WorkBudget
from sap_fast.exact.labels.feeders import Feeders, is_coupled
from sap_fast.exact.price_book import PriceBook
from sap_fast.exact.price_search import search_price
from sap_fast.exact.pruning import without_dominated
from sap_fast.exact.tables.coarse_blocks import coarsened, fits
from sap_fast.exact.tables.zones import Zones
from sap_fast.exact.tree import LIMITED, OBJECTIVE, Tree, tree_of

# In the budget's units, of which a core does some 30 million a second.
WORK_WITH_TABLES = 1e9
WORK, WORK_PER_NODE = 4e8, 40_000
SIDE_WORK, WORK_FOR_A_MESSAGE = 5e7, 2e8


def solve_exact(problem: Problem, solution: Solution, gap: float, watch: Watch) -> None:
    evaluator = FastEvaluator(problem)
    goal = Goal(evaluator, solution, gap, watch)
    tree = without_dominated(tree_of(evaluator, solution.aim))
    goal.prove(max(0.0, float(tree.floor()[OBJECTIVE])))
    has_relief = is_coupled(tree).any()
    if fits(tree) and not has_relief:
        _solve_with_tables(tree, goal, WorkBudget(watch, WORK_WITH_TABLES))
        return
    price = 0.0
    # Tables give a plan at once, which is there if the run is stopped early, and a price to try.
    with suppress(OutOfReach):
        restricted, relaxed = (tree, tree) if fits(tree) else coarsened(tree)
        if not has_relief:
            price = _solve_with_tables(relaxed, goal)
            _solve_with_tables(restricted, goal.restricted(), WorkBudget(watch, SIDE_WORK, True))
        elif restricted.without_relief().floor()[LIMITED] <= goal.limit:
            price = _solve_with_tables(restricted, goal.restricted())
    # Without relief the blocks have come near already, so a longer line earns no more work.
    budget = _budget(tree, watch) if has_relief else WorkBudget(watch, WORK)
    solve_with_labels(Feeders(tree, budget), goal, budget, price)


def _budget(tree: Tree, watch: Watch) -> WorkBudget:
    return WorkBudget(watch, max(WORK, WORK_PER_NODE * len(tree)))


def _solve_with_tables(tree: Tree, goal: Goal, budget: WorkBudget | None = None) -> float:
    """Search for the price and return it. Close the gap too, if there is a budget for that."""
    book = PriceBook(Zones(tree, goal.watch))
    *_, bracket = search_price(book, book.everything, goal)
    for _ in close_gap(bracket.best, book.everything, goal, budget) if budget else ():
        pass
    return bracket.best.price


def lowest_saidi(problem: Problem, watch: Watch) -> LowestSaidi:
    """The same dynamic programme, with everything but SAIDI free of charge."""
    evaluator = FastEvaluator(problem)
    best = evaluator.genes.encode(fully_switched(problem))
    saidi = evaluator.score(best).saidi
    tree = _free_of_charge(tree_of(evaluator, Aim(problem)))
    bound = float(tree.floor()[LIMITED]) if problem.a_switch_may_hurt else saidi
    # Once the limit is known to be out of reach, only the message is left to improve.
    is_settled = not meets_saidi_limit(problem, bound)
    budget = WorkBudget(watch, WORK_FOR_A_MESSAGE, True) if is_settled else _budget(tree, watch)
    with suppress(Stopped):
        book = PriceBook(feeders := Feeders(tree, budget))
        while saidi - bound > 1e-10 * saidi:
            plan = book.at(1.0, book.everything)
            bound = max(bound, plan.lower_bound(0.0))
            if plan.limited < saidi:
                best = evaluator.chromosome(*plan.switches)
                saidi = evaluator.score(best).saidi
            if meets_saidi_limit(problem, saidi) or not feeders.widen():
                break
            book.forget_doubtful()
    return LowestSaidi(evaluator.genes.decode(best), saidi, bound)


def _free_of_charge(tree: Tree) -> Tree:
    saidi_only = np.array([[0.0], [1.0]])
    option_cost = np.where(tree.option_cost < np.inf, 0.0, np.inf)
    if (tree.rates >= 0).all():
        # An RCS then does all that a manual switch does.
        option_cost[MANUAL, tree.can_hold(REMOTE)] = np.inf
    return replace(
        tree,
        option_cost=option_cost,
        weight_below=tree.weight_below * saidi_only,
        weight=tree.weight * saidi_only,
        fixed=tree.fixed * saidi_only[:, 0],
    )
