"""A widget that draws figures and HTML.

Plotly's own `FigureWidget` sends 5 MB for each figure, and loses its state when the page reloads.
This one holds its content as a single trait, and sends plotly's script once for each page.
"""

from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import anywidget
import traitlets
from plotly.basedatatypes import BaseFigure
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from bsslab.plots._theme import CONFIG


class Html(str):
    """Markup that the library wrote. Any other text is escaped."""

    def _repr_html_(self) -> str:
        return str(self)


def _source(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


class View(anywidget.AnyWidget):
    _esm = _source("sites.js") + _source("labels.js") + _source("view.js")
    _css = _source("view.css")

    content = traitlets.Unicode("[]").tag(sync=True)
    stale = traitlets.Bool(False).tag(sync=True)
    clickable = traitlets.Bool(False).tag(sync=True)
    version = traitlets.Int(0).tag(sync=True)  # counts the changes of content
    config = traitlets.Dict(CONFIG).tag(sync=True)

    def __init__(self, kind: str = "", on_click: Callable[[str], None] | None = None) -> None:
        super().__init__()
        self.on_click, self.clickable = on_click, on_click is not None
        self.on_pictures: Callable[[], None] = lambda: None
        self.items: list[dict[str, Any] | str] = []
        self._pictures: list[str] = []  # of the figures among the items, as the browser drew them
        if kind:
            self.add_class(f"bss-{kind}")
        self.on_msg(self._receive)

    def show(self, *items: Any) -> None:
        """Show figures, results, tables or text, side by side."""
        drawables = [_drawable(item) for item in items]
        content = to_json_plotly(drawables)
        with self.hold_sync():
            if content != self.content:
                self.items, self._pictures = drawables, []
                self.content, self.version = content, self.version + 1
            self.stale = False

    def as_html(self) -> str | None:
        """Return what is on show, with images for figures. Until those have come, return None."""
        figures = sum(isinstance(item, dict) for item in self.items)
        if self.stale or figures != len(self._pictures):
            return None
        pictures = iter(self._pictures)
        return "".join(next(pictures) if isinstance(item, dict) else item for item in self.items)

    def _receive(self, _: Any, message: dict[str, Any], buffers: Any) -> None:
        if message.get("want") == "plotly":
            self.send({"plotly": True}, [get_plotlyjs().encode()])
        elif message.get("want") == "state":
            self.send_state(["content", "stale", "version"])
        elif "pictures" in message and message["version"] == self.version:
            self._pictures = [_image(**picture) for picture in message["pictures"]]
            self.on_pictures()
        elif "clicked" in message and self.on_click is not None:
            self.on_click(str(message["clicked"]))


def _image(title: str, address: str, width: float) -> str:
    image = f'<img src="{escape(address)}" alt="{escape(title)}" width="{width:.0f}">'
    return f"<p><b>{escape(title)}</b><br>{image}</p>"


def _drawable(item: Any) -> dict[str, Any] | str:
    if isinstance(item, BaseFigure):
        return item.to_dict()
    if isinstance(item, Html) or (isinstance(item, dict) and item.keys() == {"data", "layout"}):
        return item
    return item._repr_html_() if hasattr(item, "_repr_html_") else escape(str(item))
