import pytest

import sap
from tests.support import refusal

HEADER = "arc,from,to,load_kw,customers,status\n,,s,,,\nL1,s,a,5,1,\n"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("L2,b,c,,,\nL3,c,b,,,", "closed arcs form a loop through"),
        ("L2,b,b,,,", "line 4: closed arcs form a loop through 'b'"),
        ("L2,a,s,,,", "line 4: source 's' is also fed by a closed arc"),
        ("L2,s,b,,,\nL3,b,a,,,", "line 5: node 'a' has two feeding arcs"),
        ("L2,typo,b,,,", "line 4: arc 'L2' starts at unknown node 'typo'"),
        ("L2,typo,b,,,\nL3,b,c,7,,", "line 5: unreached load: no source feeds 'c'"),
        ("T,typo,a,,,open", "line 4: open arc 'T' starts at unknown node 'typo'"),
        ("T,a,b,7,,open", "line 4: unreached load"),
        ("L1,a,b,,,", "line 4: duplicate id: arc 'L1' is given twice (first on line 3)"),
        (",,s,,,", "line 4: duplicate id: node 's'"),
        ("L2,a,b,-1,,", "line 4: load_kw of node 'b' is negative"),
        ("L2,a,b,nan,,", "line 4: load_kw 'nan' is not a finite number"),
        ("L2,a,b,1e999,,", "line 4: load_kw of node 'b' is not finite"),
        ("L2,a,b,,1.5,", "line 4: customers '1.5' is not a whole number"),
        ("L2,a,,,,", "line 4: `to` is empty"),
        ("L2,a,b,,,opne", "did you mean 'open'"),
    ],
)
def test_each_fault_is_named_with_its_line(write, rows, message):
    assert message in refusal(sap.load, write("grid.csv", HEADER + rows))


def test_all_faults_are_reported_together(write):
    text = "from,to,load_kw,customers,device\n,s,,,\ns,a,-1,,\nx,b,4,,\ns,a,,,\na,c,lots,,fuze\n"
    message = refusal(sap.load, write("grid.csv", text))
    for cause in (
        "negative",
        "unknown node",
        "unreached",
        "two feeding",
        "'lots'",
        "'fuse'",
        "no customers",
    ):
        assert cause in message
    assert all("grid.csv" in line for line in message.splitlines())


def test_a_network_needs_a_source(write):
    assert "there is no source" in refusal(sap.load, write("g.csv", "from,to,load_kw\ns,a,1\n"))


def test_a_row_that_lost_its_from_does_not_become_a_source(write):
    text = "from,to,load_kw,length_km\n,s,,\n,a,5,1.5\n"
    assert "line 3: source 'a' has no feeding arc" in refusal(sap.load, write("g.csv", text))


def test_an_unloaded_node_behind_a_tie_is_a_warning(write):
    (warning,) = sap.load(write("grid.csv", HEADER + "T,a,spare,,,open")).warnings
    assert "line 4: only the open arc 'T' reaches node 'spare'" in warning
