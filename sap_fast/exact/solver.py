"""The exact method from end to end."""

from contextlib import suppress

from sap.search.solution import Solution
from sap.search.watch import OutOfReach, Watch, WorkBudget
from sap_fast.evaluator import FastEvaluator
from sap_fast.exact.branching import solve_with_labels
from sap_fast.exact.gap_closing import close_gap
from sap_fast.exact.goal import Goal
from sap_fast.exact.known_plans import KnownPlans
from sap_fast.exact.labels.feeders import Feeders, is_coupled
from sap_fast.exact.multiplier_search import search_multiplier
from sap_fast.exact.pruning import without_dominated
from sap_fast.exact.tables.coarse_blocks import coarsened, fits
from sap_fast.exact.tables.zones import Zones
from sap_fast.exact.tree import LIMITED, OBJECTIVE, Tree, tree_of

# In the budget's units, of which a core does some 30 million a second.
WORK_WITH_TABLES = 1e9
WORK, WORK_PER_NODE = 4e8, 40_000
SIDE_WORK, WORK_FOR_A_MESSAGE = 5e7, 2e8


def solve_exact(solution: Solution, gap: float, watch: Watch) -> None:
    evaluator = FastEvaluator(solution.aim.problem)
    goal = Goal(evaluator, solution, gap, watch)
    tree = without_dominated(tree_of(evaluator, solution.aim))
    goal.prove(max(0.0, float(tree.floor()[OBJECTIVE])))
    can_spare = bool(is_coupled(tree).any())
    if fits(tree) and not can_spare:
        _solve_with_tables(tree, goal, WorkBudget(watch, WORK_WITH_TABLES))
        return
    multiplier = 0.0
    # Tables give a plan at once, in case the run is stopped early, and a multiplier to start from.
    with suppress(OutOfReach):
        restricted, relaxed = (tree, tree) if fits(tree) else coarsened(tree)
        if not can_spare:
            multiplier = _solve_with_tables(relaxed, goal)
            _solve_with_tables(restricted, goal.restricted(), WorkBudget(watch, SIDE_WORK, True))
        elif solution.aim.allowed and restricted.without_sparing().floor()[LIMITED] <= goal.limit:
            multiplier = _solve_with_tables(restricted, goal.restricted())
    # Without islands and ties, the coarse blocks have already given a good plan and a close bound.
    # The work allowed for labels then does not grow with the network.
    budget = WorkBudget(watch, max(WORK, WORK_PER_NODE * len(tree) * can_spare))
    if solution.enough is not None and goal.bound > solution.enough:
        # No plan is good enough, so more work could only sharpen the message that says so.
        budget = WorkBudget(watch, WORK_FOR_A_MESSAGE, is_fixed=True)
    solve_with_labels(Feeders(tree, budget), goal, budget, multiplier)


def _solve_with_tables(tree: Tree, goal: Goal, budget: WorkBudget | None = None) -> float:
    """Search for the multiplier and return it. Close the gap too, if there is a budget for that."""
    known_plans = KnownPlans(Zones(tree, goal.watch))
    *_, bracket = search_multiplier(known_plans, known_plans.everything, goal)
    for _ in close_gap(bracket.best, known_plans.everything, goal, budget) if budget else ():
        pass
    return bracket.best.multiplier
