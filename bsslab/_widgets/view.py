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


class View(anywidget.AnyWidget):
    _esm = Path(__file__).with_name("view.js").read_text(encoding="utf-8")
    _css = Path(__file__).with_name("view.css").read_text(encoding="utf-8")

    content = traitlets.Unicode("[]").tag(sync=True)
    stale = traitlets.Bool(False).tag(sync=True)
    config = traitlets.Dict(CONFIG).tag(sync=True)

    def __init__(self, kind: str = "", on_click: Callable[[str], None] | None = None) -> None:
        super().__init__()
        self.on_click = on_click
        if kind:
            self.add_class(f"bss-{kind}")
        self.on_msg(self._receive)

    def show(self, *items: Any) -> None:
        """Show figures, results, tables or text, side by side."""
        content = to_json_plotly([_drawable(item) for item in items])
        with self.hold_sync():
            self.content, self.stale = content, False

    def _receive(self, _: Any, message: dict[str, Any], buffers: Any) -> None:
        if message.get("want") == "plotly":
            self.send({"plotly": True}, [get_plotlyjs().encode()])
        elif message.get("want") == "state":
            self.send_state(["content", "stale"])
        elif "clicked" in message and self.on_click is not None:
            self.on_click(str(message["clicked"]))


def _drawable(item: Any) -> dict[str, Any] | str:
    if isinstance(item, BaseFigure):
        return item.to_dict()
    if isinstance(item, Html) or (isinstance(item, dict) and item.keys() == {"data", "layout"}):
        return item
    return item._repr_html_() if hasattr(item, "_repr_html_") else escape(str(item))
