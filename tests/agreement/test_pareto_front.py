"""The exact method at limits all along the true front of cost against SAIDI.

Most points of that front lie off its convex hull, where only the margins can find them. Random
limits seldom land there.
"""

from dataclasses import replace
from random import Random

import pytest

import sap
from sap.exact.brute_force import every_plan
from sap.model.network import Node
from sap.model.validation import build_network
from sap.solving.methods import solve_problem
from sap_fast.exact.labels import feeders, rival_pruning
from sap_fast.exact.tables import coarse_blocks as coarse
from tests.strategies import FAST
from tests.support import problem_of

MANUAL, RCS = sap.SwitchType("m", 100, 1500), sap.SwitchType("r", 100, 3000, remote=True)


def random_problem(rng, with_dg):
    catalogue, candidates = rng.choice([([MANUAL], 11), ([MANUAL], 11), ([MANUAL, RCS], 7)])
    nodes, fuses = [Node("s", customers=1)], rng.choice([0, 1] if with_dg else [0, 3, 5])
    devices = rng.sample(["none"] * candidates + ["fuse"] * fuses, candidates + fuses)
    for i, device in enumerate(devices):
        load_kw = rng.choice([0, *(rng.uniform(10, 300) for _ in range(3))])
        nodes.append(
            Node(
                f"n{i}",
                rng.choice(nodes[-3:]).name,
                f"a{i}",
                load_kw=load_kw,
                customers=rng.randint(1, 100) * bool(load_kw),
                dg_kw=rng.uniform(100, 700) * (with_dg and rng.random() < 0.3),
                failure_rate=rng.uniform(0, 1) ** 2,
                device=device,
            )
        )
    parameters = sap.Parameters(energy_cost_per_mwh=rng.choice([20, 100, 300]), catalogue=catalogue)
    return problem_of(build_network("random", nodes), parameters=parameters)


def true_front(problem):
    evaluator, front = FAST.evaluator(problem), []
    for score in sorted(evaluator.score(evaluator.genes.encode(p)) for p in every_plan(problem)):
        if not front or score.saidi < front[-1].saidi - 1e-6:
            front.append(score)
    return front


@pytest.mark.parametrize("with_dg", [False, True])
@pytest.mark.parametrize("seed", range(24))
def test_every_kind_of_point_on_the_front_is_found(seed, with_dg, monkeypatch):
    rng = Random(seed)
    problem = random_problem(rng, with_dg)
    # Prune at every step, and leave out the side searches, whose plans would hide a wrong bound.
    monkeypatch.setattr(rival_pruning, "FEW_LABELS", 0)
    monkeypatch.setattr(rival_pruning, "CHAMPIONS_FROM", 3)
    monkeypatch.setattr(feeders, "FIRST_WIDTH", rng.choice([3, 256]))
    front = true_front(problem)
    for place in rng.sample(range(len(front)), min(len(front), 5)):
        # Anywhere up to the next cheaper plan's SAIDI, the same plan is the best.
        slack = rng.choice([0, 0.9]) * (front[max(0, place - 1)].saidi - front[place].saidi)
        result = solve_problem(
            replace(problem, saidi_limit=front[place].saidi + slack), FAST, gap=0
        )
        assert (result.status, result.total_cost) == ("optimal", pytest.approx(front[place].cost))


@pytest.mark.parametrize("seed", range(12))
def test_blocks_never_raise_the_bound_above_the_front(seed, monkeypatch):
    problem = random_problem(Random(seed), with_dg=False)
    front = true_front(problem)
    monkeypatch.setattr(coarse, "MAX_ZONE_STATES", 30)
    for best in front[:: 1 + len(front) // 4]:
        result = solve_problem(replace(problem, saidi_limit=best.saidi), FAST, gap=0)
        assert result.lower_bound <= best.cost + 1e-6
