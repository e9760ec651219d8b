"""One run of a panel's work, and the words for how far it has come."""

import threading
import time
from html import escape
from typing import TYPE_CHECKING, Any

from bsslab._support.progress import Cancelled, Progress
from bsslab._widgets.view import Html, View

if TYPE_CHECKING:
    from bsslab._widgets.panel import Panel

QUIET = 0.25  # seconds of work before progress shows, and between its updates
_FORECAST_AFTER = 1.0  # seconds of a stage from which its end is foretold


class Job:
    """One run for one state of the controls. Once it is cancelled, it can show nothing."""

    def __init__(self, panel: "Panel", values: dict[str, Any]) -> None:
        self.panel, self.values = panel, values
        self.cancel = threading.Event()
        self.to_come = ""  # what is not yet on show, in words
        self.started = self._reported = self._stage_started = self._advanced = time.monotonic()
        self._latest: Progress | None = None
        self._finished = threading.Event()

    def show(self, view: View, *items: Any) -> None:
        with self.panel.lock:
            if self.cancel.is_set():
                raise Cancelled
            view.show(*items)

    def progress(self, event: Progress) -> None:
        now, before = time.monotonic(), self._latest
        if before is None or before.stage != event.stage or event.done < before.done:
            self._stage_started = now
        self._latest, self._advanced = event, now
        if now - self._reported > QUIET:
            self._report()

    def keep_reporting(self) -> None:
        """Keep the status true through a stage that reports seldom. Runs on its own thread."""
        while not self._finished.wait(QUIET) and not self.cancel.is_set():
            self._report()

    def finish(self, note: str) -> None:
        with self.panel.lock:
            self._finished.set()
            if not self.cancel.is_set():
                self.panel.status.show(note)

    def _report(self) -> None:
        with self.panel.lock:
            if self._latest and not (self._finished.is_set() or self.cancel.is_set()):
                self._reported = time.monotonic()
                self.panel.status.show(self._describe(self._latest))

    def _describe(self, event: Progress) -> Html:
        now = time.monotonic()
        bar, words = "<progress></progress>", f"Working for {now - self.started:.0f} s"
        if event.done < event.total:
            words = event.stage[:1].upper() + event.stage[1:]
        if event.done < event.total > 1:
            bar = f'<progress value="{event.done}" max="{event.total}"></progress>'
            words += f": {event.done:,} of {event.total:,}"
            if event.done and now - self._stage_started > _FORECAST_AFTER:
                pace = (self._advanced - self._stage_started) / event.done
                left = pace * (event.total - event.done) - (now - self._advanced)
                words += f", about {left:.0f} s left in this step" if left >= 1 else ""
        to_come = f" Still to come: {self.to_come}." if self.to_come else ""
        return Html(bar + escape(f"{words}.{to_come}"))
