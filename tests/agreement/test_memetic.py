import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sap.api.problems import plan_switches
from sap.memetic.settings import LOCAL_SEARCHES, MemeticSettings
from sap.solving.methods import solve_problem
from sap.solving.results import evaluate_switches
from tests.strategies import FAST, REFERENCE, any_problems, limited


@pytest.mark.parametrize("local_search", LOCAL_SEARCHES)
@settings(max_examples=20)
@given(limited(any_problems(max_arcs=9)), st.integers(0, 99))
def test_one_seed_gives_the_same_feasible_plan(local_search, problem, seed):
    memetic = MemeticSettings(
        generations=4, reset_after=2, max_moves=8, neighbourhood=2, local_search=local_search
    )
    fast, reference = (
        solve_problem(problem, backend, method="memetic", memetic=memetic, seed=seed)
        for backend in (FAST, REFERENCE)
    )
    assert fast.plan == reference.plan
    assert fast.history == pytest.approx(reference.history)
    assert evaluate_switches(problem, REFERENCE, plan_switches(problem, fast.plan)).feasible
    if problem.keep_existing:
        assert {node.arc for node in problem.network.nodes if node.has_switch} <= set(fast.plan)
