"""Runs HiGHS on a model, with a time limit and cancellation."""

import threading
import time
from typing import Any, NamedTuple

import highspy
import numpy as np

from bsslab._support.checks import Floats, InputError
from bsslab._support.progress import Watch
from bsslab.model.equations import Milp

GRACE = 0.5  # seconds that HiGHS may overrun its time limit


class Outcome(NamedTuple):
    values: Floats | None  # None if time ran out before any solution was found
    bound: float | None
    optimal: bool


def load_model(model: Milp, *, relaxed: bool = False) -> highspy.Highs:
    """Return a new, silent, single-threaded HiGHS that holds the model."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    (cost, low, high, integer), matrix = model.columns(), model.matrix()
    by_column, minimise = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
    row_low, row_high = model.rows()
    highs.passModel(
        model.width, model.height, matrix.nnz, by_column, minimise, 0.0,
        cost, low, high, row_low, row_high,
        matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data,
        (integer * (not relaxed)).astype(np.int32),
    )  # fmt: skip
    return highs


def run_highs(model: Milp, gap: float, time_limit: float | None, watch: Watch) -> Outcome:
    watch.check()
    highs = load_model(model)
    highs.setOptionValue("mip_rel_gap", gap)
    if model.fixed is not None:  # routing one scenario: this heuristic would take most of the time
        highs.setOptionValue("mip_heuristic_run_feasibility_jump", False)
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
    # HiGHS can go for many seconds without looking at its clock or for an interrupt. It gets a
    # thread of its own, so that the caller can leave without it.
    thread = threading.Thread(target=highs.run, daemon=True)
    started, watch = time.monotonic(), watch.within(time_limit and time_limit + GRACE)
    thread.start()
    try:
        thread.join(0.1)
        while thread.is_alive():
            if watch.expired():
                return latest[0]
            seconds = int(time.monotonic() - started)
            watch.report("HiGHS, seconds", seconds, max(round(time_limit or 0), seconds + 1))
            thread.join(0.1)
    finally:
        abandoned.set()

    info = highs.getInfo()
    found = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    status = highs.getModelStatus()
    if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
        raise InputError(
            f"HiGHS ended with {highs.modelStatusToString(status)!r}, which points to costs of "
            "extreme size. Rescale them, or use the solver 'local-search'."
        )
    values = np.array(highs.getSolution().col_value) if found else None
    return Outcome(
        values, _proved(info.mip_dual_bound), status == highspy.HighsModelStatus.kOptimal
    )


def _proved(bound: float) -> float | None:
    return max(bound, 0.0) if np.isfinite(bound) else None
