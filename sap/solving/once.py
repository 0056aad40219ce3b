"""Work that all plans of a problem share."""

from collections.abc import Callable
from typing import Any, TypeVar

from sap.model.problem import Problem

T = TypeVar("T")


def once(work: Callable[..., T], problem: Problem, *arguments: object) -> T:
    """`work(problem, *arguments)`, kept beside the problem's cached properties."""
    done: dict[object, Any] = vars(problem).setdefault("_done", {})
    key = work, *arguments
    if key not in done:
        done[key] = work(problem, *arguments)
    outcome: T = done[key]
    return outcome
