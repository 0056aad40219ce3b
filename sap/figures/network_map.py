"""The network's map, like the paper's Fig. 11."""

import math
from collections.abc import Sequence
from statistics import median
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from sap.analysis.explanation import FaultRow
from sap.figures.canvas import BLUE, GREEN, ORANGE, PINK, RED, SKY, canvas
from sap.figures.charts import plot_convergence
from sap.figures.layout import Layout, Point, layout_of
from sap.formats.text.files import FilePath
from sap.model.network import NO_PARENT
from sap.model.problem import Problem, Switches
from sap.model.sectors import can_island, find_sectors
from sap.solving.results import Evaluation

FEEDER_COLOURS = (BLUE, ORANGE, PINK, SKY, "#8C564B", "#6A3D9A", "#A0A000", "#607080")
ISLAND_COLOUR, UNAFFECTED_COLOUR = "#A8E6B8", "#B8B8B8"
OUTCOME_STYLES = {
    "unaffected": (UNAFFECTED_COLOUR, "not interrupted"),
    "remote": (SKY, "restored by an RCS"),
    "switched": (BLUE, "restored by switching"),
    "island": (GREEN, "restored as an island"),
    "cut_off": (ORANGE, "waits for the repair"),
    "faulted": (RED, "faulted sector"),
}
ZOOM_FROM_SWITCHES = 20
NAMED_NODES_UP_TO, NAMED_FEEDERS_UP_TO = 40, len(FEEDER_COLOURS)


class Map:
    """Draws the nodes in `shown`. Symbols shrink as those get more."""

    def __init__(
        self,
        axes: Axes,
        problem: Problem,
        switches: Switches,
        layout: Layout,
        shown: range,
        scale: float = 0,
    ) -> None:
        self._axes, self._problem, self._switches, self._shown = axes, problem, switches, shown
        self._network, self._layout = problem.network, layout
        self.scale = scale or min(1.0, max(0.3, (150 / len(shown)) ** 0.25))
        axes.set_axis_off()
        if self._layout.is_geographic:
            axes.set_aspect("equal", adjustable="datalim")

    def lines(self, nodes: Sequence[int], colour: str, label: str | None, width: float = 2) -> None:
        """The arcs that feed these nodes. Wider lines lie under narrower ones."""
        parent = self._network.parent
        routes = [self._layout.route(parent[i], i) for i in nodes if parent[i] != NO_PARENT]
        style: dict[str, Any] = {"linewidths": width * self.scale, "zorder": 1 / width}
        if routes:
            self._axes.add_collection(
                LineCollection(routes, colors=colour, label=label, capstyle="round", **style)
            )

    def ties(self) -> None:
        """Only on a real map: in a diagram they would cross everything."""
        index, points = self._network.index_of_node, self._layout.points
        ends = [
            (index[t.from_node], index[t.to_node]) for t in self._network.ties if t.to_node in index
        ]
        routes = [[points[a], points[b]] for a, b in ends]
        if routes and self._layout.is_geographic:
            style: dict[str, Any] = {
                "colors": "grey",
                "linestyles": ":",
                "linewidths": 1.5 * self.scale,
            }
            self._axes.add_collection(LineCollection(routes, label="open tie", **style))

    def marks(
        self, points: Sequence[Point], label: str, marker: str, size: float, fill: str
    ) -> None:
        if points:
            xs, ys = zip(*points, strict=True)
            area, edge = (size * self.scale) ** 2, self.scale * 0.9
            self._axes.scatter(
                xs,
                ys,
                area,
                fill,
                marker=marker,
                edgecolors="black",
                linewidths=edge,
                label=label,
                zorder=3,
            )

    def on_arcs(self, nodes: Sequence[int], along: float = 0.4) -> list[Point]:
        """By default towards the upstream end, where a device sits."""
        parent = self._network.parent
        return [self._layout.on_arc(parent[i], i, along) for i in nodes if i in self._shown]

    def devices(self) -> None:
        nodes, points, switches = self._network.nodes, self._layout.points, self._switches
        protected = [i for i in self._shown if nodes[i].trips and nodes[i].parent is not None]
        kinds: list[tuple[str, list[Point], str, float, str]] = [
            ("protection", self.on_arcs(protected), "o", 5.5, "white"),
            (
                "source",
                [points[i] for i in self._shown if nodes[i].parent is None],
                "s",
                12,
                "grey",
            ),
            ("DG", [points[i] for i in self._shown if self._problem.dg_kw[i]], "^", 12, GREEN),
            (
                "manual switch",
                self.on_arcs([i for i in switches if not switches[i].remote]),
                "s",
                8,
                "black",
            ),
            ("RCS", self.on_arcs([i for i in switches if switches[i].remote]), "D", 11, "#FFE119"),
        ]
        for name, places, marker, size, fill in kinds:
            self.marks(places, f"{name} ({len(places):,})", marker, size, fill)

    def plan(self) -> None:
        network, heads = self._network, self._network.feeder_heads
        named = len(heads) <= NAMED_FEEDERS_UP_TO
        for place, head in enumerate(sorted(heads, key=network.feeder_name) if named else heads):
            label = network.feeder_name(head)[:40] if named else None
            label = label or (f"feeders ({len(heads):,}, by colour)" if place == 0 else None)
            colour = FEEDER_COLOURS[place % len(FEEDER_COLOURS)]
            self.lines(range(head, network.end[head]), colour, label)
        if not self._layout.is_geographic:
            in_feeders = set(heads)
            in_substations = [i for i, head in enumerate(network.feeder) if head not in in_feeders]
            self.lines(in_substations, UNAFFECTED_COLOUR, None)
        if self._problem.has_dg:
            sectors = find_sectors(self._problem, self._switches)
            islands = [k for k in sectors if can_island(k.dg_kw, k.load_kw)]
            inside = [i for k in islands for i in k.nodes]
            self.lines(inside, ISLAND_COLOUR, f"island ({len(islands):,})", width=13)
        self.ties()
        self.devices()

    def finish(self, title: str) -> None:
        if len(self._shown) <= NAMED_NODES_UP_TO:
            for i in self._shown:
                name, point = self._network.nodes[i].name[:20], self._layout.points[i]
                self._axes.annotate(name, point, xytext=(5, 7), textcoords="offset points")
                self._axes.plot(*point, ".", color="black", zorder=2)
        self._axes.margins(0.1 if len(self._shown) <= NAMED_NODES_UP_TO else 0.02)
        self._axes.autoscale_view()
        self._axes.set_title(title, loc="left", fontsize=11)
        self._axes.legend(
            loc="upper left",
            bbox_to_anchor=(1, 1),
            frameon=False,
            markerscale=0.9 / self.scale,
            labelspacing=0.9,
        )


