"""The least ENS for each number of manual switches, the problem of Usberti and others.

A dynamic programme over (nearest device above, number of switches). Without DG, a fault at a
node keeps the load below that device out for t_r; all else is the same in every plan.
"""

from collections.abc import Iterable
from typing import NamedTuple

from sap.extensions.indices import saidi_and_ens
from sap.extensions.problem import Problem
from sap.model.candidates import manual_switches
from sap.network.forest import NO_PARENT
from sap.network.plan import Plan


class Entry(NamedTuple):
    repair_kwh: float
    switched: tuple[int, ...]


def best_by_count(entries: Iterable[Entry], most: int) -> list[Entry]:
    best: dict[int, Entry] = {}
    for entry in entries:
        count = len(entry.switched)
        if count <= most and (count not in best or entry < best[count]):
            best[count] = entry
    return [best[count] for count in sorted(best)]


def together(one: list[Entry], other: list[Entry], most: int) -> list[Entry]:
    """Share the switches between two subtrees in the best way."""
    pairs = (
        Entry(a.repair_kwh + b.repair_kwh, a.switched + b.switched) for a in one for b in other
    )
    return best_by_count(pairs, most)


def _entries(problem: Problem, most: int) -> list[Entry]:
    network, allowed = problem.network, manual_switches(problem)
    load_below = [node.load_kw for node in network.nodes]
    # For a node whose children are under way: its subtree's entries, by the nearest device.
    below: dict[int, dict[int, list[Entry]]] = {}

    def table(i: int) -> dict[int, list[Entry]]:
        if i not in below:
            devices = [i]
            while devices[-1] != NO_PARENT and not network.nodes[devices[-1]].trips:
                devices.append(network.parent[devices[-1]])
            below[i] = {device: [Entry(0.0, ())] for device in devices}
        return below[i]

    for i in reversed(range(len(load_below))):
        if network.parent[i] != NO_PARENT:
            load_below[network.parent[i]] += load_below[i]
    for i in reversed(range(len(load_below))):
        hours = problem.failure_rate[i] * problem.repair_h[i]
        own = {
            device: [Entry(kwh + hours * load_below[device], plan) for kwh, plan in entries]
            for device, entries in table(i).items()
        }
        del below[i]
        switched = [Entry(kwh, (*plan, i)) for kwh, plan in own[i]] if i in allowed else []
        parent = table(network.parent[i])
        for device, so_far in parent.items():
            unswitched = own[i if network.nodes[i].trips else device]
            parent[device] = together(so_far, best_by_count(unswitched + switched, most), most)
    return below[NO_PARENT][NO_PARENT]


def least_ens_by_count(problem: Problem, most: int) -> list[float]:
    entries = _entries(problem, most)
    same_in_all = saidi_and_ens(problem, {})[1] - entries[0].repair_kwh
    return [same_in_all + entry.repair_kwh for entry in entries]


def least_ens_plan(problem: Problem, count: int) -> Plan:
    allowed = manual_switches(problem)
    return {i: allowed[i] for i in _entries(problem, count)[count].switched}
