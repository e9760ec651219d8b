"""Markup and long prose, from the Jinja files in a package's folder `templates`.

A file whose name ends in `.html.j2` escapes every value, so that users' text stays text.
"""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, select_autoescape

from bsslab._support.summary import html_text, limit, money, percent, share, spell_out_ci


@cache
def environment(package: Any) -> Environment:
    escaping = select_autoescape(["html.j2"])
    found = Environment(
        loader=PackageLoader(package), autoescape=escaping, trim_blocks=True, lstrip_blocks=True
    )
    found.filters |= {
        f.__name__: f for f in (html_text, limit, money, percent, share, spell_out_ci)
    }
    return found


def from_template(package: Any, name: str, /, **values: Any) -> str:
    """Fill in a template. A module gives its `__package__`."""
    return environment(package).get_template(name).render(values)
