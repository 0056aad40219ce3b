"""OpenDSS feeders: our own, and the public ones."""

import pytest

import sap
from sap.formats.grids.elements import Bus, Grid
from sap.formats.grids.opendss.branches import series_elements
from sap.formats.grids.opendss.engine import Engine
from sap.formats.grids.opendss.power import flows
from sap.formats.grids.opendss.script import Script
from tests.formats.grids.feeder import FEEDER
from tests.formats.grids.totals import remark, total
from tests.support import EXPECTED, refusal, rows_of

PUBLIC = rows_of(EXPECTED / "opendss.csv")


@pytest.fixture
def load(write):
    return lambda more="": sap.load(write("Master.dss", FEEDER + more))


def arcs(network):
    return {node.arc: node for node in network.nodes}


def said(network):
    return "\n".join([*network.warnings, *network.notes])


def test_the_medium_voltage_network_is_kept_and_converts(load, cli, write):
    write("Bus_XY.csv", "bar, -48.263, -18.93\na, -48.261, -18.92\nB, -48.25, -18.91\n")
    network = load("New Generator.G bus1=C kv=12.47 kw=200\nNew Fuse.F Line.Tap 1")
    found = [(n.name, n.parent, n.length_km, n.customers, n.device) for n in network.nodes]
    assert sorted(found) == [
        ("A", "Bar", 2, 0, "breaker"),
        ("B", "A", 3, 4, "none"),
        ("Bar", None, None, 0, "none"),
        ("C", "B", pytest.approx(1.609344), 16, "none"),
        ("D", "A", 1.5, 30, "fuse"),
    ]
    head, tap = arcs(network)["Head"], arcs(network)["Tap"]
    assert (head.r_ohm, head.x_ohm, head.failure_rate) == pytest.approx((0.6, 0.8, None))
    assert tap.current_a == pytest.approx(360 / 7.2, rel=0.06)
    assert (tap.x, network.is_geographic, network.warnings) == (-48.261, True, ())
    assert cli("convert", "Master.dss", "-o", "own.csv").status == 0
    for dg in (None, {"D": 900}):
        theirs, ours = (
            sap.solve(n, dg=dg, saidi_reduction=20) for n in (network, sap.load("own.csv"))
        )
        assert (ours.total_cost, ours.switches) == (theirs.total_cost, theirs.switches)


def test_saifi_equals_the_engines_relcalc(load):
    from dss import DSS

    more = """BatchEdit Line..* faultrate=0.3 pctperm=50 repair=4
    Line.Far.faultrate=0.0001
    New Line.Twin like=Trunk bus1=B bus2=E
    New Load.Farm bus1=E kv=12.47 kw=50 numcust=7
    New Relay.R Line.Head 1 phasetrip=900 groundtrip=900
    New Recloser.R Line.Far 1 phasetrip=900 groundtrip=900
    New Fuse.F Line.Tap 1 ratedcurrent=900
    Line.Tap.faultrate=0.002
    New EnergyMeter.M Line.Head 1"""
    network = load(more)
    for command in [*(FEEDER + more).split("\n"), "calcv", "solve", "relcalc"]:
        DSS.Text.Command = command
    assert sap.evaluate(network).saifi == pytest.approx(DSS.ActiveCircuit.Meters.SAIFI)
    assert arcs(network)["Twin"].repair_h == 4


def test_ties_in_every_form(load):
    network = load("""New Line.Off C.2 D.2 phases=1 length=1 units=km enabled=no
    New Line.Opened C A switch=yes
    Open Line.Opened term=2
    New Line.Controlled C Bar switch=yes
    New SwtControl.S switchedobj=Line.Controlled
    ~ action=open
    New Line.Fused B Bar switch=yes
    New Fuse.F Line.Fused state=[open open open]
    New Line.Blown B D switch=yes
    New Fuse.Old Line.Blown action=open
    New Line.Later C Elsewhere switch=yes
    disa Line.Later
    Open Line.Far 1
    Close Line.Far 1""")
    assert {tie.arc: tie.from_node + tie.to_node for tie in network.ties} == {
        "Off": "CD",
        "Opened": "CA",
        "Controlled": "CBar",
        "Fused": "BBar",
        "Blown": "BD",
        "Later": "CElsewhere",
    }


def test_currents_allow_for_dg_and_no_protection_operates(load):
    network = load("""New Fuse.F Line.Tap ratedcurrent=1
    New PVSystem.P bus1=C kv=12.47 pmpp=3000 kva=2500 irradiance=0.1
    New Storage.S bus1=C kv=12.47 kwrated=1000 kva=1000 kwhrated=2000 %stored=0
    New Generator.Motor bus1=B kv=12.47 kw=-20 pf=1
    Solve""")
    assert (total(network), total(network, "dg_kw")) == (1680, 3500)
    assert arcs(network)["Far"].current_a == pytest.approx(2636 / 12.47 / 3**0.5, rel=0.03)
    assert arcs(network)["Tap"].current_a > 45


