"""Renders a section's template as paragraphs of plain text.

In a template, a blank line ends a paragraph, and `**Words.**` at its start are shown in bold.
Every template can use `advice`, `design`, `trial`, `instance`, `totals`, `days` and `facts`.
"""

import re
from collections.abc import Iterable
from typing import Any

from jinja2 import pass_context
from jinja2.runtime import Context

from bsslab._support.interval import Interval
from bsslab._support.summary import money, spell_out_ci
from bsslab._support.wording import environment, from_template
from bsslab.planning.advice.designs import figures
from bsslab.planning.advice.recommendation import Advice
from bsslab.planning.advice.today import MIN_WEEKS
from bsslab.planning.brief import facts
from bsslab.planning.trips import city


def paragraphs(section: str, advice: Advice, **results: Any) -> list[tuple[str, str]]:
    """Return each paragraph as its bold first words, which may be empty, and the rest."""
    text = from_template(
        __package__,
        f"{section}.j2",
        **results,
        advice=advice,
        design=advice.evaluation,
        trial=advice._trial,
        instance=advice._trial.whole,
        totals=figures(advice.evaluation),
        days=facts.daily_trips(advice._trial.whole),
    )
    return re.findall(r"^(?:\*\*(.+?)\*\* )?(.+)", spell_out_ci(text), re.MULTILINE)


@pass_context
def priced(context: Context, amount: float | Interval, period: str = "") -> str:
    """Return an amount with its currency and period, followed by any confidence interval."""
    figure = str(amount) if isinstance(amount, Interval) else money(amount)
    estimate, _, interval = figure.partition(" ")
    return f"{estimate} {context['instance'].currency} {period} {interval}"


def counted(number: float, noun: str = "", plural: str = "") -> str:
    """Return a whole number with its noun, as in "1 dock" and "1,200 docks"."""
    if noun and round(number) != 1:
        noun = plural or f"{noun}s"
    return f"{number:,.0f} {noun}"


def joined(items: Iterable[str], most: int = 8) -> str:
    """Return "a, b and c". A long list ends with the number of items that are not shown."""
    names = list(items)
    if len(names) > most + 1:
        names[most:] = [f"{len(names) - most:,} more"]
    *others, last = names
    mark = "; " if "," in "".join(others) else ", "
    return f"{mark.join(others)} and {last}" if others else last


_TEMPLATES = environment(__package__, False)
_TEMPLATES.filters.update(counted=counted, figures=figures, joined=joined, priced=priced)
_TEMPLATES.globals.update(facts=facts, examples=city, Interval=Interval, MIN_WEEKS=MIN_WEEKS)
