import json
import re
import subprocess
import sys

import pytest

import sap
from sap_fast import highs
from sap_fast.milp import model as milp_model
from tests.support import refusal

# In a process of its own, since SciPy bundles another build of the same library.
SOLVE_FILE = """
import json, sys, highspy
solver = highspy.Highs()
solver.setOptionValue("output_flag", False)
solver.setOptionValue("mip_rel_gap", 0.0)
assert solver.readModel(sys.argv[1]) != highspy.HighsStatus.kError
solver.run()
values = dict(zip(solver.getLp().col_names_, solver.getSolution().col_value))
print(json.dumps([solver.getObjectiveValue(), values]))
"""


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("options", [[], ["--keep-existing", "--config", "slow.toml"]])
def test_an_exported_model_has_the_same_optimum_and_names_its_plan(cli, write, suffix, options):
    write("slow.toml", "[parameters]\nremote_h = 1.2\n")
    cli("generate", "--buses", 40, "--feeders", 2, "-o", "grid.csv")
    with open("grid.csv") as file:
        write("grid.csv", file.read().replace("F1-", "=End \\ <= é"))
    problem = ["grid.csv", "--saidi-reduction", 12, *options]
    assert cli("convert", *problem, "-o", f"model{suffix}").status == 0
    solved = subprocess.run(
        [sys.executable, "-c", SOLVE_FILE, f"model{suffix}"], capture_output=True, check=True
    )
    cost, values = json.loads(solved.stdout.splitlines()[-1])
    assert cost == pytest.approx(cli("solve", *problem, "--gap", 0, "--json").json["total_cost"])

    with open(f"model{suffix}", encoding="ascii") as file:
        named = re.findall(r'(x\d+): arc (".*") type (".*")', file.read())
    plan = {json.loads(arc): json.loads(kind) for name, arc, kind in named if values[name] > 0.5}
    parameters = sap.Parameters(remote_h=1.2 if options else 0)
    assert sap.evaluate(
        sap.load("grid.csv"), plan, parameters=parameters
    ).total_cost == pytest.approx(cost)


@pytest.mark.parametrize("under", [2e-9, 1e-7, 1e-6])
def test_a_limit_just_under_a_plans_saidi_does_not_mislead_the_solver(under):
    network = sap.load("textbook")
    limit = sap.solve(network).saidi - under
    result = sap.solve(network, saidi_limit=limit, method="milp", gap=0)
    assert result.feasible
    assert result.plan == sap.solve(network, saidi_limit=limit, gap=0).plan


def test_dg_is_refused_in_plain_words(cli):
    for run in (cli("solve", "town", "--method", "milp"), cli("convert", "town", "-o", "m.lp")):
        assert run.status == 2
        assert "does not model islands" in run.err


def test_a_model_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(milp_model, "MAX_VARIABLES", 5)
    assert "variables; the limit is 5" in refusal(sap.solve, sap.load("textbook"), method="milp")


def test_a_solver_that_overruns_is_stopped(monkeypatch):
    monkeypatch.setattr(highs, "GRACE_S", -59.999)
    result = sap.solve(sap.load("textbook"), method="milp", time_limit=60)
    assert (result.status, result.feasible, result.lower_bound) == ("feasible", True, None)
    assert "found no plan" in result.notes[-2]


def test_neither_a_users_module_nor_a_very_long_limit_harms_the_solver(write, monkeypatch):
    write("random.py", "raise SystemExit('not the standard library')")
    monkeypatch.syspath_prepend("")
    result = sap.solve(sap.load("textbook"), method="milp", time_limit=9_999_999)
    assert (result.status, result.plan) == ("optimal", {"3": "C100"})


def test_a_solver_that_dies_is_an_error(cli, monkeypatch):
    monkeypatch.setattr(highs, "CHILD", "raise MemoryError('no room')")
    run = cli("solve", "textbook", "--method", "milp")
    assert (run.status, run.out) == (2, "")
    assert "died with status 1: MemoryError: no room" in run.err
