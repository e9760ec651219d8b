"""Turns an executed notebook into one HTML page, and its tables into CSV files."""

import base64
import platform
import re
from html import escape
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
from nbconvert.filters.ansi import strip_ansi
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from bsslab._reports.job import Job
from bsslab._reports.markup import markdown
from bsslab._reports.outputs import OPENING, TABLE
from bsslab.plots._theme import CONFIG

FIGURE = "application/vnd.plotly.v1+json"
_PACKAGES = ("bsslab", "numpy", "numba", "scipy", "highspy", "pandas", "plotly", "papermill")
TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True
)


def slug(text: str) -> str:
    """Return a file name that is safe on every system."""
    return re.sub(r"[^\w.-]+", "-", text).strip("-.")[:60] or "report"


def report_files(
    job: Job, notebook: Any, seconds: float
) -> tuple[dict[str, bytes], dict[str, Any]]:
    """Return the report's files, the page last, and its headline figures."""
    files: dict[str, bytes] = {}
    opening: dict[str, Any] = {}
    blocks, drawn = [], False
    for cell in notebook.cells:
        if {"remove-cell", "remove-output"} & set(cell.metadata.get("tags", [])):
            continue
        if cell.cell_type == "markdown":
            blocks.append(markdown(cell.source, cell.get("attachments")))
        parts = []
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            opening, drawn = opening or data.get(OPENING, {}), drawn or FIGURE in data
            if TABLE in data:
                stem = f"{job.name}-tables/{slug(data[TABLE]['name'])}"
                names = (f"{stem}{f'-{k}' * (k > 1)}.csv" for k in range(1, len(files) + 2))
                free = next(name for name in names if name not in files)
                files[free] = data[TABLE]["csv"].encode("utf-8-sig")
            if output.get("name") == "stdout":
                parts.append(f"<pre>{escape(strip_ansi(output.text))}</pre>")
            elif data:
                parts.append(_output(data))
        if parts:
            blocks.append(f'<div class="outputs">{"".join(parts)}</div>')
    page = TEMPLATES.get_template("report.html.j2").render(
        title=opening.get("title", job.name),
        blocks=blocks,
        plotly=get_plotlyjs() if drawn else "",
        config=CONFIG,
        parameters=job.parameters,
        versions={"Python": platform.python_version()}
        | {name: version(name) for name in _PACKAGES},
        seconds=seconds,
        tables=[Path(name).name for name in files],
    )
    return files | {f"{job.name}.html": page.encode()}, opening.get("headline", {})


def _output(data: dict[str, Any]) -> str:
    """Return the richest form of an output that needs no kernel and no network."""
    if FIGURE in data:
        spec = to_json_plotly(data[FIGURE]).replace("<", "\\u003c")
        return f'<figure><script type="application/json">{spec}</script></figure>'
    if "application/vnd.jupyter.widget-view+json" in data:
        return '<p class="note">A live widget stood here. It needs a running notebook.</p>'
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
