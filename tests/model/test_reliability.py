from dataclasses import replace

import pytest

import sap
from sap.model.restoration import restoration_time
from sap.model.sectors import find_sectors
from sap.network.forest import Node
from sap.network.validation import build_network
from tests.support import on_both_backends, problem_of

MAINS = {"2": "C100", "3": "C100", "4": "C100"}


def test_table_1():
    problem = problem_of("figure3")
    sectors = find_sectors(problem, problem.installed)
    named = {problem.network.nodes[sector.head].name: sector for sector in sectors}
    times = [restoration_time(named[k], named["2"], remote_h=0) for k in "0123456"]
    assert times == pytest.approx([0, 0.91, 0.91 + 2.28, 0.91, 0, 0, 0])


@on_both_backends
@pytest.mark.parametrize(
    ("fuses", "plan", "expected"),
    [
        (False, {}, (2.2, 6.0, 84.0)),
        (True, {}, (1.153, 3.907, 54.8)),
        (True, MAINS, (1.153, 2.577, 35.2)),
    ],
)
def test_the_teaching_feeder(backend, fuses, plan, expected):
    nodes = sap.load("textbook").nodes
    nodes = [n if fuses or n.device != "fuse" else replace(n, device="none") for n in nodes]
    e = sap.evaluate(build_network("textbook", nodes), plan, backend=backend)
    assert (e.saifi, e.saidi, e.ens_kwh / 1000) == pytest.approx(expected, abs=5e-4)
    assert e.caidi == pytest.approx(e.saidi / e.saifi)
    assert e.asai == pytest.approx(1 - expected[1] / 8760, abs=1e-7)


def line(*loads, dg_kw=0.0):
    """A feeder whose first arc alone fails, once a year, with the DG at its end."""
    nodes = [Node("0")]
    for i, kw in enumerate(loads, start=1):
        nodes.append(
            Node(f"{i}", f"{i - 1}", f"{i}", load_kw=kw, customers=1, failure_rate=float(i == 1))
        )
    return build_network("line", [*nodes[:-1], replace(nodes[-1], dg_kw=dg_kw)])


@on_both_backends
@pytest.mark.parametrize(
    ("dg_kw", "is_island"),
    [(0.3, True), (0.3 - 5e-10, True), (0.3 - 3e-9, False), (9, True), (0, False)],
)
def test_an_island_needs_dg_for_its_own_load(backend, dg_kw, is_island):
    # The huge load above must not swamp the tolerance, and 0.1 + 0.2 is not 0.3 in binary.
    saidi = sap.evaluate(line(1e9, 0.1, 0.2, dg_kw=dg_kw), {"2": "C100"}, backend=backend).saidi
    assert saidi == pytest.approx(0.91 + 2.28 * (1 / 3 if is_island else 1))


@on_both_backends
def test_a_sector_without_load_or_dg_is_no_island(backend):
    saidi = sap.evaluate(line(5, 0, 9, dg_kw=1), {"2": "C100", "3": "C100"}, backend=backend).saidi
    assert saidi == pytest.approx(3.19)


@on_both_backends
def test_a_further_switch_can_split_an_island(backend):
    network = line(10, 10, 10, dg_kw=20)
    whole, split = (
        sap.evaluate(network, plan, backend=backend).saidi
        for plan in ({"2": "C100"}, {"2": "C100", "3": "C100"})
    )
    assert split - whole == pytest.approx(2.28 / 3)


@on_both_backends
@pytest.mark.parametrize(("remote_h", "saifi"), [(0, 0.5), (0.1, 1)])
def test_an_rcs_restores_those_above_it_in_t_remote(backend, remote_h, saifi):
    nodes = [Node("s", customers=1), Node("a", "s", "a", customers=1, failure_rate=1)]
    e = sap.evaluate(
        build_network("x", nodes),
        {"a": "A400"},
        parameters=sap.Parameters(remote_h=remote_h),
        backend=backend,
    )
    assert (e.saidi, e.saifi) == pytest.approx(((remote_h + 3.19) / 2, saifi))
