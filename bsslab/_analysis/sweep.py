"""SAA over a grid of settings."""

import itertools
import math
import threading
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import pandas as pd

from bsslab._analysis.parallel import Pool
from bsslab._analysis.saa import Settings, run
from bsslab._model.checks import InputError, count, one_of
from bsslab._model.instance import SETTINGS, Instance, check_instance
from bsslab._model.limits import MAX_SWEEP_RUNS
from bsslab._model.progress import OnProgress, Watch
from bsslab._solvers.protocol import Solver
from bsslab._solvers.solve import DEFAULT_SOLVER, solver_of

_OPTIONS = ("sample_size", "replications", "evaluation_size", "solver")


def sweep(
    instance: Instance,
    grid: Mapping[str, Iterable[Any]],
    *,
    repeats: int = 1,
    sample_size: int = 20,
    replications: int = 10,
    evaluation_size: int = 2000,
    solver: str | Solver = DEFAULT_SOLVER,
    seed: int = 0,
    certify: bool = True,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
) -> pd.DataFrame:
    """Run SAA for every combination in `grid`, and return a row for each run.

    The keys of `grid` are `sample_size`, `replications`, `evaluation_size`, `solver`, or anything
    that `Instance.replace` takes. Repeat `r` uses the seed `seed + r` at every point, so that
    points differ by their settings and not by their random numbers.
    """
    pool, axes = Pool.of(workers, executor, progress, cancel), _axes(grid)
    repeats, seed = count("repeats", repeats), count("seed", seed, least=0)
    runs = repeats * math.prod(map(len, axes.values()))
    count("The number of runs in the sweep", runs, most=MAX_SWEEP_RUNS)
    base = dict(zip(_OPTIONS, (sample_size, replications, evaluation_size, solver), strict=True))
    points = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    tasks = []
    for point in points:
        options: dict[str, Any] = {key: point.get(key, base[key]) for key in _OPTIONS}
        changes = {key: value for key, value in point.items() if key not in _OPTIONS}
        options["solver"] = solver_of(options["solver"])
        varied = check_instance(instance).replace(**changes) if changes else instance
        settings = Settings(instance=varied, seed=seed, certify=certify, **options)
        tasks.append((settings, range(repeats)))
    # A task is a few repeats of one point, which share the solver's preparation.
    tasks = [(settings, all_[k : k + 5]) for settings, all_ in tasks for k in range(0, repeats, 5)]
    rows = itertools.chain.from_iterable(list(pool.map("sweep", _run_repeats, tasks)))
    labels = (point for point in points for _ in range(repeats))
    return pd.DataFrame([point | row for point, row in zip(labels, rows, strict=True)])


def _axes(grid: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not isinstance(grid, Mapping):
        raise InputError("grid must map names to values, such as {'shortage_cost': [50, 200]}.")
    axes = {}
    for key, values in grid.items():
        one_of("parameter", key, (*_OPTIONS, *SETTINGS))
        listable = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        axes[key] = list(values) if listable else []
        if not axes[key]:
            raise InputError(f"The values to sweep for {key} are {values!r}; give a list of them.")
    return axes


def _run_repeats(task: tuple[Settings, range], watch: Watch) -> list[dict[str, Any]]:
    settings, repeats = task
    hint, rows = settings.solver._prepare(settings.instance, watch), []
    for repeat in repeats:
        result = run(replace(settings, seed=settings.seed + repeat), Pool(watch), hint)
        evaluation, lower = result.evaluation, result.lower_bound
        rows.append(
            {
                "repeat": repeat,
                "cost": result.upper_bound.estimate,
                "cost_low": result.upper_bound.low,
                "cost_high": result.upper_bound.high,
                "lower_bound": math.nan if lower is None else lower.estimate,
                "paper_gap": result.paper_gap,
                "certified_gap": math.nan if lower is None else result.certified_gap,
                "stations": len(result.open_stations),
                "docks": float(evaluation._tally["docks"].sum()),
                "served_share": evaluation.served_share,
                "covered_share": evaluation.covered_share,
                "mean_walk": evaluation.mean_walk,
                "open_stations": result.open_stations,
            }
        )
    return rows
