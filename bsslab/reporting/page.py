"""Turns an executed notebook into one HTML page, and its tables into CSV files."""

import base64
import platform
import re
from collections.abc import Iterable, Iterator
from html import escape
from importlib.metadata import version
from itertools import groupby
from pathlib import Path
from typing import Any

from nbconvert.filters.ansi import strip_ansi
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from bsslab._support.types import Fields, Texts
from bsslab.files.names import portable_name
from bsslab.plots._theme import CONFIG
from bsslab.reporting.markup import markdown
from bsslab.reporting.outputs import NEEDS_PLOTLY, OPENING, TABLE, WARNING
from bsslab.reporting.parameters import tags
from bsslab.reporting.task import Task
from bsslab.reporting.templating import from_template

FIGURE = "application/vnd.plotly.v1+json"
WIDGET = "application/vnd.jupyter.widget-view+json"
LAYOUT_TAGS = ("appendix", "screen-only")  # of a cell; each is a class in the style sheet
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
    show_code = bool(notebook.metadata.get("bsslab", {}).get("show_code"))
    page = from_template(
        "report.html.j2",
        title=opening.get("title") or _first_heading(cells) or task.name,
        warnings=warnings,
        blocks=_blocks(cells, folder, show_code),
        kind="page" if show_code else "report",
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


def _blocks(cells: Iterable[Any], folder: Path, show_code: bool) -> Iterator[str]:
    """Yield the cells' HTML. Consecutive cells that are tagged `answer` are folded together."""
    for is_answer, run in groupby(cells, lambda cell: "answer" in tags(cell)):
        html = "\n".join(_cell(cell, folder, show_code) for cell in run)
        yield (
            f'<details class="answer"><summary>Answer</summary>{html}</details>'
            if is_answer
            else html
        )


def _cell(cell: Any, folder: Path, show_code: bool) -> str:
    html = ""
    if (
        show_code
        and cell.cell_type == "code"
        and "remove-input" not in tags(cell)
        and cell.source.strip()
    ):
        html = highlight(cell.source, PythonLexer(), HtmlFormatter())
    if "remove-output" not in tags(cell):
        if cell.cell_type == "markdown":
            html = markdown(cell.source, cell.get("attachments"), folder, link_pages=show_code)
        elif outputs := "".join(map(_output, cell.get("outputs", []))):
            html += f'<div class="outputs">{outputs}</div>'
    classes = " ".join(tag for tag in LAYOUT_TAGS if tag in tags(cell))
    return f'<div class="{classes}">{html}</div>' if classes else html


def figure_html(figure: Fields) -> str:
    """Return a figure's data as HTML, which figures.js draws."""
    spec = to_json_plotly(figure).replace("<", "\\u003c")
    return from_template("figure.html.j2", figure=figure, spec=spec)


def _output(output: Any) -> str:
    """Return the richest form of an output that needs no kernel and no network."""
    data = output.get("data", {})
    if output.get("name") == "stdout":
        data = {"text/plain": output.text}
    if not data or WARNING in data:  # warnings are shown at the top of the page
        return ""
    if FIGURE in data:
        return figure_html(data[FIGURE])
    if WIDGET in data:
        return '<p class="note">This widget is not shown, because it needs a running notebook.</p>'
    if "text/html" in data:
        return f'<div class="html">{data["text/html"]}</div>'
    for kind in ("text/markdown", "text/latex"):
        if kind in data:
            return f"<div>{markdown(data[kind])}</div>"
    for kind in ("image/png", "image/jpeg", "image/svg+xml"):
        if kind in data:
            image = base64.b64encode(data[kind].encode()).decode() if "svg" in kind else data[kind]
            return f'<div><img alt="Figure" src="data:{kind};base64,{escape(image)}"></div>'
    return f"<pre>{escape(strip_ansi(data.get('text/plain', '')))}</pre>"
