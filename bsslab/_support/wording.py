"""Markup and sentences, from the Jinja files in a package's folder `templates`.

A file whose name ends in `.html.j2` escapes every value, so that users' text stays text. Any other
file is prose: its line breaks mean nothing, and a blank line ends a paragraph.
"""

import re
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from bsslab._support.checks import name_of
from bsslab._support.interval import rounded, stated
from bsslab._support.summary import (
    html_text,
    is_useless,
    limit,
    listing,
    money,
    percent,
    share,
    spell_out_ci,
    stations_line,
)

WEAK_BOUND = "the lower bound is under 1% of the cost, so this design or the bound is very poor"
_FUNCTIONS = (
    html_text, is_useless, limit, listing, money, name_of, percent, rounded, share, spell_out_ci,
    stated, stations_line,
)  # fmt: skip
_FILTERS = {f.__name__: f for f in _FUNCTIONS} | {"styled": format, "whole": "{:,.0f}".format}


@cache
def environment(package: Any, is_html: bool) -> Environment:
    found = Environment(loader=PackageLoader(package), trim_blocks=True, lstrip_blocks=True)
    found.filters |= _FILTERS
    found.globals["WEAK_BOUND"] = WEAK_BOUND
    if is_html:
        return found.overlay(autoescape=True)
    # Each value is put on one line, so that a user's text cannot start a paragraph.
    return found.overlay(undefined=StrictUndefined, finalize=one_line)


def from_template(package: Any, name: str, /, **values: Any) -> str:
    """Fill in a template. A module gives its `__package__`."""
    is_html = name.endswith(".html.j2")
    text = environment(package, is_html).get_template(name).render(values)
    return text if is_html else "\n".join(map(one_line, re.split(r"\n\s*\n", text.strip())))


def one_line(value: object) -> str:
    return " ".join(str(value).split())


class Summarised:
    """Gives a result a text form and an HTML form: a title, and facts with labels.

    The words are in the template with the name of the class's module. It is given the result as
    `it`, and the `part` that is wanted: the summary, or one of the result's sentences.
    """

    def _words(self, part: str) -> str:
        modules = (kind.__module__ for kind in type(self).__mro__)
        package, _, name = next(m for m in modules if m.startswith("bsslab.")).rpartition(".")
        return from_template(package, f"{name}.j2", it=self, part=part)

    def _summary(self) -> tuple[str, dict[str, str]]:
        title, *lines = self._words("summary").split("\n")
        return title, dict(re.split(": ?", line, maxsplit=1) for line in lines)

    def __repr__(self) -> str:
        title, facts = self._summary()
        width = max(map(len, facts))
        lines = [f"  {key:<{width}}  {fact}" for key, fact in facts.items()]
        return spell_out_ci("\n".join([title, *lines]))

    def _repr_html_(self) -> str:
        return from_template(__package__, "summary.html.j2", summary=self._summary())
