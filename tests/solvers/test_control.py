"""Limits, warm starts and cancelling."""

import subprocess
import sys
import threading
import warnings

import pytest
from cases import (
    REFERENCE,
    cost_from_json,
    enumerated,
    expected,
    random_case,
    reference,
    station_sets,
)
from cities import synthetic_city

import bsslab

OPTIMUM = float(expected()["small-tight-docks", "paper"]["cost"])


@pytest.mark.parametrize(
    ("solver", "seconds"), [("local-search", 1e-4), ("ga-pso", 1e-4), ("exact", 1e-3), ("exact", 1)]
)
def test_a_time_limit_still_gives_a_plan_and_a_bound(solver, seconds):
    instance = reference("small-tight-docks")
    solution = bsslab.solve(instance, solver=solver, time_limit=seconds)
    assert solution.status.startswith("time limit")
    assert 0 < solution.bound <= OPTIMUM <= solution.cost * (1 + 1e-9)
    assert cost_from_json(instance, solution.to_dict()) == pytest.approx(solution.cost)


def test_a_warm_start_is_never_lost():
    instance = reference("small-tight-docks")
    good = bsslab.solve(instance)
    assert bsslab.solve(instance, time_limit=1e-6).cost > good.cost
    assert bsslab.solve(instance, time_limit=1e-6, warm_start=good).cost == good.cost
    timed_out = bsslab.solve(instance, time_limit=1e-6, warm_start=good.open_stations)
    assert timed_out.open_stations == good.open_stations


def test_exact_refuses_a_model_too_large_for_memory():
    with pytest.raises(bsslab.InputError, match=r"GB.*local-search"):
        bsslab.saa(reference("large-heavy"), solver="exact")


def test_without_a_bound_nothing_is_claimed():
    printed = bsslab.solve(bsslab.load("paper-1"), solver="ga-pso", bound=False).to_dict()
    assert printed["bound"] is printed["gap"] is None


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    "solver", [bsslab.LocalSearch(), bsslab.GaPso(patience=10**6, generations=10**6), "exact"]
)
def test_cancelling_ends_a_run_that_would_take_hours(solver, workers):
    cancel = threading.Event()
    threading.Timer(0.3, cancel.set).start()
    with pytest.raises(bsslab.Cancelled):
        bsslab.saa(
            reference("small-tight-docks"),
            solver=solver,
            sample_size=5,
            replications=10_000,
            workers=workers,
            cancel=cancel,
        )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda town: bsslab.solve(town, solver="gapso"), "Did you mean 'ga-pso'"),
        (lambda town: bsslab.solve(town, solver="exact", warm_start=["s1", "s2"]), "no warm_start"),
        (lambda town: bsslab.solve(town, time_limit=0), "above 0"),
        (lambda town: bsslab.solve(town, seed=-1), "seed is -1"),
        (lambda town: bsslab.solve(town.name), "bsslab.load"),
        (lambda town: bsslab.GaPso(population=1), "population is 1"),
    ],
)
def test_bad_options_are_named(call, message):
    with pytest.raises(bsslab.InputError, match=message):
        call(bsslab.load("paper-1"))


@pytest.mark.parametrize("solver", ["local-search", "ga-pso", "exact"])
@pytest.mark.parametrize("seed", [0, 3, 7, 9])
def test_every_solver_respects_max_stations(seed, solver):
    instance = random_case(seed, origins=3, destinations=1, sites=4)
    instance = instance.replace(fixed_cost=0, max_stations=2)
    listed, pairs = instance.demand.support, [s for s in station_sets(instance) if len(s) == 2]
    optimum = enumerated(instance, listed.trips, listed.probability, pairs)[0]
    solution = bsslab.solve(instance, solver=solver)
    assert len(solution.open_stations) == 2
    assert solution.bound - 1e-6 <= optimum <= solution.cost + 1e-6
    if solver != "ga-pso":
        assert solution.cost == pytest.approx(optimum, rel=1e-4)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("command", ["solve", "saa"])
def test_ctrl_c_during_exact_ends_cleanly(command):
    # The signal comes from inside, at a moment when HiGHS is known to be running.
    code = (
        "import os, signal, sys, threading, highspy\n"
        "run = highspy.Highs.run\n"
        "once = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))\n"
        "first = threading.Lock()\n"
        "highspy.Highs.run = lambda h: (first.acquire(False) and once.start(), run(h))\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from bsslab._cli import main\n"
        "main()"
    )
    line = [
        sys.executable,
        "-c",
        code,
        command,
        REFERENCE / "small-tight-docks",
        "--solver",
        "exact",
    ]
    done = subprocess.run(line, capture_output=True, text=True, timeout=100)
    assert (done.returncode, done.stderr.split()[-1]) == (1, "Aborted!")


def test_a_bound_that_says_nothing_is_not_called_a_proof():
    town = reference("tiny-unequal").replace(fixed_cost={"s1": 1e13})
    result = bsslab.saa(town, solver=lambda *_: ["s1", "s2"], replications=2)
    assert result.evaluation.cost.exact and not result.proved
    solution = bsslab.solve(town, solver=lambda *_: ["s1", "s2"])
    for text in repr(result), repr(solution), bsslab.plots.bounds(result).layout.title.text:
        assert "no useful bound" in text.lower()
        assert "at most 100" not in text
    assert "under 1% of the cost" in result.certificate


@pytest.mark.parametrize(("solver", "zones"), [("ga-pso", 130), ("exact", 40)])
def test_a_solver_that_would_take_hours_says_so_first(solver, zones):
    city = synthetic_city(zones, days=1, trips_a_day=400)
    with (
        pytest.raises(UserWarning, match="Use the solver 'local-search'"),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("error")
        bsslab.solve(city, solver=solver)


def test_progress_starts_before_any_solving():
    stages, cancel = [], threading.Event()
    cancel.set()
    with pytest.raises(bsslab.Cancelled):
        bsslab.saa(bsslab.load("paper-1"), cancel=cancel, progress=stages.append)
    assert [event.stage for event in stages] == ["mean demand"]
