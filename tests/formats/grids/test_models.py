"""Small models that each show one way to misread a file."""

import pytest

import sap
from tests.formats.grids.totals import MODELS, remark, total
from tests.support import refusal

pytestmark = pytest.mark.usefixtures("without_child")


def load(name, **options):
    return sap.load(MODELS / name, **options)


def arc(network, name):
    return network.nodes[network.index_of_arc[name]]


@pytest.mark.parametrize(
    ("name", "site", "device", "saidi"),
    [
        ("switch_closed.dss", "sw", "C100", 5.8566),
        ("pp_buslbs.json", "switch-0", "C100", 5.1867),
        ("pp_fuse.json", "2", "fuse", 3.4452),
        ("fuse_like.dss", "l3", "fuse", 2.4244),
    ],
)
def test_devices_are_installed(name, site, device, saidi):
    network = load(name)
    assert arc(network, site).device == device
    assert sap.evaluate(network).saidi == pytest.approx(saidi, abs=5e-5)


def test_a_switch_is_the_cheapest_adequate_type_of_the_studys_catalogue():
    types = [("Small", 1, 10), ("Enough", 50, 20), ("Large", 900, 30)]
    parameters = sap.Parameters(catalogue=[sap.SwitchType(*each) for each in types])
    assert arc(load("pp_buslbs.json", parameters=parameters), "switch-0").device == "Enough"


@pytest.mark.parametrize(
    ("name", "load_kw", "column", "amount"),
    [
        ("swt_like.dss", 1000, "length_km", 6),
        ("recl_normal.dss", 600, "length_km", 6),
        ("var_array.dss", 1000, "customers", 100),
        ("batch_more.dss", 600, "failure_rate", 5),
        ("empty_value.dss", 100, "length_km", 3),
        ("script_named.txt", 100, "length_km", 1),
        ("nest.m", 100, "load_kvar", 60),
        ("matrix_with_variables.m", 900, "r_ohm", 1.5),
    ],
)
def test_totals(name, load_kw, column, amount):
    network = load(name)
    assert (total(network), total(network, column)) == pytest.approx((load_kw, amount))
    assert network.warnings == ()


def test_a_geometry_gives_the_impedance():
    line = arc(load("geo_nosolve.dss"), "l4")
    assert (line.r_ohm, line.x_ohm) == pytest.approx((0.393, 0.775), abs=5e-4)


@pytest.mark.parametrize(
    ("name", "kind", "words"),
    [
        ("xf_rate.dss", "never-permanent", "transformer.t: faultrate is stated without pctperm"),
        ("standby_generator.dss", "idle-generators", "no DG, at bus farm"),
        ("stub_ties_flood.dss", "tie-to-unfed-node", "12 buses: away1, away2"),
    ],
)
def test_one_warning(name, kind, words):
    (warning,) = load(name).warnings
    assert warning.kind == kind and words in warning


@pytest.mark.parametrize(
    ("name", "words", "amperes"),
    [
        ("frequency_set_late.dss", "draws 0 kW for 4,500 kW", 217),
        ("shorted_bank.dss", "draws 3,073 kW for 190 kW", 4.3),
    ],
)
def test_a_flow_that_misses_the_load_leaves_the_currents_to_the_sweep(name, words, amperes):
    network = load(name)
    assert words in remark(network, "no-power-flow")
    (switch,) = sap.evaluate(network, plan={"down": "C400"}).switches
    assert switch.current_a == pytest.approx(amperes, rel=0.02)


@pytest.mark.parametrize(
    ("name", "saifi"),
    [("ohms_only_line_never_fails.dss", 0.268), ("ohms_only_mv_dropped.dss", 0.056)],
)
def test_a_line_in_ohms_alone_has_an_unknown_length(name, saifi):
    network = load(name)
    assert [node.name for node in network.nodes] == ["sub", "mill", "farm"]
    assert sap.evaluate(network).saifi == pytest.approx(saifi)
    assert "unknown length" in remark(network, "ohms-alone")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("no_lines.dss", "no_lines.dss: there is no line"),
        ("loop_hides_switch.dss", "open one of gate (a switch), s1, "),
    ],
)
def test_refusals(name, words):
    assert words in refusal(load, name)
