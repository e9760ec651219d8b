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

import jinja2
from nbconvert.filters.ansi import strip_ansi
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from bsslab.files.names import portable_name
from bsslab.plots._theme import CONFIG
from bsslab.reporting import markup
from bsslab.reporting.job import Job
from bsslab.reporting.outputs import NEEDS_PLOTLY, OPENING, TABLE, WARNING
from bsslab.reporting.parameters import tags

FIGURE = "application/vnd.plotly.v1+json"
WIDGET = "application/vnd.jupyter.widget-view+json"
LAYOUT_TAGS = ("appendix", "screen-only")  # of a cell; each is a class in the style sheet
_PACKAGES = ("bsslab", "numpy", "numba", "scipy", "highspy", "pandas", "plotly", "papermill")
TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"), autoescape=True
)


def slug(text: str, taken: Iterable[str] = ()) -> str:
    """Return a file name that is safe on every system, and none of those `taken`."""
    words = re.sub(r"[^\w.-]+", "-", text).strip("-.")[:60]
    fitting = words.encode()[:200].decode(errors="ignore")  # a name's limit is in bytes
    return portable_name(fitting or "report", taken)


def warnings_in(notebook: Any) -> tuple[str, ...]:
    """Return the distinct warnings of every cell, hidden ones included."""
    return tuple(dict.fromkeys(found["text"] for found in _displayed(notebook.cells, WARNING)))


def report_files(
    job: Job, notebook: Any, folder: Path, seconds: float
) -> tuple[dict[str, bytes], dict[str, Any]]:
    """Return the report's files, the page last, and its headline figures."""
    cells = [cell for cell in notebook.cells if "remove-cell" not in tags(cell)]
    with_output = [cell for cell in cells if "remove-output" not in tags(cell)]
    opening: dict[str, Any] = next(_displayed(with_output, OPENING), {})
    tables: dict[str, bytes] = {}
    for saved in _displayed(with_output, TABLE):
        tables[slug(saved["name"], tables)] = saved["csv"].encode("utf-8-sig")
    drawn = any(any(_displayed(with_output, kind)) for kind in (FIGURE, NEEDS_PLOTLY))
    show_code = bool(notebook.metadata.get("bsslab", {}).get("show_code"))
    page = TEMPLATES.get_template("report.html.j2").render(
        title=opening.get("title") or _first_heading(cells) or job.name,
        warnings=warnings_in(notebook),
        blocks=_blocks(cells, folder, show_code),
        kind="page" if show_code else "report",
        code_style=markup.code_style(),
        plotly=get_plotlyjs() if drawn else "",
        config=CONFIG,
        parameters=job.parameters,
        versions={"Python": platform.python_version()}
        | {name: version(name) for name in _PACKAGES},
        seconds=seconds,
        tables=[f"{name}.csv" for name in tables],
    )
    files = {f"{job.name}-tables/{name}.csv": data for name, data in tables.items()}
    return files | {f"{job.name}.html": page.encode()}, opening.get("headline", {})


def _displayed(cells: Iterable[Any], kind: str) -> Iterator[Any]:
    """Yield what the cells displayed of one media type."""
    for cell in cells:
        for output in cell.get("outputs", []):
            if kind in output.get("data", {}):
                yield output.data[kind]


def _first_heading(cells: Iterable[Any]) -> str:
    texts = (cell.source for cell in cells if cell.cell_type == "markdown")
    return next((found[1] for text in texts if (found := re.match(r"# +(.+)", text))), "")


def _blocks(cells: Iterable[Any], folder: Path, show_code: bool) -> Iterator[str]:
    """Yield the cells' HTML. Each run of cells that are tagged `answer` is folded."""
    for is_answer, run in groupby(cells, lambda cell: "answer" in tags(cell)):
        html = "\n".join(_cell(cell, folder, show_code) for cell in run)
        fold = f'<details class="answer"><summary>Answer</summary>{html}</details>'
        yield fold if is_answer else html


def _cell(cell: Any, folder: Path, show_code: bool) -> str:
    html = ""
    if cell.cell_type == "markdown" and "remove-output" not in tags(cell):
        html = markup.markdown(cell.source, cell.get("attachments"), folder, link_pages=show_code)
    elif cell.cell_type == "code":
        if show_code and cell.source.strip() and "remove-input" not in tags(cell):
            html = markup.code(cell.source)
        outputs = "".join(map(_output, cell.outputs))
        if outputs and "remove-output" not in tags(cell):
            html += f'<div class="outputs">{outputs}</div>'
    classes = " ".join(tag for tag in LAYOUT_TAGS if tag in tags(cell))
    return f'<div class="{classes}">{html}</div>' if classes else html


def _output(output: Any) -> str:
    """Return the richest form of an output that needs no kernel and no network."""
    data = output.get("data", {})
    if output.get("name") == "stdout":
        return f"<pre>{escape(strip_ansi(output.text))}</pre>"
    if not data or WARNING in data:  # warnings head the page
        return ""
    if FIGURE in data:
        spec = to_json_plotly(data[FIGURE]).replace("<", "\\u003c")
        return f'<figure><script type="application/json">{spec}</script></figure>'
    if WIDGET in data:
        return '<p class="note">A live widget stood here. It needs a running notebook.</p>'
    if "text/html" in data:
        return f'<div class="html">{data["text/html"]}</div>'
    for kind in ("text/markdown", "text/latex"):
        if kind in data:
            return f"<div>{markup.markdown(data[kind])}</div>"
    for kind in ("image/png", "image/jpeg", "image/svg+xml"):
        if kind in data:
            image = base64.b64encode(data[kind].encode()).decode() if "svg" in kind else data[kind]
            return f'<div><img alt="Figure" src="data:{kind};base64,{escape(image)}"></div>'
    return f"<pre>{escape(strip_ansi(data.get('text/plain', '')))}</pre>"
