"""The one way to make a Network: check nodes and ties, report every fault, and order them."""

from collections.abc import Container, Iterator, Sequence
from copy import copy
from dataclasses import replace
from itertools import count
from operator import attrgetter

from sap.model import faults as checks
from sap.model.errors import InputError, located
from sap.model.faults import MAX_MAGNITUDE, NODE_FIELDS, TIE_FIELDS, Fault, Place
from sap.model.network import NO_PARENT, Network, Node, Tie
from sap.model.order import depth_first_places, tree_if_ordered

__all__ = ["MAX_MAGNITUDE", "MAX_NODES", "Fault", "build_network", "validated", "with_remarks"]

MAX_NODES = 5_000_000
# Stands beside a network's cached properties, which `dataclasses.replace` does not copy.
CHECKED = "_checked"


def build_network(
    name: str,
    nodes: Sequence[Node],
    ties: Sequence[Tie] = (),
    *,
    file: str = "",
    faults: Sequence[Fault] = (),
    notes: Sequence[str] = (),
    warnings: Sequence[str] = (),
    is_geographic: bool = False,
    place: Place = "line {}".format,
    has_sound_numbers: bool = False,
) -> Network:
    """Make a network from nodes in any order, or raise one InputError with all that is wrong.

    `faults` are those that the reader of `file` has already found. One that has checked the
    nodes' numbers by column, which is faster, says so with `has_sound_numbers`.
    """
    file = file or name
    if len(nodes) > MAX_NODES:
        raise InputError(f"{file}: {len(nodes):,} nodes; the limit is {MAX_NODES:,}")
    names = {node.name for node in nodes}
    ordered = _ordered(nodes) if len(names) == len(nodes) else None
    ties = [_from_its_fed_end(tie, names) for tie in ties]
    found = [
        *faults,
        *(() if has_sound_numbers else checks.bad_numbers(nodes, NODE_FIELDS)),
        *checks.bad_numbers(ties, TIE_FIELDS),
        *checks.misplaced_data(nodes),
        *(checks.why_no_forest(nodes, place) if ordered is None else ()),
        *checks.duplicate_arcs(nodes, ties, names, place),
        *_ties_to_nothing(ties, names),
        *checks.missing_essentials(nodes),
    ]
    if found or ordered is None:
        found.sort(key=lambda fault: (fault[0] == 0, fault[0]))
        raise InputError(*(located(file, line and place(line), cause) for line, cause in found))
    dead_ends = [
        located(file, tie.line and place(tie.line), cause)
        for tie, cause in _dead_ends(ties, names, warnings)
    ]
    nodes, known = ordered
    ties.sort(key=attrgetter("arc"))
    warnings = (*warnings, *dead_ends)
    network = Network(name, tuple(nodes), tuple(ties), tuple(notes), warnings, is_geographic)
    vars(network).update(known | {CHECKED: None})
    return network


def validated(network: Network) -> Network:
    """A network from `Network(...)` or `dataclasses.replace`, checked and ordered as if read.

    It costs nothing for one that was read, built or checked before.
    """
    if CHECKED in vars(network):
        return vars(network)[CHECKED] or network
    name = str(network.name)
    _require_sound_fields(name, network)
    checked = build_network(
        name,
        [n if n.arc or n.parent is None else replace(n, arc=n.name) for n in network.nodes],
        network.ties,
        notes=network.notes,
        warnings=network.warnings,
        is_geographic=network.is_geographic,
        place=lambda _: "",
    )
    # A list may yet be changed.
    if isinstance(network.nodes, tuple) and isinstance(network.ties, tuple):
        vars(network)[CHECKED] = checked
    return checked


def with_remarks(network: Network, notes: Sequence[str], warnings: Sequence[str]) -> Network:
    """A checked network with other notes and warnings, which needs no second check."""
    changed = copy(validated(network))
    vars(changed).update(notes=tuple(notes), warnings=tuple(warnings))
    return changed


def _require_sound_fields(name: str, network: Network) -> None:
    for field, kind in (("nodes", Node), ("ties", Tie), ("notes", str), ("warnings", str)):
        items = getattr(network, field)
        if not isinstance(items, tuple | list) or not all(isinstance(i, kind) for i in items):
            raise InputError(f"{name}: {field} must be a tuple of {kind.__name__} objects")
    found = [*checks.wrong_types(network.nodes), *checks.wrong_types(network.ties)]
    found = found or [*checks.wrong_values(network.nodes), *checks.wrong_values(network.ties)]
    if found:
        raise InputError(*(f"{name}: {cause}" for _, cause in found))


def _ordered(nodes: Sequence[Node]) -> tuple[Sequence[Node], dict[str, object]] | None:
    """The nodes in order, and those of a network's properties that are found on the way."""
    if tree := tree_if_ordered(nodes):
        return nodes, {"parent": tree[0], "end": tree[1]}
    index = dict(zip([node.name for node in nodes], count()))
    try:
        parent = [NO_PARENT if node.parent is None else index[node.parent] for node in nodes]
    except KeyError:
        return None
    del index
    if (places := depth_first_places(nodes, parent)) is None:
        return None
    moved, moved_parent = list(nodes), list(parent)
    for node, above, place in zip(nodes, parent, places, strict=True):
        moved[place] = node
        moved_parent[place] = NO_PARENT if above == NO_PARENT else places[above]
    return moved, {"parent": moved_parent}


def _from_its_fed_end(tie: Tie, names: Container[str]) -> Tie:
    """A tie may be drawn either way round. Only its `to_node` may be a node that nothing feeds."""
    if tie.from_node in names or tie.to_node not in names:
        return tie
    return replace(tie, from_node=tie.to_node, to_node=tie.from_node)


def _ties_to_nothing(ties: Sequence[Tie], names: Container[str]) -> Iterator[Fault]:
    for tie in ties:
        if tie.from_node not in names:
            cause = f"starts at unknown node {tie.from_node!r} and ends at unknown node"
            yield tie.line, f"open arc {tie.arc!r} {cause} {tie.to_node!r}"


def _dead_ends(
    ties: Sequence[Tie], names: Container[str], warnings: Sequence[str]
) -> Iterator[tuple[Tie, str]]:
    """A network that is checked a second time has its warnings already."""
    start = "only the open arc"
    given = {start + warning.partition(start)[2] for warning in warnings}
    for tie in ties:
        cause = f"{start} {tie.arc!r} reaches node {tie.to_node!r}"
        if tie.to_node not in names and cause not in given:
            yield tie, cause
