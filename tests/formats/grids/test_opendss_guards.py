"""Opening a script runs nothing, writes nothing and ends. Each stays in its test's folder."""

import os
from itertools import takewhile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sap
from sap.formats import extras
from sap.formats.grids.opendss import reader
from sap.formats.grids.opendss.engine import Engine
from sap.formats.grids.opendss.script import Script
from sap.formats.grids.opendss.syntax import parameters, unquoted, written
from tests.formats.grids.feeder import FEEDER
from tests.support import refusal

WRITES_OR_RUNS = """Set datapath="{here}" editor="{here}/editor" tracecontrol=yes demand=yes log=yes
Set recorder=yes querylog=yes
Solve
Export voltages "{here}/exported.csv"
expo currents "{here}/abbreviated.csv"
"Save" circuit dir="{here}/saved"
sa circuit
Show voltages
Dump
DOScmd echo > "{here}/ran"
dos echo > "{here}/ran"
Fileedit "{here}/Master.dss"
var @verb=export
@verb powers "{here}/variable.csv"
New Loadshape.S npts=2 mult=[1 2] useactual=yes action=dblsave act=sngsave
New Loadshape.Positional 2 1 [1 2] useactual=yes dblfile=Master.dss sngsave
New Monitor.M Line.Head 1 0 save
New EnergyMeter.M Line.Head 1 save
AllocateLoads
New RegControl.R transformer=Sub winding=2 debugtrace=yes tapdelay=2 yes
RegControl.R.deb=yes
"""
LOADS_A_LIBRARY = """New Generator.G bus1=C kv=12.47 kw=10 model=6 usermodel="{here}/absent.so"
~ userm="{here}/absent.so" userdata=(a=1) shaftm="{here}/absent.so"
Generator.G.USERMOD="{here}/absent.so"
Edit Generator.G D=1 "{here}/absent.so"
BatchEdit Generator..* use="{here}/absent.so"
New Storage.S bus1=C kv=12.47 dynadll="{here}/absent.so" dyna="{here}/absent.so"
New PVSystem.P bus1=C kv=12.47
usermodel="{here}/absent.so"
"""


@pytest.mark.parametrize("script", [WRITES_OR_RUNS, LOADS_A_LIBRARY], ids=["writes", "library"])
def test_the_engine_never_sees_what_writes_runs_or_loads(write, tmp_path, monkeypatch, script):
    """In this process, so that none of the child's own guards helps."""
    path = write("Master.dss", FEEDER + script.format(here=tmp_path))
    engine, seen = Engine(), []
    run = engine.run
    monkeypatch.setattr(engine, "run", lambda command: run(seen.append(command) or command))
    Script(engine).follow(path)
    verbs = {command.split()[0] for command in seen}
    assert verbs <= {"clear", "new", "edit", "allocateloads"}
    for word in ("absent.so", "trace", "action", "save"):
        assert word not in " ".join(seen)
    assert os.listdir(tmp_path) == ["Master.dss"]


def test_what_is_skipped_is_said_and_the_current_folder_is_not_imported(
    write, tmp_path, monkeypatch
):
    script = FEEDER + (WRITES_OR_RUNS + LOADS_A_LIBRARY).format(here=tmp_path)
    modules = [write(f"{name}.py", "raise SystemExit(3)") for name in ("random", "dss", "pickle")]
    monkeypatch.setenv("PYTHONPATH", ".")
    network = sap.load(path := write("Master.dss", script))
    assert set(tmp_path.iterdir()) == {path, *modules}
    (skipped,) = (note for note in network.notes if note.startswith("Skipped"))
    assert all(word in skipped for word in ("export", "doscmd", "debugtrace=", "usermodel="))
    assert "no library is loaded" in " ".join(network.warnings)


@given(st.text("ab=,!/ \t()[]{}\"'.", max_size=14))
def test_the_engine_splits_a_command_that_we_write_as_we_do(text):
    from dss import DSS

    ours = list(takewhile(lambda parameter: parameter[1], parameters(text)))
    DSS.Parser.AutoIncrement = False
    DSS.Parser.CmdString = written("", ours)
    theirs = [(DSS.Parser.NextParam, DSS.Parser.StrValue) for _ in range(len(ours) + 1)]
    assert theirs == [*((name, unquoted(value)) for name, value in ours), ("", "")]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("New Line.X A E linecode=missing", "OpenDSS says: "),
        ("New Line.X A E lenght=2", "'lenght' is no property of a Line"),
        ("Frobnicate", "'Frobnicate' is no command"),
        ("New Cable.X", "'Cable.X' is no class"),
        ("Redirect absent.dss", "there is no file 'absent.dss'"),
        ("Redirect .", "there is no file '.'"),
        ("redir MASTER.dss", "Master.dss redirects to itself"),
        ("Open Line.Absent", "line.Absent is not defined"),
    ],
)
def test_an_error_names_the_file_and_line(write, command, cause):
    write("more.dss", f"! one\n{command}")
    master = write("Master.dss", FEEDER + "Redirect more.dss")
    assert f"more.dss, line 2: {cause}" in refusal(Script(Engine()).follow, master)


def test_a_refusal_comes_back_from_the_child(write):
    path = write("Master.dss", FEEDER + "New Fuse.F Line.Absent")
    assert "Master.dss, line 15: OpenDSS says" in refusal(sap.load, path)
    path = write("Master.dss", FEEDER + "New Recloser.R")
    assert "Master.dss: recloser.R acts on no element" in refusal(sap.load, path)
    assert "there is no `New Circuit`" in refusal(sap.load, write("empty.dss", ""))


def test_scripts_that_each_redirect_twice_are_refused(write):
    for k in range(45):
        write(f"{k}.dss", f"Redirect {k + 1}.dss\n" * 2 * (k < 44))
    message = refusal(Script(Engine()).follow, Path("0.dss"))
    assert message == "43.dss, line 1: 44.dss is read more than 1,000 times"


def test_a_script_that_takes_too_long_is_stopped(write, monkeypatch):
    write("0.dss", FEEDER)
    monkeypatch.setattr(reader, "TIME_LIMIT_S", 0.01)
    assert refusal(sap.load, Path("0.dss")) == "0.dss: OpenDSS was stopped after 0.01 s"


def test_a_missing_engine_is_one_line(write, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda module: None)
    message = refusal(sap.load, write("Master.dss", FEEDER))
    assert message.endswith("needs the `opendss` extra: pip install dss-python")
