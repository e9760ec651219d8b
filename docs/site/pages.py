"""A Sphinx extension that makes the site's pages from the manual, the lessons and the docstrings.

The site needs no network: formulas are MathML, and plotly's script comes from its package.
"""

import json
import re
import shutil
from importlib import import_module
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from nbformat.v4 import new_code_cell, new_markdown_cell
from plotly.offline import get_plotlyjs
from sphinx.application import Sphinx

from bsslab import reporting
from bsslab.lessons._editions import for_page, lesson_paths
from bsslab.plots._theme import CONFIG
from bsslab.reporting.markup import markdown

MODULES = ["", ".model", ".studies", ".plots", ".lessons", ".reporting"]  # of bsslab
# The first cell of each lesson. It makes a figure into the HTML that a report would have.
FIGURES_AS_HTML = """
import plotly.io
from bsslab.reporting.page import figure_html

class AsHtml(plotly.io.base_renderers.MimetypeRenderer):
    def to_mimebundle(self, figure):
        return {"text/html": figure_html(figure)}

plotly.io.renderers["site"] = AsHtml()
plotly.io.renderers.default = "site"
"""


def contents(readme: str) -> str:
    """Return the side bar: the lessons, then the manual's pages as the README's table has them."""
    manual = re.findall(r"\]\((docs/[\w-]+)\.md\)", readme.partition("## Manual")[2])
    groups = {
        "Lessons": [f"notebooks/{path.stem}" for path in lesson_paths()],
        "Manual": manual,
        "Reference": ["docs/site/reference", "docs/site/bibliography"],
    }
    return "".join(
        "\n".join(["\n```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```\n"])
        for caption, pages in groups.items()
    )


def lesson(path: Path) -> str:
    """Return a lesson to run, with each answer folded."""
    notebook = for_page(path, answers=True)
    cells = [new_code_cell(FIGURES_AS_HTML, metadata={"tags": ["remove-cell"]})]
    was_answer = False
    for cell in notebook.cells:
        is_answer = "answer" in cell.metadata.get("tags", [])
        if is_answer != was_answer:
            fold = '<details class="answer"><summary>Answer</summary>'
            cells.append(new_markdown_cell(fold if is_answer else "</details>"))
        cells.append(cell)
        was_answer = is_answer
    notebook.cells = cells
    return nbformat.writes(notebook)


def reference() -> str:
    """Return an entry for every exported name. The package exports some of them lazily."""
    lines = []
    for module in (import_module(f"bsslab{name}") for name in MODULES):
        lines += [f"\n## `{module.__name__}`\n", "```{eval-rst}"]
        for name in sorted(module.__all__, key=str.casefold):
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if isinstance(value, type):
                lines += [f".. autoclass:: {path}", "   :members:", ""]
            elif callable(value):
                lines += [f".. autofunction:: {path}", ""]
        lines.append("```")
    return "\n".join(lines)


def bibliography() -> str:
    """Return the works in the lessons' references, each with the lessons that cite it."""
    cited: dict[str, list[str]] = {}
    for number, path in enumerate(lesson_paths(), start=1):
        references = nbformat.read(path, 4).cells[-2].source.partition("## References")[2]
        for work in references.strip().splitlines():
            cited.setdefault(work, []).append(f"[{number}](../../notebooks/{path.name})")
    return "\n".join(f"{work} (Lessons: {', '.join(cited[work])}.)" for work in sorted(cited))


def make_source(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "README":
        source[0] += contents(source[0])
    elif page.startswith("notebooks/"):
        source[0] = lesson(Path(app.srcdir, f"{page}.ipynb"))
    elif page == "docs/site/reference":
        source[0] += reference()
    elif page == "docs/site/bibliography":
        source[0] += f"\n{bibliography()}"


def write_formula(writer: Any, node: nodes.Element) -> None:
    dollars = "$$" if isinstance(node, nodes.math_block) else "$"
    html = markdown(f"{dollars}{node.astext().strip()}{dollars}")
    writer.body.append(html.strip().removeprefix("<p>").removesuffix("</p>"))
    raise nodes.SkipNode


def add_scripts(app: Sphinx, page: str, *_: Any) -> None:
    if page.startswith("notebooks/"):
        app.add_js_file("figures.js", loading_method="defer")


def write_extras(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        drawing = Path(reporting.__file__).with_name("templates").joinpath("figures.js")
        parts = get_plotlyjs(), f"const CONFIG = {json.dumps(CONFIG)};", drawing.read_text("utf-8")
        Path(app.outdir, "_static", "figures.js").write_text("\n".join(parts), "utf-8")
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
    app.connect("source-read", make_source)
    app.connect("html-page-context", add_scripts)
    app.connect("build-finished", write_extras)
    return {"parallel_read_safe": True}
