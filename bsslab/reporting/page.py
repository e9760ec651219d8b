"""Turns an executed notebook into one HTML page, and its tables into CSV files."""

import platform
import re
from collections.abc import Iterable, Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from nbconvert.filters.ansi import strip_ansi
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from bsslab._support.types import Fields, Texts
from bsslab._support.wording import from_template
from bsslab.files.names import portable_name
from bsslab.plots._theme import CONFIG
from bsslab.reporting.markup import markdown
from bsslab.reporting.outputs import NEEDS_PLOTLY, OPENING, TABLE, WARNING
from bsslab.reporting.parameters import tags
from bsslab.reporting.task import Task

FIGURE = "application/vnd.plotly.v1+json"
_PACKAGES = ("bsslab", "numpy", "numba", "scipy", "highspy", "pandas", "plotly", "papermill")


def slug(text: str, taken: Iterable[str] = ()) -> str:
    """Return a file name that is safe on every system, and none of those `taken`."""
    words = re.sub(r"[^\w.-]+", "-", text).strip("-.")[:60]
    fitting = words.encode()[:200].decode(errors="ignore")  # a name's limit is in bytes
    return portable_name(fitting or "report", taken)


def warnings_in(notebook: Any) -> Texts:
    """Return the distinct warnings of every cell, hidden ones included."""
    return tuple(dict.fromkeys(found["text"] for found in _displayed(notebook.cells, WARNING)))


def report_files(
    task: Task, notebook: Any, folder: Path, seconds: float
) -> tuple[dict[str, bytes], Fields]:
    """Return the report's files, the page last, and its headline figures and warnings."""
    warnings = warnings_in(notebook)
    cells = [cell for cell in notebook.cells if "remove-cell" not in tags(cell)]
    shown = [cell for cell in cells if "remove-output" not in tags(cell)]
    opening: Fields = next(_displayed(shown, OPENING), {})
    tables: dict[str, bytes] = {}
    for saved in _displayed(shown, TABLE):
        tables[slug(saved["name"], tables)] = saved["csv"].encode("utf-8-sig")
    page = from_template(
        __package__,
        "report.html.j2",
        title=opening.get("title") or _first_heading(cells) or task.name,
        warnings=warnings,
        cells=cells,
        folder=folder,
        show_code=notebook.metadata.get("bsslab", {}).get("show_code"),
        code_style=HtmlFormatter().get_style_defs(".highlight"),
        plotly=get_plotlyjs()
        if any(_displayed(shown, FIGURE)) or any(_displayed(shown, NEEDS_PLOTLY))
        else "",
        config=CONFIG,
        parameters=task.parameters,
        python=platform.python_version(),
        versions={name: version(name) for name in _PACKAGES},
        seconds=seconds,
        tables=tables,
        **_FOR_CELLS,
    )
    files = {f"{task.name}-tables/{name}.csv": data for name, data in tables.items()}
    files[f"{task.name}.html"] = page.encode()
    return files, {"headline": opening.get("headline", {}), "warnings": warnings}


def _displayed(cells: Iterable[Any], kind: str) -> Iterator[Any]:
    """Yield what the cells displayed of one media type."""
    for cell in cells:
        for output in cell.get("outputs", []):
            if kind in output.get("data", {}):
                yield output.data[kind]


def _first_heading(cells: Iterable[Any]) -> str:
    for cell in cells:
        if cell.cell_type == "markdown" and (found := re.match(r"# +(.+)", cell.source)):
            return found[1]
    return ""


def figure_html(figure: Fields) -> str:
    """Return a figure's data as HTML, which figures.js draws."""
    spec = to_json_plotly(figure).replace("<", "\\u003c")
    return from_template(__package__, "figure.html.j2", figure=figure, spec=spec)


_FOR_CELLS = {f.__name__: f for f in (figure_html, markdown, strip_ansi, tags)} | {
    "highlighted": partial(highlight, lexer=PythonLexer(), formatter=HtmlFormatter()),
    "FIGURE": FIGURE,
    "WARNING": WARNING,
}
