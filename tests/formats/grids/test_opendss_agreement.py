"""Generated scripts, read by us and run as they are by an engine of their own."""

import pytest
from dss import DSS, DSSException
from hypothesis import HealthCheck, assume, given, reject, settings
from hypothesis import strategies as st

from sap.formats.grids.opendss.circuit import read_grid

# The protection is set too high to operate, as it never does in our power flow.
START = """Clear
New Circuit.c basekv=12.47 bus1=s
New Line.l0 bus1=s bus2=a length=1 units=km
New Line.l1 like=l0 bus1=a bus2=b
New Line.l2 like=l0 bus1=a bus2=c
New Line.l3 bus1=b bus2=c switch=yes
var @line=Line.l2 @kw=70 @bus=c
New Load.0 bus1=b kv=12.47 kw=100
New Fuse.0 MonitoredObj=Line.l1 RatedCurrent=9000
New Recloser.0 MonitoredObj=Line.l0 PhaseTrip=9000 GroundTrip=9000
New SwtControl.0 SwitchedObj=Line.l3"""
LINES = ["Line.l1", "Line.l2", "Line.l3", "@line"]
STATES = [
    f"{name}={state}" for name in ("Normal", "State", "Action") for state in ("open", "close")
]
TARGETS = [f"{name}={line}" for name in ("MonitoredObj", "SwitchedObj") for line in LINES]
PROPERTIES = {
    "Load": ["kw=30", "kw=@kw", "kw=(@kw 2 *)", "bus1=@bus.1.2.3", "enabled=no", "daily="],
    "Fuse": [*TARGETS, "State=[open open open]", "Normal=[open open open]", "State=[c c c]"],
    "Recloser": [*TARGETS, *STATES, "enabled=no"],
    "SwtControl": [*TARGETS[len(LINES) :], *STATES, "Lock=yes", "enabled=no", "Delay=5"],
}
OTHER_COMMANDS = [
    *(f"{verb} {line} 1" for verb in ("Open", "Close") for line in LINES),
    *("Disable Line.l3", "Enable Line.l3", "var @line=Line.l1 @kw=20", "Solve", "Reset"),
    *("Solve mode=snapshot", "Set controlmode=off"),
]


@st.composite
def scripts(draw):
    commands, counts = [START], dict.fromkeys(PROPERTIES, 1)
    for _ in range(draw(st.integers(1, 8))):
        kind = draw(st.sampled_from(list(PROPERTIES)))
        old = draw(st.integers(0, counts[kind] - 1))
        first, more = (draw(st.sampled_from(PROPERTIES[kind])) for _ in range(2))
        # The engine does not copy a load's bus.
        new = f"New {kind}.{counts[kind]} like={old}" + " bus1=b" * (kind == "Load")
        start = draw(st.sampled_from([new, f"Edit {kind}.{old}", f"BatchEdit {kind}.{old}"]))
        counts[kind] += start == new
        commands += [f"{start} {first}", f"~ {more}"][: draw(st.integers(1, 2))]
        commands += draw(st.lists(st.sampled_from(OTHER_COMMANDS), max_size=2))
    return "\n".join([*commands, "Solve"])


@pytest.fixture(scope="module")
def engine():
    return DSS.NewContext()


@settings(suppress_health_check=list(HealthCheck))
@given(script=scripts())
def test_we_agree_on_what_is_open_on_the_protection_and_on_the_load(engine, write, script):
    grid = read_grid(write("Master.dss", script))
    try:
        for command in script.split("\n"):
            engine.Text.Command = command
            # The engine leaves its controls alone where the flow fails. We do not.
            assume(not command.startswith("Solve") or engine.ActiveCircuit.Solution.Converged)
    except DSSException:
        # Its controls never came to rest, so there is no state to agree with.
        reject()
    circuit = engine.ActiveCircuit
    element = circuit.ActiveCktElement

    def is_closed(line):
        circuit.SetActiveElement(f"Line.{line}")
        return element.Enabled and not (element.IsOpen(1, 0) or element.IsOpen(2, 0))

    def switched(controls):
        for name in controls.AllNames:
            controls.Name = name
            yield controls.SwitchedObj.lower().removeprefix("line.")

    closed = {branch.name: branch.closed for branch in grid.branches}
    assert closed == {line: is_closed(line) for line in circuit.Lines.AllNames}
    fused, reclosed = set(switched(circuit.Fuses)), set(switched(circuit.Reclosers))
    protected = {branch.name: branch.devices[0] for branch in grid.branches if branch.is_protected}
    assert protected.keys() == fused | reclosed
    assert all(protected[line] == "fuse" for line in fused - reclosed)
    load_kw = sum(load.kW for load in circuit.Loads)
    assert sum(bus.load_kw for bus in grid.buses.values()) == pytest.approx(load_kw)
