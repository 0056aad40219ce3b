import pytest

import sap
from sap.exact import solver, tree_programme
from sap.exact.faults import faults_of
from sap.exact.islands import possible_islands
from sap.exact.pricing import search_price
from sap.search.aim import Aim
from sap.search.watch import Watch
from sap.studies.synthetic import unbranched
from tests.support import problem_of


def test_the_price_search_ends_at_the_highest_bound():
    passes = list(search_price(faults_of(Aim(problem_of("textbook"))), 2.6, Watch()))
    # The bound is where the chord between the best plans on both sides of the limit meets it.
    two, three = (sap.solve(sap.load("textbook"), saidi_limit=limit) for limit in (2.7, 2.6))
    price = (three.total_cost - two.total_cost) / (two.saidi - three.saidi)
    best = max(passes, key=lambda each: each.bound)
    assert (best.price, best.bound) == pytest.approx(
        (price, two.total_cost + price * (two.saidi - 2.6))
    )


def test_the_possible_islands_of_figure_3():
    problem = problem_of("figure3", dg={"3": 250})
    names = [node.name for node in problem.network.nodes]
    islands = {
        "".join(names[i] for i in each.nodes) for each in possible_islands(faults_of(Aim(problem)))
    }
    assert islands == {"3", "23"}


@pytest.mark.filterwarnings("ignore:figure3 is beyond")
@pytest.mark.parametrize(
    ("module", "limit", "words"),
    [
        (tree_programme, "MAX_ZONE_STATES", "too deep"),
        (solver, "MAX_WORK", "too many islands"),
    ],
)
def test_beyond_its_limits_the_reference_says_so_and_stays_valid(monkeypatch, module, limit, words):
    network, options = sap.load("figure3"), {"saidi_reduction": 3, "gap": 0}
    optimum = sap.solve(network, **options).total_cost
    monkeypatch.setattr(module, limit, 1)
    result = sap.solve(network, backend="reference", **options)
    assert words in result.notes[-1]
    assert result.feasible
    assert result.lower_bound <= optimum <= result.total_cost + 1e-9


def test_the_reference_knows_beforehand_what_is_beyond_it():
    assert solver.beyond_reach(problem_of("figure3")) is None
    assert "too many islands" in solver.beyond_reach(problem_of("town"))
    assert "states" in solver.beyond_reach(problem_of(unbranched(200, seed=0)))


def test_it_says_so_before_it_starts(cli):
    run = cli("solve", "town", "--backend", "reference", "--time-limit", 0)
    assert (run.status, run.err.count("sap: warning: town is beyond the reference")) == (0, 1)
    with pytest.warns(UserWarning, match="beyond the reference backend"):
        sap.solve(sap.load("town"), backend="reference", time_limit=0)
