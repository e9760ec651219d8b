"""Runs HiGHS, with a time limit and cancellation."""

import atexit
import threading
import time
import weakref
from typing import Any, NamedTuple

import highspy
import numpy as np

from bsslab._support.checks import Floats, InputError
from bsslab._support.running import check_cancelled, report

GRACE = 0.5  # seconds that HiGHS may overrun its time limit
POLL = 0.1  # seconds between checks of the clock and the cancel event
Status = highspy.HighsModelStatus

_runs: weakref.WeakSet[threading.Thread] = weakref.WeakSet()


class Outcome(NamedTuple):
    values: Floats | None  # None if time ran out before any solution was found
    bound: float | None
    optimal: bool


def still_running() -> bool:
    """Return whether a HiGHS that was told to stop has yet to notice."""
    return any(thread.is_alive() for thread in list(_runs))


@atexit.register
def _wait_for_runs() -> None:
    """Python aborts if it shuts down under a running HiGHS."""
    while still_running():
        try:
            time.sleep(POLL)
        except KeyboardInterrupt:
            continue


def run_highs(highs: highspy.Highs, gap: float, time_limit: float | None) -> Outcome:
    """Solve the model. If the call is cut short, `highs` may still be busy, so use it once."""
    check_cancelled()
    highs.setOptionValue("mip_rel_gap", float(gap))
    if time_limit is not None:
        highs.setOptionValue("time_limit", float(time_limit))
    abandoned, latest = threading.Event(), [Outcome(None, None, False)]

    def on_interrupt_check(event: Any) -> None:
        latest[0] = latest[0]._replace(bound=_proved(event.data_out.mip_dual_bound))
        if abandoned.is_set():
            event.interrupt()

    def on_solution(event: Any) -> None:
        latest[0] = latest[0]._replace(values=np.array(event.data_out.mip_solution))

    highs.cbMipInterrupt.subscribe(on_interrupt_check)
    highs.cbMipImprovingSolution.subscribe(on_solution)
    # HiGHS can go for many seconds without checking its clock or for an interrupt. It gets a
    # thread of its own, so that the caller can leave without it.
    finished = threading.Event()
    thread = threading.Thread(target=_run, args=(highs, finished), daemon=True)
    _runs.add(thread)
    started = time.monotonic()
    try:
        thread.start()
        while not finished.wait(POLL):
            seconds = time.monotonic() - started
            report("HiGHS, seconds", int(seconds), max(round(time_limit or 0), int(seconds) + 1))
            if time_limit is not None and seconds >= time_limit + GRACE:
                return latest[0]
    finally:
        abandoned.set()
    return _outcome(highs)


def _run(highs: highspy.Highs, finished: threading.Event) -> None:
    try:
        highs.run()
    finally:
        finished.set()


def _outcome(highs: highspy.Highs) -> Outcome:
    info, status = highs.getInfo(), highs.getModelStatus()
    if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
        raise InputError(
            "No design satisfies every constraint. Remove or relax one that you added."
        )
    if status not in (Status.kOptimal, Status.kTimeLimit):
        raise InputError(
            f"HiGHS ended with {highs.modelStatusToString(status)!r}, which points to costs of "
            "extreme size. Rescale them, or use the solver 'local-search'."
        )
    found = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    values = np.array(highs.getSolution().col_value) if found else None
    return Outcome(values, _proved(info.mip_dual_bound), status == Status.kOptimal)


def _proved(bound: float) -> float | None:
    return max(bound, 0.0) if np.isfinite(bound) else None
