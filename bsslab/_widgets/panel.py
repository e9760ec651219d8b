"""Controls that start work in the background, where the latest change wins."""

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

from bsslab._support.checks import InputError
from bsslab._support.progress import Cancelled
from bsslab._widgets.job import Job
from bsslab._widgets.view import Html, View

# Where a saved picture shows, the live panel above it has gone, and only its error is left.
_HIDE_DEAD_PANEL = (
    "<style>.jp-OutputArea-child:has(+ * .bss-still):not(:has(.bss-panel)) {display: none}</style>"
)


class Panel(widgets.VBox):
    """Runs `work` whenever a control changes, on one thread that ends when it is idle.

    A `synchronous` panel works in the control's own callback instead, for front ends that show
    nothing sent from another thread.
    """

    def __init__(self, controls: dict[str, widgets.ValueWidget], views: Iterable[View]) -> None:
        super().__init__()
        self.add_class("bss-panel")
        self.controls, self.views, self.status = controls, list(views), View("status")
        self.synchronous = _needs_synchronous()
        self.pictured = list(self.views)  # those that a still picture shows
        self.lock, self.paused = threading.RLock(), False
        self.error: Exception | None = None
        self._job: Job | None = None
        self._saved_picture: DisplayHandle | None = None
        self._idle = threading.Event()
        self._idle.set()
        for control in controls.values():
            control.observe(self.refresh, "value")
        for view in self.views:
            view.on_pictures = self._save_picture

    def work(self, job: Job) -> str | None:
        """Compute and show everything for `job.values`. Return the text for the status line."""
        raise NotImplementedError

    def values(self) -> dict[str, Any]:
        return {name: control.value for name, control in self.controls.items()}

    def interrupt(self) -> None:
        """Cancel the running job, and mark what is on show as out of date."""
        with self.lock:
            if self._job is not None:
                self._job.cancel.set()
            for view in self.views:
                view.stale = True

    @contextmanager
    def holding(self) -> Iterator[None]:
        """Start no work while a block sets several controls."""
        self.paused = True
        try:
            yield
        finally:
            self.paused = False

    def refresh(self, _: Any = None) -> None:
        if self.paused:
            return
        with self.lock:
            self.interrupt()
            if self._job is None:
                self.status.show(
                    "Working. The first run after installing also compiles the solvers."
                )
            self._job = Job(self, self.values())
            if not self._idle.is_set():
                return
            self._idle.clear()
        if self.synchronous:
            self._serve()
        else:
            threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self) -> None:
        done = None
        while True:
            with self.lock:
                job = self._job
                if job is None or job is done:
                    self._idle.set()
                    return
            self._attempt(job)
            done = job

    def _attempt(self, job: Job) -> None:
        if not self.synchronous:
            threading.Thread(target=job.keep_reporting, daemon=True).start()
        self.error = None
        try:
            job.finish(self.work(job) or "")
        except (Cancelled, KeyboardInterrupt):
            job.finish("Stopped. Change a setting to start again.")
        except Exception as error:  # shown in place; the controls go on working
            self.error = error
            job.finish(error_note(error))

    def wait(self, timeout: float | None = None) -> None:
        """Block until the latest change is shown, and raise its error if it had one."""
        if not self._idle.wait(timeout):
            raise TimeoutError(f"The panel is still working after {timeout} seconds.")
        if self.error is not None:
            raise self.error

    def still(self) -> list[Any]:
        """Wait for the latest change, and return its figures and HTML, to show without a kernel."""
        self.wait()
        items = [item for view in self.pictured for item in view.items]
        drawn = [Figure(item) if isinstance(item, dict) else Html(item) for item in items]
        return [self._caption("A still picture of a live panel."), *drawn]

    def _caption(self, notice: str) -> Html:
        settings = [
            # A slider that starts at its first option has no label until it is moved.
            f"{control.description}: {getattr(control, 'label', '') or control.value}."
            for control in self.front_controls()
            if control.description
        ]
        return Html(f"<p><em>{escape(' '.join([notice, *settings]))}</em></p>")

    def front_controls(self) -> list[widgets.ValueWidget]:
        """Return the controls whose values a picture of the panel needs beside it."""
        return list(self.controls.values())

    def _ipython_display_(self) -> None:
        if os.environ.get("BSSLAB_REPORT"):
            display(*self.still())
            return
        display(self._repr_mimebundle_(), raw=True)
        self._saved_picture = display({"text/html": ""}, raw=True, display_id=True)

    def _save_picture(self) -> None:
        """Keep a picture in the notebook, which shows once the kernel and the panel are gone."""
        with self.lock:
            parts = [view.as_html() for view in self.pictured]
            if self._saved_picture is None or None in parts:
                return
            caption = self._caption("A saved picture. Run this cell to use the controls.")
            picture = f'<div class="bss-still">{caption}{"".join(filter(None, parts))}</div>'
            self._saved_picture.update({"text/html": _HIDE_DEAD_PANEL + picture}, raw=True)

    def close(self) -> None:
        if (job := getattr(self, "_job", None)) is not None:
            job.cancel.set()
        super().close()


def _needs_synchronous() -> bool:
    chosen = os.environ.get("BSSLAB_SYNCHRONOUS")
    if chosen:
        return chosen != "0"
    return "google.colab" in sys.modules or bool(os.environ.get("BSSLAB_REPORT"))


def error_note(error: Exception) -> Html:
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return Html(f'<span class="bss-error" role="alert">{escape(kind + str(error))}</span>')


def row(*children: widgets.Widget) -> widgets.HBox:
    return widgets.HBox(children).add_class("bss-controls")


def control(description: str, values: Iterable[Any], value: Any) -> widgets.ValueWidget:
    """Return a slider over numbers, or a menu of anything else."""
    options = [(f"{v:,.10g}" if isinstance(v, int | float) else str(v), v) for v in values]
    numeric = all(isinstance(v, int | float) for _, v in options)
    kind = widgets.SelectionSlider if numeric else widgets.Dropdown
    made = kind(
        description=description,
        options=options,
        value=value,
        style={"description_width": "initial"},
    )
    if numeric:
        made.continuous_update = not _needs_synchronous()  # each step would be computed in full
    return made.add_class("bss-wide") if numeric and len(description) > 6 else made


def button(description: str, action: Any) -> widgets.Button:
    made = widgets.Button(description=description)
    made.on_click(lambda _: action())
    return made
