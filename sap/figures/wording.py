"""Figures as the maps and the page write them."""

import math

from sap.solving.display import priced


def money(amount: float, currency: str) -> str:
    """
    >>> money(1234.5, "R$"), money(1234.6, "EUR")
    ('R$1,234', 'EUR 1,235')
    """
    return priced(f"{amount:,.0f}", currency)


def number(value: float | None, digits: int = 2) -> str:
    """A figure too small for its digits keeps two of its own, so that it never reads as 0.

    >>> number(1234.567), number(0.00123), number(1e-13), number(None)
    ('1,234.57', '0.0012', '0.00', 'unknown')
    """
    if value is None:
        return "unknown"
    if abs(value) < 1e-9:
        return f"{0:.{digits}f}"
    if abs(value) < 10**-digits:
        digits = 1 - math.floor(math.log10(abs(value)))
    return f"{value:,.{digits}f}"


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"
