"""One run of a panel's work, and the status line that reports its progress."""

import threading
import time
from collections.abc import Callable
from html import escape
from typing import Any

from bsslab._support.checks import InputError
from bsslab._support.progress import Cancelled, Forecast, Progress
from bsslab._support.running import check_cancelled, running
from bsslab._support.types import Fields
from bsslab._widgets.view import Html, View

# Held to change a view and to cancel a job, so that a cancelled job can show nothing more.
LOCK = threading.RLock()
QUIET = 0.25  # seconds of work before progress is shown, and between its updates


class Job:
    """The work for one state of the controls.

    It runs inside `running`, so cancelling it also cancels every library call that it makes.
    """

    def __init__(self, values: Fields, views: list[View], status: View) -> None:
        self.values, self.views, self.status = values, views, status
        self.cancel, self.finished = threading.Event(), threading.Event()
        self.error: Exception | None = None
        self.to_come = ""  # what is not yet shown, in words
        self.started = self._reported = time.monotonic()
        self._forecast = Forecast()

    def run(self, work: Callable[["Job"], str | None]) -> None:
        """Do the work, and put the text that it returns, or its error, in the status line."""
        try:
            with running(cancel=self.cancel):
                check_cancelled()
                note = work(self) or ""
        except (Cancelled, KeyboardInterrupt):
            note = "Stopped. Change a setting to start again."
        except Exception as error:  # shown in place; the controls go on working
            self.error, note = error, error_note(error)
        with LOCK:
            self._say(note)
            self.finished.set()

    def stop(self) -> None:
        """Cancel the work, and mark what is shown as out of date."""
        with LOCK:
            self.cancel.set()
            for view in self.views:
                view.stale = True

    def show(self, view: View, *items: Any) -> None:
        with LOCK:
            check_cancelled()
            view.show(*items)

    def progress(self, event: Progress) -> None:
        self._forecast.note(event)
        if time.monotonic() - self._reported > QUIET:
            self._report()

    def keep_reporting(self) -> None:
        """Update the status line during a stage that seldom reports. Runs on its own thread."""
        while not self.finished.wait(QUIET):
            self._report()

    def _report(self) -> None:
        now = self._reported = time.monotonic()
        event = self._forecast.latest
        amount, words = "", f"Working for {now - self.started:.0f} s"
        if event.done < event.total:
            words = event.stage[:1].upper() + event.stage[1:]
            if event.total > 1:
                amount = f' value="{event.done}" max="{event.total}"'
                words += f": {self._forecast}"
        words += f". Still to come: {self.to_come}" if self.to_come else ""
        self._say(Html(f"<progress{amount}></progress>{escape(words)}."))

    def _say(self, note: str) -> None:
        with LOCK:
            if not (self.finished.is_set() or self.cancel.is_set()):
                self.status.show(note)


def error_note(error: Exception) -> Html:
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return Html(f'<span class="bss-error" role="alert">{escape(kind + str(error))}</span>')
