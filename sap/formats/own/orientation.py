"""Which closed arcs are drawn against the flow. A GIS draws a line either way."""

from collections import defaultdict
from collections.abc import Sequence


def reversed_rows(starts: Sequence[str], ends: Sequence[str]) -> list[int]:
    """A source's row has an empty start. Rows on a loop, or that no source reaches, stay as drawn.

    >>> reversed_rows(["", "s", "b", "b"], ["s", "a", "a", "c"])
    [2]
    """
    # Turning a row round would feed its start twice.
    if len(set(ends)) == len(ends):
        return []
    leaving, entering = defaultdict(list), defaultdict(list)
    for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
        leaving[start].append(end)
        entering[end].append(row)
    reached, ahead, turned = {""}, [""], []
    behind: list[int] = []
    # As far as can be as drawn, so that a true loop is told in the table's own terms.
    while ahead or behind:
        if ahead:
            name = ahead.pop()
            behind += entering.get(name, ())
            found = [end for end in leaving.get(name, ()) if end not in reached]
        else:
            row = behind.pop()
            found = [] if starts[row] in reached else [starts[row]]
            turned += [row] * len(found)
        reached.update(found)
        ahead += found
    return sorted(turned)
