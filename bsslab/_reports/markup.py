"""Markdown to HTML, with formulas as MathML, which browsers draw without a script."""

from html import escape
from typing import Any

from latex2mathml.converter import convert
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath


def _mathml(latex: str, display: str) -> str:
    try:
        return convert(latex, display=display)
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


def markdown(source: str, attachments: Any = None) -> str:
    renderer = _Renderer(
        escape=False, embed_images=True, exclude_anchor_links=True, attachments=attachments
    )
    return MarkdownWithMath(renderer=renderer).render(source)
