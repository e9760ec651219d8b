"""Markdown to HTML, with formulas as MathML, which browsers draw without a script."""

import re
from html import escape
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

# A text font's prime is already small and raised, so as a superscript it is almost invisible.
_PRIME = re.compile(r"(?<=\b[A-Za-z])'(?![A-Za-z'_^])")
_NOTEBOOK_LINK = re.compile(r'(<a href="[^":]*)\.ipynb(?=["#])')


def _mathml(latex: str, display: str) -> str:
    try:
        return convert(_PRIME.sub(r"{\\prime}", latex), display=display)
    except Exception:  # latex2mathml has an error class for each mistake
        return f"<code>{escape(latex)}</code>"


class _Renderer(IPythonRenderer):
    def inline_math(self, body: str) -> str:
        return _mathml(body, "inline")

    def block_math(self, body: str) -> str:
        return f'<span class="formula">{_mathml(body, "block")}</span>'

    def latex_environment(self, name: str, body: str) -> str:
        whole = f"\\begin{{{name}}}{body}\\end{{{name}}}"
        return self.block_math(body if name.startswith("equation") else whole)


def markdown(
    source: str, attachments: Any = None, folder: Path = Path(), *, link_pages: bool = False
) -> str:
    """Return HTML, with pictures from `folder` embedded.

    With `link_pages`, a link to another notebook leads to that notebook's page.
    """
    renderer = _Renderer(
        escape=False,
        embed_images=True,
        exclude_anchor_links=True,
        attachments=attachments,
        path=str(folder),
    )
    html = MarkdownWithMath(renderer=renderer).render(source)
    return _NOTEBOOK_LINK.sub(r"\1.html", html) if link_pages else html