def _size(nodes: int) -> tuple[float, float]:
    width = min(16.0, max(7.0, 2.5 * math.log10(nodes) + 4))
    return width, width * (0.62 if nodes > NAMED_NODES_UP_TO else 0.45)


def draw_plan(
    path: FilePath | None,
    problem: Problem,
    switches: Switches,
    evaluation: Evaluation,
    history: Sequence[float] = (),
) -> Figure:
    """A memetic run's `history` adds its convergence under the map."""
    network, currency = problem.network, problem.parameters.currency
    layout = layout_of(network)
    crowd = _crowded_area(layout, switches)
    width, height = _size(len(network.nodes))
    heights = [height, *([0.8 * height] if crowd else []), *([2.2] if history else [])]
    with canvas(path, width, sum(heights)) as figure:
        panels = figure.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0]
        whole = Map(panels[0], problem, switches, layout, range(len(network.nodes)))
        whole.plan()
        figures = f"{currency}{evaluation.total_cost:,.0f} a year, SAIDI {evaluation.saidi:.2f} h"
        whole.finish(f"{network.name}: {figures}")
        if crowd:
            (x, y), reach = crowd
            corner = x - 1.6 * reach, y - reach
            panels[0].add_patch(Rectangle(corner, 3.2 * reach, 2 * reach, fill=False, zorder=4))
            Map(panels[1], problem, switches, layout, range(len(network.nodes)), 0.75).plan()
            panels[1].set(xlim=(x - 1.6 * reach, x + 1.6 * reach), ylim=(y - reach, y + reach))
            panels[1].set_adjustable("box")
            panels[1].set_title("The framed area", loc="left")
        if history:
            plot_convergence(panels[-1], {"best plan": history}, "Convergence", currency)
    return figure


def _crowded_area(layout: Layout, switches: Switches) -> tuple[Point, float] | None:
    """A town's centre, if a small square holds half the switches: its middle and half side."""
    if not layout.is_geographic or len(switches) < ZOOM_FROM_SWITCHES:
        return None
    points = [layout.points[i] for i in switches]
    x, y = (median(point[axis] for point in points) for axis in (0, 1))
    reach = 1.3 * median(max(abs(px - x), abs(py - y)) for px, py in points)
    extent = max(max(each) - min(each) for each in zip(*layout.points, strict=True))
    return ((x, y), reach) if 0 < reach < extent / 8 else None


def draw_fault(
    path: FilePath | None, problem: Problem, switches: Switches, node: int, rows: Sequence[FaultRow]
) -> Figure:
    """A large network shows only the faulted feeder, where the colours can be told apart."""
    network = problem.network
    shown, where = range(len(network.nodes)), network.name
    if len(shown) > 1000:
        head = network.feeder[node]
        shown, where = range(head, network.end[head]), f"{where}, {network.feeder_name(head)}"
    with canvas(path, *_size(len(shown))) as figure:
        chart = Map(figure.subplots(), problem, switches, layout_of(network), shown)
        sectors = list(zip(find_sectors(problem, switches), rows, strict=True))
        for outcome, (colour, meaning) in OUTCOME_STYLES.items():
            alike = [(k, row) for k, row in sectors if row.outcome == outcome and k.head in shown]
            if alike:
                label = f"{alike[0][1].hours:.3g} h: {meaning}"
                chart.lines([i for k, _ in alike for i in k.nodes], colour, label, width=3)
        chart.devices()
        chart.marks(chart.on_arcs([node], along=0.75), "fault", "X", 15, RED)
        chart.finish(f"{where}: restoration after a fault on arc {network.nodes[node].arc}")
    return figure
