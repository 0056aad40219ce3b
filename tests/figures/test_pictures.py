from pathlib import Path

import pytest
from hypothesis import given

import sap
from sap.figures.charts import draw_count_curve, draw_saidi_curve
from sap.figures.layout import layout_of
from tests.strategies import networks


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_each_picture_format(cli, suffix, start):
    assert cli("evaluate", "figure3", "--plot", f"map.{suffix}").status == 0
    assert Path(f"map.{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("arguments", "labels"),
    [
        (
            ["solve", "town", "--saidi-limit", 2.6],
            ["manual switch", "RCS", "protection", "DG (6)", "island", "feeder F1-1", "open tie"],
        ),
        (["solve", "textbook", "--method", "memetic", "--generations", 3], ["Convergence"]),
        (
            ["explain", "figure3", "--fault", 2],
            ["3.19 h: faulted sector", "0.91 h: restored as an island"],
        ),
        (["curve", "textbook", "--by", "saidi"], ["SAIDI (h a year)"]),
        (["curve", "textbook", "--by", "count"], ["Manual switches"]),
    ],
)
def test_a_picture_has_its_legend(cli, arguments, labels):
    assert cli(*arguments, "--plot", "picture.svg").status == 0
    picture = Path("picture.svg").read_text()
    assert [label for label in labels if label not in picture] == []


def test_names_stay_text_in_a_picture(cli, write):
    write("grid.csv", "from,to,load_kw\n,s,\ns,$\\frac{$,5\ns,<b>,5\n")
    assert cli("evaluate", "grid.csv", "--plot", "map.svg").status == 0
    assert "$\\frac{$" in Path("map.svg").read_text()
    assert "<b>" not in Path("map.svg").read_text()


def test_real_coordinates_are_used():
    town = sap.load("town")
    assert list(layout_of(town).points) == [(node.x, node.y) for node in town.nodes]


@given(networks(max_arcs=30, dg=False))
def test_in_a_diagram_no_node_lies_on_another_arc(network):
    layout = layout_of(network)
    for i, parent in enumerate(network.parent):
        if parent >= 0:
            _, (left, y), (right, _) = layout.route(parent, i)
            assert left < right
            assert not [p for p in layout.points if p[1] == y and left < p[0] < right]
    assert len(set(layout.points)) == len(network.nodes)


def test_without_a_path_a_figure_is_returned_that_a_notebook_shows():
    figure = draw_count_curve(None, "feeder", [9.0, 5.0, 4.0])
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert list(Path().iterdir()) == []


def test_the_curves_mark_today():
    by_count = draw_count_curve(None, "feeder", [9.0, 5.0], today=(1, 7.0))
    curve = [sap.solve(sap.load("textbook"))]
    by_saidi = draw_saidi_curve(None, "textbook", curve, (3.9, 5480.0), "€")
    for figure, today in ((by_count, (1, 7.0)), (by_saidi, (3.9, 5480.0))):
        assert [text.xy for text in figure.axes[0].texts if text.get_text() == "today"] == [today]
    assert by_saidi.axes[0].get_ylabel() == "Cost (€ a year)"
