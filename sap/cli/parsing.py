"""Declaring an option, and reading its value."""

import argparse
from collections.abc import Callable
from typing import Any


def add(
    group: argparse._ActionsContainer,
    usage: str,
    meaning: str,
    read: Callable[[str], object] | None = None,
    **more: Any,
) -> None:
    """`usage` is as the help shows it: "--json", "-o --output FILE" or "--claim KEY=VALUE ..."."""
    flags = [word for word in usage.split() if word.startswith("-")]
    value, *repeats = usage.split()[len(flags) :] or [""]
    if repeats:
        more |= {"action": "extend", "nargs": "+", "default": []}
    takes_value = value or read or "choices" in more
    more |= {"type": read, "metavar": value or None} if takes_value else {"action": "store_true"}
    group.add_argument(*flags, help=meaning, **more)


def fraction(text: str) -> float:
    """
    >>> fraction("0.5%"), fraction("0.005")
    (0.005, 0.005)
    """
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def column(text: str) -> tuple[str, str]:
    """
    >>> column("length_m=Shape Length"), column("status=")
    (('length_m', 'Shape Length'), ('status', ''))
    """
    ours, equals, theirs = (part.strip() for part in text.partition("="))
    if not ours or not equals:
        raise argparse.ArgumentTypeError(f"expected OURS=THEIRS, not {text!r}")
    return ours, theirs


def percentage(text: str) -> float:
    return float(text.removesuffix("%"))


def positive_count(text: str) -> int:
    return count(text, least=1)


def count(text: str, least: int = 0) -> int:
    if not text.isdecimal() or int(text) < least:
        raise argparse.ArgumentTypeError(f"expected a whole number from {least}, not {text!r}")
    return int(text)
