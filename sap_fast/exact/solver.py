"""The exact method from end to end."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from sap.model.candidates import fully_switched
from sap.model.objective import meets_saidi_limit
from sap.model.problem import Problem
from sap.search.solution import LowestSaidi, Solution
from sap.search.watch import Stopped, Watch
from sap_fast.evaluator import FastEvaluator
from sap_fast.exact.gap_closing import close_gap
from sap_fast.exact.goal import Budget, Goal, OutOfReach
from sap_fast.exact.labels.feeders import Feeders
from sap_fast.exact.labels.held_islands import holding_islands, is_coupled
from sap_fast.exact.labels.island_bounds import Reach
from sap_fast.exact.parts import Priced
from sap_fast.exact.price_search import search_price
from sap_fast.exact.pruning import without_dominated
from sap_fast.exact.tables.coarse_blocks import coarsened, fits
from sap_fast.exact.tables.zones import Zones
from sap_fast.exact.tree import COST, SAIDI, Tree, tree_of

# In the budget's units, of which a core does some 15 million a second.
WORK_WITHOUT_ISLANDS = 1e9
WORK_WITH_ISLANDS, WORK_PER_NODE = 2.5e8, 24_000
WORK_FOR_A_SIDE_SEARCH = 2e7
# A pass with islands is dear, and the relaxation's price is near, so the first steps are short.
FIRST_STEP_WITH_ISLANDS = 1.2
WIDTH_GROWTH, MAX_WIDTH = 4, 100_000
COARSE_NOTE = (
    "A protection zone is too deep for its tables to fit in memory, so the plan comes from a"
    " subset of its arcs and the bound is weaker."
)


def solve_exact(problem: Problem, solution: Solution, gap: float, watch: Watch) -> None:
    evaluator = FastEvaluator(problem)
    goal = Goal(evaluator, solution, gap, watch)
    tree = without_dominated(tree_of(evaluator))
    has_islands = is_coupled(tree).any()
    relaxed = Reach(tree).relaxed() if has_islands else tree
    goal.prove(float(relaxed.floor()[COST].sum() + tree.fixed[COST]))
    if has_islands:
        _solve_with_islands(tree, relaxed, goal)
    elif fits(tree):
        _solve_zones(tree, goal, Budget(watch, WORK_WITHOUT_ISLANDS))
    else:
        goal.note(COARSE_NOTE)
        _find_plan(tree, goal)
        _find_bound(tree, goal)


def _solve_zones(tree: Tree, goal: Goal, budget: Budget | None) -> float:
    """Price SAIDI, and close the gap if there is a budget for it. Returns the price."""
    zones = Zones(tree, goal.watch)
    *_, bracket = search_price(zones, goal)
    if budget:
        close_gap(zones, bracket.best, goal, budget)
    return bracket.best.price


def _find_plan(tree: Tree, goal: Goal) -> None:
    """Improve the best plan with those of a tree that does not hold them all."""
    with suppress(OutOfReach):
        budget = Budget(goal.watch, WORK_FOR_A_SIDE_SEARCH, is_fixed=True)
        _solve_zones(tree if fits(tree) else coarsened(tree)[0], goal.restricted(), budget)


def _find_bound(relaxed: Tree, goal: Goal) -> float:
    return _solve_zones(relaxed if fits(relaxed) else coarsened(relaxed)[1], goal, None)


def _island_budget(tree: Tree, watch: Watch) -> Budget:
    return Budget(watch, max(WORK_WITH_ISLANDS, WORK_PER_NODE * len(tree)))


def _solve_with_islands(tree: Tree, relaxed: Tree, goal: Goal) -> None:
    # A plan that ignores islands comes at once, and is there if the run is stopped early.
    _find_plan(tree, goal)
    price = _find_bound(relaxed, goal)
    if not fits(tree):
        goal.note(COARSE_NOTE)
        if not fits(tree.only(~is_coupled(tree))):
            return
    budget = _island_budget(tree, goal.watch)
    feeders = Feeders(tree, budget)
    tried: set[bytes] = set()
    while not goal.is_reached:
        for bracket in search_price(feeders, goal, price, FIRST_STEP_WITH_ISLANDS):
            for plan in filter(None, (bracket.high, bracket.low)):
                _keep_islands_and_solve(plan, goal, tried)
            if goal.is_reached:
                return
            budget.check()
        price = bracket.best.price
        if bracket.best.is_proven.all() or feeders.width > MAX_WIDTH:
            close_gap(feeders, bracket.best, goal, budget)
        feeders.width *= WIDTH_GROWTH


def _keep_islands_and_solve(plan: Priced, goal: Goal, tried: set[bytes]) -> None:
    held = holding_islands(plan.tree, plan.kinds)
    islands = np.packbits(held.option_cost < np.inf).tobytes()
    if islands not in tried and not goal.is_reached:
        tried.add(islands)
        _find_plan(held.contracted(), goal)


def lowest_saidi(problem: Problem, watch: Watch) -> LowestSaidi:
    """The same dynamic programme, with everything but SAIDI free of charge."""
    evaluator = FastEvaluator(problem)
    best = evaluator.genes.encode(fully_switched(problem))
    saidi = evaluator.score(best).saidi
    tree = _free_of_charge(tree_of(evaluator))
    bound = float(Reach(tree).relaxed().floor()[SAIDI].sum() + tree.fixed[SAIDI])
    # Once the limit is known to be out of reach, only the message is left to improve.
    is_settled = not meets_saidi_limit(problem, bound)
    budget = (
        Budget(watch, WORK_FOR_A_SIDE_SEARCH, is_fixed=True)
        if is_settled
        else _island_budget(tree, watch)
    )
    with suppress(Stopped):
        feeders = Feeders(tree, budget)
        while saidi - bound > 1e-10 * saidi and feeders.width <= MAX_WIDTH:
            plan = feeders.solve(1.0, np.ones(len(tree), dtype=bool))
            bound = max(bound, plan.lower_bound(0.0))
            if plan.saidi < saidi:
                best, saidi = evaluator.chromosome(*plan.switches), plan.saidi
            if meets_saidi_limit(problem, saidi):
                break
            budget.check()
            feeders.width *= WIDTH_GROWTH
    return LowestSaidi(evaluator.genes.decode(best), saidi, bound)


def _free_of_charge(tree: Tree) -> Tree:
    saidi_only = np.array([[0.0], [1.0]])
    return replace(
        tree,
        option_cost=np.where(tree.option_cost < np.inf, 0.0, np.inf),
        remote_weight=tree.remote_weight * saidi_only,
        repair_weight=tree.repair_weight * saidi_only,
        weight=tree.weight * saidi_only,
        fixed=tree.fixed * saidi_only[:, 0],
    )
