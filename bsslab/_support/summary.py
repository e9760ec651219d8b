"""How amounts, shares and lists are written, in a terminal and in a notebook."""

import math
from collections.abc import Sequence
from html import escape

from bsslab._support.types import Fields


def attributes(result: object, *names: str) -> Fields:
    """Return some of a result's attributes by name, for JSON or for a row of a table."""
    return {name: getattr(result, name) for name in names}


def spell_out_ci(text: str) -> str:
    """Return a text whose first "95% CI" is written in full."""
    return text.replace("95% CI", "95% confidence interval", 1)


def html_text(text: str) -> str:
    # Each dollar sign sits in an element of its own, so that no two are read as a formula.
    return escape(text).replace("$", "<span>$</span>")


def money(amount: float) -> str:
    return f"{amount:,.0f}" if abs(amount) >= 1000 else f"{amount:,.2f}"


def share(fraction: float) -> str:
    """Return a percentage that says 100% only of all."""
    return "over 99.9%" if 0.9995 <= fraction < 1 - 1e-9 else f"{fraction:z.1%}"


def decimals(size: float) -> int:
    """Return the number of decimal places that shows two significant digits of `size`."""
    return 1 - math.floor(math.log10(size)) if 0 < size < math.inf else 0


def percent(fraction: float, sign: str = "") -> str:
    """Return a percentage with two significant digits. A `sign` of "+" marks positive ones."""
    size = float(f"{abs(fraction):.2g}") * 100
    places = min(max(decimals(size), 0), 3) if size >= 0.0005 else 0
    return f"{fraction:{sign if size >= 0.0005 else ''}z,.{places}%}"


def limit(fraction: float) -> str:
    """Return an upper limit as `percent` does, but rounded up so that it is still a limit."""
    step = 10.0 ** -(min(decimals(fraction * 100), 3) + 2)
    return percent(max(math.ceil(fraction / step - 1e-4), 0) * step)


def is_useless(gap: float) -> bool:
    """Return whether a limit on the optimality gap would be printed as 100%."""
    return gap > 0.99


def listing(items: Sequence[str], most: int = 8) -> str:
    """Return the first few items, and the number of the others."""
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if items[most:] else "")


def stations_line(stations: Sequence[str]) -> str:
    return f"{len(stations)}: {listing(stations, 60)}"
