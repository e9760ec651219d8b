"""A widget that draws figures and HTML.

Plotly's own `FigureWidget` sends 5 MB for each figure, and loses its state when the page reloads.
This one holds its content as a single trait, and sends plotly's script once for each page.
"""

import json
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import anywidget
import traitlets
from plotly.basedatatypes import BaseFigure
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from bsslab._support.types import Fields
from bsslab.plots._theme import CONFIG, Spec


class Html(str):
    """Markup that the library wrote. Any other text is escaped."""

    def _repr_html_(self) -> str:
        return str(self)


def _source(*names: str) -> str:
    return "".join(Path(__file__).with_name(name).read_text("utf-8") for name in names)


class View(anywidget.AnyWidget):
    """A part of a panel. Its `kind` names a class in view.css."""

    _esm = f"const CONFIG = {json.dumps(CONFIG)};\n" + _source("sites.js", "labels.js", "view.js")
    _css = _source("view.css")

    content = traitlets.Unicode("[]").tag(sync=True)
    stale = traitlets.Bool().tag(sync=True)
    clickable = traitlets.Bool().tag(sync=True)
    version = traitlets.Int().tag(sync=True)  # counts the changes of content

    def __init__(self, kind: str = "plain", on_click: Callable[[str], None] | None = None) -> None:
        super().__init__(clickable=bool(on_click))
        self.on_click, self.on_picture = on_click, lambda: None
        self.items: list[Spec | str] = []
        self.picture: str | None = ""  # the items as HTML with images, once the browser sends it
        self.add_class(f"bss-{kind}").on_msg(self._receive)

    def show(self, *items: Any) -> None:
        """Show figures, results, tables or text, side by side."""
        drawables = list(map(_drawable, items))
        content = to_json_plotly(drawables)
        with self.hold_sync():
            if content != self.content:
                self.items, self.content, self.picture = drawables, content, None
                self.version += 1
            self.stale = False

    def _receive(self, _: Any, message: Fields, buffers: Any) -> None:
        match message:
            case {"want": "plotly"}:
                self.send({}, [get_plotlyjs().encode()])
            case {"want": "state"}:
                self.send_state(["content", "stale", "version"])
            case {"picture": html, "version": self.version}:
                self.picture = html
                self.on_picture()
            case {"clicked": site} if self.on_click:
                self.on_click(str(site))


def _drawable(item: Any) -> Spec | str:
    if isinstance(item, BaseFigure):
        return item.to_dict()
    if isinstance(item, Html) or (isinstance(item, dict) and item.keys() == {"data", "layout"}):
        return item
    return item._repr_html_() if hasattr(item, "_repr_html_") else escape(str(item))
