"""Budgets, and the curve by count where each point is one."""

import pytest
from hypothesis import given, settings

import sap
from sap.exact.brute_force import every_plan
from sap.extensions.indices import indices
from tests import strategies
from tests.support import EXPECTED, on_both_backends, rows_of, with_budget

TRANSFER = sap.Parameters(transfer=True)


def test_the_answer_to_a_budget(cli):
    command = "solve", "textbook_tie", "--transfer", "--budget", 6000, "--gap", 0
    answer = cli(*command, "--json").json
    assert (answer["objective"], answer["saidi_limit"], answer["status"]) == (
        "saidi",
        None,
        "optimal",
    )
    assert (answer["purchase_price"], answer["lower_bound"]) == pytest.approx(
        (5634, answer["saidi"])
    )
    assert "h a year of SAIDI" in cli(*command).out
    by_ens = sap.solve(sap.load("textbook"), max_switches=1, minimize="ens")
    assert (by_ens.objective, by_ens.lower_bound) == ("ens", pytest.approx(by_ens.ens_kwh))


def test_a_budget_that_pays_for_installed_switches_says_so():
    def says_so(name, **options):
        notes = sap.problem(sap.load(name), max_switches=2, **options).notes
        return any("placed afresh" in note for note in notes)

    assert [says_so("town"), says_so("town", keep_existing=True), says_so("textbook")] == [
        True,
        False,
        False,
    ]


@pytest.mark.parametrize(
    ("budget", "is_over"),
    [({"budget": 5634}, False), ({"budget": 5633.99}, True), ({"max_switches": 1}, True)],
)
def test_a_plan_may_spend_its_budget_and_no_more(budget, is_over):
    e = sap.evaluate(sap.problem(sap.load("textbook"), **budget), {"2": "C100", "3": "C100"})
    assert ["over the budget" in each for each in e.violations] == [True] * is_over


def test_the_answer_stays_about_a_screen(cli):
    cli("generate", "--buses", 3000, "-o", "grid.csv")
    sap.save(
        {node.arc: "C100" for node in sap.load("grid.csv").nodes[2::3] if node.parent}, "p.csv"
    )
    assert len(cli("evaluate", "grid.csv", "--plan", "p.csv").out.splitlines()) < 65
    assert len(cli("solve", "grid.csv").out.splitlines()) < 55


@settings(max_examples=40)
@given(strategies.any_problems(6))
def test_the_curve_by_count_equals_brute_force(problem):
    least = {}
    for plan in every_plan(with_budget(problem, "purchases", 0)):
        bought = [s for i, s in plan.items() if problem.prices_paid({i: s})]
        if not any(switch.remote for switch in bought):
            ens_kwh = indices(problem, plan).ens_kwh
            least[len(bought)] = min(ens_kwh, least.get(len(bought), ens_kwh))
    points = sap.curve(problem, by="count", gap=0).points
    expected = [min(kwh for n, kwh in least.items() if n <= p.switches) for p in points]
    assert [p.ens_kwh for p in points] == pytest.approx(expected, abs=1e-6)
    assert [p.switches for p in points] == list(range(len(points)))
    assert points[-1].ens_kwh == pytest.approx(min(least.values()), abs=1e-6)
    assert {p.status for p in points} == {"optimal"}


@on_both_backends
def test_the_curve_by_count_goes_on_where_only_two_switches_gain_and_then_stops(backend):
    """The generator's node is an island only between two switches."""
    rows = [
        {"to": "s"},
        {"from": "s", "to": "a", "failure_rate": 1, "customers": 1},
        {"from": "a", "to": "b", "failure_rate": 0, "load_kw": 10, "dg_kw": 10},
        {"from": "b", "to": "c", "failure_rate": 0, "load_kw": 90},
        {"from": "c", "to": "d", "failure_rate": 0, "load_kw": 90},
    ]
    curve = sap.curve(sap.load(rows), by="count", switches=2, max_switches=3, backend=backend)
    saved = [curve.today.ens_kwh - point.ens_kwh for point in curve.points]
    assert saved == pytest.approx([0, 0, 22.8], abs=1e-9)
    assert [switch.arc for switch in curve.plan] == ["b", "c"]


def test_the_curve_of_purchases_starts_with_the_overloaded_switches(cli, write):
    write(
        "grid.csv",
        "from,to,kv,load_kw,failure_rate,device\n,s,13.8,,,\ns,a,,9,1,\na,b,,9,1,C100\nb,c,,3000,1,\n",
    )
    command = "curve", "grid.csv", "--by", "count", "--keep-existing"
    assert [p["switches"] for p in cli(*command, "--plot", "c.svg", "--json").json["points"]] == [
        1,
        2,
    ]
    assert cli(*command, "--max-switches", 0).status == 1


def test_rbts_bus_4_with_transfer_for_each_count(data):
    network = sap.load(data / "benchmarks" / "rbts4_E.csv")
    curve = sap.curve(network, by="count", parameters=TRANSFER, gap=0)
    expected = [float(row["ens_mwh"]) for row in rows_of(EXPECTED / "rbts4_E_by_count.csv")]
    assert [p.ens_kwh / 1000 for p in curve.points] == pytest.approx(expected, abs=1e-6)
