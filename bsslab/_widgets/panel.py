"""Controls that start work in the background. Only the latest change is computed."""

import os
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

import ipywidgets as widgets
from IPython.display import DisplayHandle, display
from plotly.graph_objects import Figure

from bsslab._support.types import Fields
from bsslab._widgets.job import LOCK, Job
from bsslab._widgets.view import Html, View

FULL_LABEL = {"description_width": "initial"}  # a control's style

# A saved picture shows once the live panel above it has gone, which leaves only an error there.
_HIDE_DEAD_PANEL = (
    "<style>.jp-OutputArea-child:has(+ * .bss-still):not(:has(.bss-panel)) {display: none}</style>"
)


class Panel(widgets.VBox):
    """Runs `work` on a thread whenever a control changes, after cancelling the previous job.

    In the synchronous mode, it works in the control's own callback instead. That is for front
    ends that show nothing sent from another thread.
    """

    def __init__(self, controls: dict[str, widgets.ValueWidget], views: list[View]) -> None:
        super().__init__()
        self.add_class("bss-panel")
        self.controls, self.views, self.status = controls, views, View("status")
        self.pictured = list(views)  # the views that a still picture shows
        self.status.show("Working.")
        self.job = Job({}, views, self.status)
        self._paused, self._one_at_a_time = False, threading.RLock()
        self._saved_picture: DisplayHandle | None = None
        for control in controls.values():
            control.observe(self.refresh, "value")
        for view in views:
            view.on_picture = self._save_picture

    def work(self, job: Job) -> str | None:
        """Compute and show everything for `job.values`. Return the text for the status line."""
        raise NotImplementedError

    def values(self) -> Fields:
        return {name: control.value for name, control in self.controls.items()}

    @contextmanager
    def holding(self) -> Iterator[None]:
        """Start no work while a block sets several controls."""
        self._paused = True
        try:
            yield
        finally:
            self._paused = False

    def refresh(self, _: Any = None) -> None:
        """Replace the running job by one for the present values of the controls."""
        if self._paused:
            return
        with LOCK:
            self.job.stop()
            self.job = job = Job(self.values(), self.views, self.status)
        if _is_synchronous():
            job.run(self.work)
        else:
            threading.Thread(target=self._run_in_turn, args=[job], daemon=True).start()

    def _run_in_turn(self, job: Job) -> None:
        with self._one_at_a_time:
            threading.Thread(target=job.keep_reporting, daemon=True).start()
            job.run(self.work)

    def wait(self, timeout: float | None = None) -> None:
        """Block until the latest change is shown, and raise its error if it had one."""
        job = None
        while job is not self.job:  # a control may change during the wait
            job = self.job
            if not job.finished.wait(timeout):
                raise TimeoutError(f"The panel is still working after {timeout} seconds.")
        if self.job.error:
            raise self.job.error

    def still(self) -> list[Any]:
        """Wait for the latest change, and return its figures and HTML, to show without a kernel."""
        self.wait()
        items = [item for view in self.pictured for item in view.items]
        drawn = [Figure(item) if isinstance(item, dict) else Html(item) for item in items]
        return [self._caption("A still picture of a live panel."), *drawn]

    def _caption(self, text: str) -> Html:
        for control in self.front_controls():
            if control.description:
                # A slider that starts at its first option has no label until it is moved.
                text += f" {control.description}: {getattr(control, 'label', '') or control.value}."
        return Html(f"<p><em>{escape(text)}</em></p>")

    def front_controls(self) -> Iterable[widgets.ValueWidget]:
        """Return the controls whose values a picture of the panel needs in its caption."""
        return self.controls.values()

    def _ipython_display_(self) -> None:
        if os.environ.get("BSSLAB_REPORT"):
            display(*self.still())
        else:
            display(self._repr_mimebundle_(), raw=True)
            self._saved_picture = display({"text/html": ""}, raw=True, display_id=True)

    def _save_picture(self) -> None:
        """Keep a picture in the notebook, which shows once the kernel and the panel are gone."""
        with LOCK:
            parts: list[Any] = [None if view.stale else view.picture for view in self.pictured]
            if self._saved_picture and None not in parts:
                caption = self._caption("A saved picture. Run this cell to use the controls.")
                html = f'{_HIDE_DEAD_PANEL}<div class="bss-still">{caption}{"".join(parts)}</div>'
                self._saved_picture.update({"text/html": html}, raw=True)

    def close(self) -> None:
        if hasattr(self, "job"):  # also called for a panel whose construction failed
            self.job.cancel.set()
        super().close()


def _is_synchronous() -> bool:
    if chosen := os.environ.get("BSSLAB_SYNCHRONOUS"):
        return chosen != "0"
    return "google.colab" in sys.modules or bool(os.environ.get("BSSLAB_REPORT"))


def row(*children: widgets.Widget) -> widgets.HBox:
    return widgets.HBox(children).add_class("bss-controls")


def labelled(values: Iterable[Any]) -> list[tuple[str, Any]]:
    """Return the options of a slider or a menu."""
    return [(f"{v:,.10g}" if isinstance(v, int | float) else str(v), v) for v in values]


def control(description: str, values: Iterable[Any], value: Any) -> widgets.ValueWidget:
    """Return a slider over numbers, or a menu of anything else."""
    options = labelled(values)
    common = {"description": description, "options": options, "value": value, "style": FULL_LABEL}
    if not all(isinstance(v, int | float) for _, v in options):
        return widgets.Dropdown(**common)
    # In the synchronous mode, every step of a drag would be computed in full.
    slider = widgets.SelectionSlider(continuous_update=not _is_synchronous(), **common)
    return slider.add_class("bss-wide") if len(description) > 6 else slider


def button(description: str, action: Any) -> widgets.Button:
    made = widgets.Button(description=description)
    made.on_click(lambda _: action())
    return made