def test_a_step_down_a_regulator_bank_and_a_reactor_are_arcs_that_never_fail(load):
    network = load("""New Reactor.X bus1=C bus2=E x=0.1
    New Transformer.Ra phases=1 buses=[E.1 F.1] kvs=[7.2 7.2] kvas=[900 900] xhl=0.01
    New Transformer.Rb like=Ra buses=[E.2 F.2]
    New Line.Jumper phases=1 bus1=F.3 bus2=E.3 r1=0.001 x1=0.001
    New Transformer.Step buses=[F G] kvs=[12.47 4.16] kvas=[900 900] xhl=2
    New Line.Old G H linecode=three length=1
    New Load.Old bus1=H kv=4.16 kw=300 pf=1 numcust=50""")
    step, old = arcs(network)["transformer.Step"], arcs(network)["Old"]
    assert (step.kv, old.device) == (4.16, "none")
    assert old.current_a == pytest.approx(3 * step.current_a, rel=0.01)
    assert arcs(network)["transformer.Ra"].current_a == pytest.approx(step.current_a, rel=0.01)
    assert sap.evaluate(network).saifi == pytest.approx(0.24 * 9.109344)


def test_phases_may_meet_again_but_a_phase_may_not(load):
    rejoined = """New Line.P C.1 E.1 phases=1 linecode=one length=1
    New Line.Q E.2 D.2 phases=1 linecode=one length=1
    New Line.R E.2 F.2 phases=1 linecode=one length=1
    """
    network = load(rejoined)
    assert arcs(network)["R"].parent == arcs(network)["Q"].name != arcs(network)["P"].name
    assert "the phases of bus E arrive by different ways" in said(network)
    message = refusal(load, rejoined.replace(".1", ".2"))
    assert set(message.split("open one of ")[1].split(", ")) == {"Trunk", "Far", "P", "Q", "Tap"}


def test_a_lateral_between_two_step_downs_is_cut_where_its_current_is_least(load):
    network = load("""New Transformer.S1 phases=1 buses=[B.1 E.1] kvs=[7.2 2.4] kvas=[500 500]
    New Transformer.S2 like=S1 buses=[C.1 H.1]
    New Line.U1 E.1 F.1 phases=1 linecode=one length=1
    New Line.U2 like=U1 bus1=F.1 bus2=G.1
    New Line.U3 like=U1 bus1=G.1 bus2=H.1
    New Load.F phases=1 bus1=F.1 kv=2.4 kw=60
    New Load.G like=F bus1=G.1""")
    assert [arcs(network)[arc].name for arc in ("U1", "U3")] == ["F", "G"]
    assert "line U2, which carries the least, is left out" in network.warnings[0]


def test_what_may_not_be_meant_is_a_warning(load):
    warnings = load("""New Line.Vague C E r1=0.1 x1=0.1 length=3
    New Load.Others bus1=Bar kv=12.47 kw=5000 numcust=50
    New Load.Lost bus1=Nowhere kv=12.47 kw=8
    New Load.Shop kw=300
    Load.Typo.kw=5
    Line.Head.faultrate=1
    Reduce
    New Line.Long C F switch=yes length=2 units=km
    New Line.Round C.1 C.4 phases=1
    Linecode.one.faultrate=3
    Solve loadmult=0.5""").warnings
    for expected in (
        "Vague: a length without a unit is not used; give each line `units=`",
        "Long: a switch never fails here",
        "Round: a line from a bus to itself",
        "Tap: a line code's faultrate is not used",
        "2,500.0 kW of load, with 50.00% of the customers, is at the source (bus Bar)",
        "4.0 kW of load are left out, as no source feeds them: Nowhere",
        "load.Shop (Master.dss, line 18) is defined a second time",
        "load.Typo (Master.dss, line 19) is edited but not defined",
        "20% of faults are permanent",
        "`reduce` (Master.dss, line 21) is skipped",
        "multiplied by 0.5",
    ):
        assert any(expected in warning for warning in warnings), expected


def test_a_power_flow_that_fails_leaves_the_currents_to_the_sweep(load):
    network = load("Edit Load.Mill kw=90000 vminpu=0 vlowpu=0")
    assert "does not converge" in network.warnings[0]
    assert all(node.current_a is None for node in network.nodes)


