"""Controls that start work in the background, where the latest change wins."""

import threading
import time
from collections.abc import Iterable
from html import escape
from typing import Any

import ipywidgets as widgets

from bsslab._support.checks import InputError
from bsslab._support.progress import Cancelled, Progress
from bsslab._widgets.view import Html, View

QUIET = 0.25  # seconds of work before progress shows, and between its updates


class Job:
    """One run for one state of the controls. Once it is cancelled, it can show nothing."""

    def __init__(self, panel: "Panel", values: dict[str, Any]) -> None:
        self.panel, self.values, self.cancel = panel, values, threading.Event()
        self.started = self._reported = time.monotonic()

    def show(self, view: View, *items: Any) -> None:
        with self.panel.lock:
            if self.cancel.is_set():
                raise Cancelled
            view.show(*items)

    def progress(self, event: Progress) -> None:
        if time.monotonic() - self._reported > QUIET:
            self._reported = time.monotonic()
            bar = f'<progress value="{event.done}" max="{event.total}"></progress>'
            words = f"{escape(event.stage.capitalize())}: {event.done} of {event.total}"
            self.show(self.panel.status, Html(bar + words))


class Panel(widgets.VBox):
    """Runs `work` on one thread whenever a control changes. The thread ends when it is idle."""

    def __init__(self, controls: dict[str, widgets.ValueWidget], views: Iterable[View]) -> None:
        super().__init__()
        self.add_class("bss-panel")
        self.controls, self.views, self.status = controls, list(views), View("status")
        self.lock, self.paused = threading.RLock(), False
        self.error: Exception | None = None
        self._job: Job | None = None
        self._idle = threading.Event()
        self._idle.set()
        for control in controls.values():
            control.observe(self.refresh, "value")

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
            if self._idle.is_set():
                self._idle.clear()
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
        try:
            try:
                self.error, note = None, self.work(job) or ""
            except Cancelled:
                raise
            except Exception as error:  # shown in place; the controls go on working
                self.error, note = error, error_note(error)
            job.show(self.status, note)
        except Cancelled:
            pass

    def wait(self, timeout: float | None = None) -> None:
        """Block until the latest change is shown, and raise its error if it had one."""
        if not self._idle.wait(timeout):
            raise TimeoutError(f"The panel is still working after {timeout} seconds.")
        if self.error is not None:
            raise self.error

    def close(self) -> None:
        if (job := getattr(self, "_job", None)) is not None:
            job.cancel.set()
        super().close()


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
    return made.add_class("bss-wide") if numeric and len(description) > 6 else made


def button(description: str, action: Any) -> widgets.Button:
    made = widgets.Button(description=description)
    made.on_click(lambda _: action())
    return made
