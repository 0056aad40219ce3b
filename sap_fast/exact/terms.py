"""From a problem and an aim to the tree that the exact method works on."""

from collections.abc import Iterator, Sequence
from typing import Any, cast

import numpy as np

from sap.extensions.limits import Area
from sap.extensions.problem import Problem
from sap.extensions.reclosers import series
from sap.network.devices import PLACEABLE
from sap.search.aim import HOURS, Aim, Measure
from sap.search.waits import Wait
from sap_fast.arrays import Floats, Ints, totals
from sap_fast.evaluator import MANUAL, FastEvaluator
from sap_fast.exact.tree import LIMITED, OBJECTIVE, Tree
from sap_fast.network import CUSTOMERS, LOAD, NetworkArrays, growth
from sap_fast.ties import NEVER, Transfers


def tree_of(evaluator: FastEvaluator, aim: Aim, rows: Sequence[Sequence[int]] = ()) -> Tree:
    """`gene` leads back to the evaluator's genes. At protection it is -1 - node.

    Each of `rows` lists the aim's figures that are added up in one row of the tree's pairs. By
    default there is the objective, and the limited figure if there is one.
    """
    arrays, size = evaluator.arrays, len(evaluator.arrays.tour)
    rows = rows or [[OBJECTIVE], [LIMITED] * len(aim.allowed)]

    def in_rows(figures: Sequence[Any]) -> Floats:
        return np.array(
            [sum((figures[each] for each in row), np.zeros_like(figures[0])) for row in rows]
        )

    by_figure = [_weights(arrays, aim, measure) for measure in aim.measures]
    weights = [in_rows(each) for each in by_figure]
    terms = [
        (wait, rate, weight)
        for wait in evaluator.waits
        for rate, weight in _terms(arrays.rate, _growths(arrays, wait.rule, aim), weights)
    ]
    fixed = np.zeros(max(2, len(aim.figures)))
    fixed[OBJECTIVE], zones = aim.constant, arrays.tour.nearest_marked(arrays.trips)
    for wait in evaluator.fixed_waits:
        for grown, figures in zip(_growths(arrays, wait.rule, aim), by_figure, strict=True):
            reaching = arrays.tour.path_sums(totals(zones, arrays.rate * grown, size))
            fixed[: len(figures)] += [np.dot(reaching, each) for each in figures]

    gene = -1 - np.arange(size)
    gene[evaluator.node] = np.arange(len(evaluator.node))
    options = np.zeros((len(rows), len(evaluator.cheapest), size))
    options[OBJECTIVE, MANUAL:] = np.inf
    options[:, :, evaluator.node] = in_rows(list(_options(evaluator, aim)))
    no_ties = Transfers(np.zeros(size, np.int32), np.full(size, NEVER, np.int32))
    weight, nothing = np.array([each for *_, each in terms]), np.zeros((0, size), dtype=np.intp)
    return Tree(
        [wait.rule for wait, *_ in terms],
        arrays.tour,
        gene,
        arrays.trips,
        options,
        rates=np.array([rate for _, rate, _ in terms]),
        loop_depth=np.array([(wait.transfers or no_ties).loop_depth for wait, *_ in terms]),
        fed_from=np.array([(wait.transfers or no_ties).fed_from for wait, *_ in terms]),
        weight_below=arrays.tour.subtree_sums(weight),
        weight=weight,
        supply=arrays.supply,
        series=_series(aim.problem) if aim.problem.places_reclosers else nothing,
        tie_ends=nothing,
        serving=nothing,
        fixed=fixed,
    ).contracted()


def _weights(arrays: NetworkArrays, aim: Aim, measure: Measure) -> list[Floats]:
    """For each of the aim's figures, what a unit of the measure adds at each node."""
    problem, customers = aim.problem, arrays.weight[CUSTOMERS]

    def share(area: Area | None) -> Floats:
        inside = np.zeros(len(customers)) if area else np.ones(1)
        for each in area.ranges(problem.network) if area else ():
            inside[each.start : each.stop] = 1.0
        return cast(
            Floats, inside * customers / ((area.customers if area else arrays.customers) or 1)
        )

    place = [None, *problem.damage].index(measure.customer_class)
    row, factor = list(arrays.cost_of_row.items())[place]
    amounts = {"cost": factor * arrays.weight[row], "ens": arrays.weight[LOAD]}
    return aim.weights(measure, amounts, share)


def _growths(arrays: NetworkArrays, wait: Wait, aim: Aim) -> Floats:
    """For each measure and node: how much of it one fault there adds in this wait."""
    found = np.zeros((len(aim.measures), len(arrays.rate)))
    for row, measure in zip(found, aim.measures, strict=True):
        row[:] = wait.stop - wait.start if measure is HOURS else growth(wait, measure.of_hours)
    return found


def _terms(
    rate: Floats, grown: Floats, weights: Sequence[Floats]
) -> Iterator[tuple[Floats, Floats]]:
    """A wait as few products of a rate at the fault and a weight at the customer.

    There is one for each measure. But faults whose measures grow in the same proportions can share
    one, as all do while the times are the study's own.
    """
    used = [m for m, weight in enumerate(weights) if (rate * grown[m]).any() and weight.any()] or [
        0
    ]
    if len(used) > 1:
        size = np.take_along_axis(grown[used], abs(grown[used]).argmax(axis=0)[None], axis=0)[0]
        failing = np.flatnonzero(rate * size)
        shares, group = np.unique(
            grown[used][:, failing] / size[failing], axis=1, return_inverse=True
        )
        if shares.shape[1] <= len(used):
            for place, each in enumerate(shares.T):
                own = np.zeros(len(rate))
                own[failing] = (rate * size)[failing] * (group.ravel() == place)
                yield own, np.tensordot(each, [weights[m] for m in used], axes=1)
            return
    yield from ((rate * grown[m], weights[m]) for m in used)


def _options(evaluator: FastEvaluator, aim: Aim) -> Floats:
    """For each of the aim's figures, kind and gene: what the cheapest switch adds."""
    genes, alleles, installed = evaluator.genes, evaluator.cheapest, aim.problem.installed
    # Site 0 is a source, which has no switch to keep, so these are the figures of new ones.
    new = [{}, *({0: switch} for switch in genes.types)]
    figures = np.array([aim.of_switches(each) for each in new]).T[:, alleles]
    for gene in np.flatnonzero(genes.required).tolist():
        kept = installed[node := genes.node[gene]]
        kind = PLACEABLE.index(kept.kind)
        if alleles[kind, gene] and genes.types[alleles[kind, gene] - 1] == kept:
            figures[:, kind, gene] = aim.of_switches({node: kept})
    figures[OBJECTIVE, evaluator.cheapest_cost == np.inf] = np.inf
    return figures


def _series(problem: Problem) -> Ints:
    given = series(problem.network, {})
    is_given = [node.device == "recloser" for node in problem.network.nodes]
    room = problem.parameters.max_reclosers_in_series - np.array(given.above[:-1])
    return np.array([is_given, room, given.below[:-1]], dtype=np.intp)
