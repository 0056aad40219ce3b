"""The one way to make a Network: check nodes and ties, report every fault, and order them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from operator import attrgetter

from sap.model.catalogue import NO_DEVICE
from sap.model.errors import InputError, located
from sap.model.network import Network, Node, Tie

# A fault's line (0 if it has none) and its cause.
Fault = tuple[int, str]

MAX_NODES = 5_000_000
# Far above any physical figure, and low enough that no product of figures overflows.
MAX_MAGNITUDE = 1e15

SIGNED_FIELDS = ("load_kvar", "x", "y")
LINE_FIELDS = ("length_km", "r_ohm", "x_ohm")
TIE_FIELDS = (*LINE_FIELDS, "transfer_kw")
FAILURE_FIELDS = ("failure_rate", "locate_h", "repair_h")
YEARLY_FIELDS = ("locate_h_per_year", "repair_h_per_year")
ARC_FIELDS = (*LINE_FIELDS, *FAILURE_FIELDS, *YEARLY_FIELDS, "current_a")
NODE_FIELDS = (
    *("kv", "load_kw", "customers", "dg_kw", "energy_cost_per_mwh"),
    *(*SIGNED_FIELDS, *ARC_FIELDS),
)


def build_network(
    name: str,
    nodes: Sequence[Node],
    ties: Sequence[Tie] = (),
    *,
    file: str = "",
    faults: Sequence[Fault] = (),
    notes: Sequence[str] = (),
    warnings: Sequence[str] = (),
) -> Network:
    """Make a network from nodes in any order, or raise one InputError with all that is wrong.

    `faults` are those that the reader of `file` has already found.
    """
    file = file or name
    if len(nodes) > MAX_NODES:
        raise InputError(f"{file}: {len(nodes):,} nodes; the limit is {MAX_NODES:,}")
    by_name = {node.name: node for node in reversed(nodes)}
    reached = _breadth_first(by_name)
    found = [
        *faults,
        *_bad_numbers(nodes, NODE_FIELDS),
        *_bad_numbers(ties, TIE_FIELDS),
        *_misplaced_data(nodes),
        *_fed_twice(nodes, by_name),
        *_duplicate_arcs(nodes, ties, by_name),
        *_unreached(by_name, reached),
        *_unknown_tie_ends(ties, by_name),
        *_missing_essentials(nodes),
    ]
    if found:
        found.sort(key=lambda fault: (fault[0] == 0, fault[0]))
        raise InputError(*(located(file, line, cause) for line, cause in found))
    dead_ends = [
        located(file, tie.line, f"only the open arc {tie.arc!r} reaches node {tie.to_node!r}")
        for tie in ties
        if tie.to_node not in by_name
    ]
    ordered_ties = tuple(sorted(ties, key=attrgetter("arc")))
    return Network(name, _depth_first(reached), ordered_ties, tuple(notes), (*warnings, *dead_ends))


def _children(nodes: Sequence[Node]) -> dict[str | None, list[Node]]:
    children: dict[str | None, list[Node]] = defaultdict(list)
    for node in nodes:
        children[node.parent].append(node)
    return children


def _breadth_first(by_name: Mapping[str, Node]) -> list[Node]:
    children = _children(list(by_name.values()))
    reached = list(children[None])
    for node in reached:
        reached.extend(children.get(node.name, ()))
    return reached


def _depth_first(parents_first: Sequence[Node]) -> tuple[Node, ...]:
    """Siblings are sorted by their data, so that the order of a file's rows changes no result."""
    size: dict[str | None, int] = defaultdict(int)
    for node in reversed(parents_first):
        size[node.name] += 1
        size[node.parent] += size[node.name]

    def rank(node: Node) -> tuple[object, ...]:
        data = (node.load_kw, node.customers, node.failure_rate or 0, node.length_km or 0)
        return (size[node.name], *data, node.device, node.name)

    children = _children(parents_first)
    for siblings in children.values():
        if len(siblings) > 1:
            siblings.sort(key=rank, reverse=True)
    ordered, stack = [], children[None]
    while stack:
        ordered.append(stack.pop())
        stack.extend(children.get(ordered[-1].name, ()))
    return tuple(ordered)


def _label(item: Node | Tie) -> str:
    return f"node {item.name!r}" if isinstance(item, Node) else f"arc {item.arc!r}"


