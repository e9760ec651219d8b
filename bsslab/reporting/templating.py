"""HTML from the files in `templates`."""

from typing import Any

import jinja2

from bsslab._support.summary import html_text

_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader("bsslab.reporting"), autoescape=True)
_TEMPLATES.filters["text"] = html_text


def from_template(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(values)
