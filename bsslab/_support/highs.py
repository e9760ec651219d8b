"""Runs HiGHS, with a time limit and cancellation, and reads how it ended."""

import atexit
import threading
import time
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any, NamedTuple

import highspy
import numpy as np

from bsslab._support.checks import InputError
from bsslab._support.running import check_cancelled, report
from bsslab._support.types import Floats

GAP = 5e-5  # the relative gap at which HiGHS stops, by default
GRACE = 0.5  # seconds that HiGHS may overrun its time limit
POLL = 0.1  # seconds between checks of the clock and the cancel event
Status = highspy.HighsModelStatus
# The ways in which HiGHS can end with a solution, and what `Solution.status` calls them.
ENDINGS = {
    "kOptimal": "optimal",
    "kTimeLimit": "time limit",
    "kSolutionLimit": "node or solution limit",
    "kIterationLimit": "iteration limit",
    "kMemoryLimit": "memory limit",
    "kObjectiveBound": "objective bound",
    "kObjectiveTarget": "objective target",
    "kInterrupt": "interrupted",
    "kHighsInterrupt": "interrupted",
}

_busy: set[int] = set()  # the `id` of each HiGHS that is running


class Outcome(NamedTuple):
    values: Floats | None  # None if HiGHS stopped before it found any solution
    bound: float | None
    status: str


def still_running() -> bool:
    """Return whether a HiGHS that was told to stop has yet to notice."""
    return bool(_busy)


def idle(highs: highspy.Highs) -> highspy.Highs:
    """Return `highs` once it is safe to use, which after a run that was cut short takes a while."""
    while id(highs) in _busy:
        time.sleep(POLL)
    return highs


@atexit.register
def _wait_for_runs() -> None:
    """Python aborts if it shuts down under a running HiGHS."""
    while _busy:
        with suppress(KeyboardInterrupt):
            time.sleep(POLL)


def run_highs(highs: highspy.Highs, gap: float | None, time_limit: float | None) -> Outcome:
    """Solve the model. If the call is cut short, `highs` may still be busy: see `idle`."""
    check_cancelled()
    own_options, latest = highs.getOptions(), Outcome(None, None, "time limit")
    abandoned, finished = threading.Event(), Future[None]()

    def on_interrupt_check(event: Any) -> None:
        nonlocal latest
        latest = latest._replace(bound=_proved(event.data_out.mip_dual_bound))
        if abandoned.is_set():
            event.interrupt()

    def on_solution(event: Any) -> None:
        nonlocal latest
        latest = latest._replace(values=np.array(event.data_out.mip_solution))

    def run() -> None:
        for option, value in (("mip_rel_gap", gap), ("time_limit", time_limit)):
            if value is not None:
                highs.setOptionValue(option, float(value))
        highs.cbMipInterrupt.subscribe(on_interrupt_check)
        highs.cbMipImprovingSolution.subscribe(on_solution)
        fault = None
        try:
            highs.run()
        except Exception as error:  # from a user's callback
            fault = error
        highs.cbMipInterrupt.unsubscribe(on_interrupt_check)
        highs.cbMipImprovingSolution.unsubscribe(on_solution)
        highs.passOptions(own_options)
        if abandoned.is_set() or highs.getModelStatus() == Status.kInterrupt:
            highs.enableCallbacks()  # or else the request to interrupt would stop the next run too
        _busy.discard(id(highs))
        finished.set_exception(fault)

    # HiGHS can go for many seconds without checking its clock or for an interrupt. It gets a
    # thread of its own, so that the caller can leave without it.
    started = time.monotonic()
    try:
        _busy.add(id(highs))
        threading.Thread(target=run, daemon=True).start()
        while not wait([finished], POLL).done:
            seconds = time.monotonic() - started
            report("HiGHS, seconds", int(seconds), max(round(time_limit or 0), int(seconds) + 1))
            if time_limit is not None and seconds >= time_limit + GRACE:
                return latest
    finally:
        abandoned.set()
    finished.result()
    return _outcome(highs)


def _outcome(highs: highspy.Highs) -> Outcome:
    info, status = highs.getInfo(), highs.getModelStatus()
    if status == Status.kUnboundedOrInfeasible:  # with no objective, it can only be infeasible
        plain = copy_of(highs)
        plain.setObjective(plain.expr())
        run_highs(plain, None, None)
    if status in (Status.kUnbounded, Status.kUnboundedOrInfeasible):
        raise InputError("The objective is unbounded. Give limits to the variables that you added.")
    # With the option `objective_bound`, HiGHS may call a worse solution optimal.
    is_cut_off = info.objective_function_value > highs.getOptions().objective_bound
    if status == Status.kInfeasible or (status == Status.kOptimal and is_cut_off):
        raise InputError(
            "No design satisfies every constraint. Remove or relax one that you added, or HiGHS's "
            "objective_bound if you set it."
        )
    if status.name not in ENDINGS:
        raise InputError(
            f"HiGHS failed, with the status {highs.modelStatusToString(status)!r}. Common causes "
            "are costs of extreme size, a quadratic objective and an error in a callback."
        )
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value) if found else None
    bound = info.mip_dual_bound
    if info.mip_node_count < 0:  # a linear program was solved
        bound = info.objective_function_value if status == Status.kOptimal else np.nan
    return Outcome(values, _proved(bound), ENDINGS[status.name])


def copy_of(highs: highspy.Highs) -> highspy.Highs:
    """Return the same linear model in a silent HiGHS, with no options or callbacks of a user's."""
    copy = highspy.Highs()
    copy.silent()
    copy.setOptionValue("threads", highs.getOptions().threads)
    copy.passModel(highs.getLp())
    return copy


def _proved(bound: float) -> float | None:
    return max(bound, 0.0) if np.isfinite(bound) else None