def _bad_numbers(items: Sequence[Node | Tie], names: Sequence[str]) -> Iterator[Fault]:
    for name in names:
        low = -MAX_MAGNITUDE if name in SIGNED_FIELDS else 0
        for item, value in zip(items, map(attrgetter(name), items), strict=True):
            if value is not None and not low <= value <= MAX_MAGNITUDE:
                cause = "is negative" if value < 0 and not low else "is not finite, or too large"
                yield item.line, f"{name} of {_label(item)} {cause}: {value}"


def _misplaced_data(nodes: Sequence[Node]) -> Iterator[Fault]:
    for node in nodes:
        if node.kv is not None and 0 <= node.kv < 1e-3:
            kind = "source" if node.parent is None else "node"
            yield node.line, f"kv of {kind} {node.name!r} must be at least 0.001"
        if node.parent is None:
            given = [name for name in ARC_FIELDS if getattr(node, name)]
            given += [name for name in ("device", "end_device") if getattr(node, name) != NO_DEVICE]
            if given:
                cause = f"has no feeding arc, so it cannot have {', '.join(given)}"
                yield node.line, f"source {node.name!r} {cause}; is its `from` missing?"
        elif node.has_yearly_hours:
            given = [name for name in FAILURE_FIELDS if getattr(node, name) is not None]
            if given:
                cause = f"has both hours per year and {', '.join(given)}; keep one or the other"
                yield node.line, f"arc {node.arc!r} {cause}"


def _first_on(line: int) -> str:
    return f" (first on line {line})" if line else ""


def _fed_twice(nodes: Sequence[Node], by_name: Mapping[str, Node]) -> Iterator[Fault]:
    for node in nodes:
        first = by_name[node.name]
        if first is node:
            continue
        if node.parent == first.parent:
            cause = f"duplicate id: node {node.name!r} is given twice"
            cause += "" if node.parent is None else ", so it has two feeding arcs"
        elif node.parent is None or first.parent is None:
            cause = f"source {node.name!r} is also fed by a closed arc, which makes a loop"
        else:
            cause = (
                f"node {node.name!r} has two feeding arcs, from {first.parent!r} and"
                f" {node.parent!r}, which makes a loop; open one of them"
            )
        yield node.line, cause + _first_on(first.line)


def _duplicate_arcs(
    nodes: Sequence[Node], ties: Sequence[Tie], by_name: Mapping[str, Node]
) -> Iterator[Fault]:
    closed = [node for node in nodes if node.parent is not None and by_name[node.name] is node]
    items: list[Node | Tie] = [*closed, *ties]
    first_with: dict[str, Node | Tie] = {}
    for item in items:
        first = first_with.setdefault(item.arc, item)
        if first is not item:
            yield item.line, f"duplicate id: arc {item.arc!r} is given twice{_first_on(first.line)}"


def _unreached(by_name: Mapping[str, Node], reached: Sequence[Node]) -> Iterator[Fault]:
    """Walk up from each node that no source reaches: that ends at an unknown node or in a loop."""
    if len(reached) == len(by_name):
        return
    explained = {node.name for node in reached}
    cut_off = [node for node in reversed(list(by_name.values())) if node.name not in explained]
    for node in cut_off:
        path: dict[str, Node] = {}
        while node.name not in explained:
            explained.add(node.name)
            path[node.name] = node
            if node.parent is None or node.parent not in by_name:
                yield node.line, f"arc {node.arc!r} starts at unknown node {node.parent!r}"
            elif node.parent in path:
                loop = list(path)[list(path).index(node.parent) :]
                yield node.line, f"closed arcs form a loop through {_listed(loop)}"
            else:
                node = by_name[node.parent]
    loaded = [node for node in cut_off if node.load_kw or node.customers]
    if loaded:
        names = _listed([node.name for node in loaded])
        yield loaded[0].line, f"unreached load: no source feeds {names}"


def _listed(names: Sequence[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more


def _unknown_tie_ends(ties: Sequence[Tie], by_name: Mapping[str, Node]) -> Iterator[Fault]:
    for tie in ties:
        if tie.from_node not in by_name:
            yield tie.line, f"open arc {tie.arc!r} starts at unknown node {tie.from_node!r}"


def _missing_essentials(nodes: Sequence[Node]) -> Iterator[Fault]:
    if not any(node.parent is None for node in nodes):
        yield 0, "there is no source (in an arc table: a row with an empty `from`)"
    if not any(node.customers for node in nodes):
        yield 0, "there are no customers, so SAIDI is undefined"