def test_files_variables_and_actual_load_shapes(write):
    write("Model/Master.dss", FEEDER)
    write("Model/peak.csv", "10\n700\n")
    write(
        "Model/More Loads.dss",
        """/* New Load.Never bus1=C kw=1
    */
    New Loadshape.Unused npts=2 mult=(file=absent.csv)
    New Loadshape.Actual npts=2 mult=(file=PEAK.csv)
    ~ useactual=yes
    New object=Load.Metered bus1=@where.1.2.3 kv=12.47 yearly=Actual daily=Unused // kw=5\0""",
    )
    run = "var @where=C\nCompile (model\\MASTER.DSS)\nredirect 'more loads'"
    assert total(sap.load(write("run.dss", run))) == 1660 + 700


def test_loads_are_allocated_to_a_meter(load):
    more = "Load.Mill.xfkva=1000\nNew EnergyMeter.M Line.Far peakcurrent=[20 20 20] action=save\n"
    network = load(more + "Set voltagebases=[69 12.47 0.208] numalloc=9\nCalcv\nAllocateLoads")
    assert arcs(network)["Far"].current_a == pytest.approx(20, rel=0.02)


@pytest.mark.usefixtures("without_child")
def test_a_switch_control_puts_a_switch_at_its_terminal(load):
    network = load("New SwtControl.S Line.Trunk 1\nNew SwtControl.T Line.Far 1")
    trunk, far = arcs(network)["Trunk"], arcs(network)["Far"]
    assert (trunk.device, trunk.end_device) == ("none", "C100")
    assert (far.device, far.end_device) == ("C100", "none")


@pytest.mark.usefixtures("without_child")
def test_the_line_after_like_edits_the_model_as_in_the_engine_with_a_warning(load):
    network = load("New Load.Copy like=Shop bus1=C\n~ kw=5")
    assert (arcs(network)["Trunk"].load_kw, arcs(network)["Far"].load_kw) == (5, 1300)
    assert "load.Shop (Master.dss, line 16) is edited" in remark(network, "more-after-like")


@pytest.mark.usefixtures("without_child")
def test_an_impedance_that_the_engine_cannot_work_out_is_a_warning(load):
    network = load("New Line.Nil C A length=1 units=km r1=0 x1=0 r0=0 x0=0 enabled=no")
    assert "0 ohm" in remark(network, "no-impedances")


@pytest.mark.usefixtures("without_child")
def test_what_follows_an_empty_value_is_ignored_with_a_warning(load):
    network = load("Edit Load.Mill daily=,kw=5\nEdit Load.Shop kw=40,,kw=5")
    assert total(network) == 360 + 40 + 900
    assert "`kw=5` (Master.dss, line 15) is ignored" in remark(network, "after-empty-value")


@pytest.mark.parametrize(
    ("master", "saidi", "switches"),
    [("ieee123/IEEE123Switches.dss", 5.94, 6), ("ieee8500/Master.dss", 65.03, 38)],
)
@pytest.mark.usefixtures("without_child")
def test_public_feeders_have_their_switches(data, master, saidi, switches):
    network = sap.load(data / "opendss" / master)
    assert sap.evaluate(network).saidi == pytest.approx(saidi, abs=0.005)
    assert sum(node.has_switch for node in network.nodes) == switches


@pytest.mark.parametrize("row", PUBLIC, ids=lambda row: row["master"][-24:])
def test_public_feeders(data, row):
    network = sap.load(data / "opendss" / row["master"])
    columns = {"load_kw": "load_kw", "dg_kw": "dg_kw", "length_km": "primary_km"}
    for ours, theirs in columns.items():
        assert total(network, ours) == pytest.approx(float(row[theirs]), rel=1e-3)
    assert total(network, "customers") == int(row["customers"])
    assert len(network.ties) == int(row["open_ties"])
    assert sap.evaluate(network).saifi == pytest.approx(float(row["engine_saifi"]), rel=1e-3)
    assert ("other feeders" in said(network)) == ("other feeders" in row["note"])
    assert all(node.x is not None for node in network.nodes)

    (head,) = (node for node in network.nodes if f"line.{node.arc.lower()}" == row["head_line"])
    amperes = head.current_a
    if float(row["dg_kw"]):
        # The figure is with DG on. Switches are rated for the larger of off and on.
        script = Script(engine := Engine())
        script.follow(data / "opendss" / row["master"])
        elements = list(series_elements(engine, script.definitions))
        way = head.parent.lower(), head.name.lower()
        panels, grid = script.definitions.of("pvsystem"), Grid({"all": Bus(1, total(network))})
        off, amperes = (flow[way] for flow in flows(engine, elements, panels, grid))
        assert head.current_a == pytest.approx(max(off, amperes))
    assert amperes == pytest.approx(float(row["head_current_a"]), rel=0.02)
