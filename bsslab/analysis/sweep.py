"""SAA over a grid of settings."""

import itertools
import math
import threading
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import pandas as pd

from bsslab._support.checks import InputError, count, one_of
from bsslab._support.limits import MAX_SWEEP_RUNS
from bsslab._support.parallel import Pool
from bsslab._support.progress import OnProgress, Watch
from bsslab.model.instance import SETTINGS, Instance, check_instance
from bsslab.sample_average.procedure import Settings, run
from bsslab.sample_average.result import SaaResult
from bsslab.solvers.protocol import Solver
from bsslab.solving import DEFAULT_SOLVER, solver_of

_SIZES = ("sample_size", "replications", "evaluation_size")
_OPTIONS = (*_SIZES, "solver")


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
    picks = list(itertools.product(*(range(len(values)) for values in axes.values())))
    points = [{key: axes[key][k] for key, k in zip(axes, pick, strict=True)} for pick in picks]
    # Points that differ only in N, M or N' share most of their work, so they run as one task.
    groups: dict[str, dict[int, Settings]] = {}
    instances: dict[str, Instance] = {}
    for index, point in enumerate(points):
        options: dict[str, Any] = {key: point.get(key, base[key]) for key in _OPTIONS}
        changes = {key: value for key, value in point.items() if key not in _OPTIONS}
        options["solver"] = solver_of(options["solver"])
        label = str([k for key, k in zip(axes, picks[index], strict=True) if key not in _SIZES])
        if label not in instances:
            instances[label] = check_instance(instance).replace(**changes)
        settings = Settings(instance=instances[label], seed=seed, certify=certify, **options)
        groups.setdefault(label, {})[index] = settings
    tasks = [(group, repeat) for group in groups.values() for repeat in range(repeats)]
    rows = sorted(itertools.chain.from_iterable(pool.map("sweep", _run_group, tasks)))
    return pd.DataFrame([points[index] | {"repeat": repeat} | row for index, repeat, row in rows])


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


def _run_group(
    task: tuple[dict[int, Settings], int], watch: Watch
) -> list[tuple[int, int, dict[str, Any]]]:
    group, repeat = task
    first = next(iter(group.values()))
    hint, pool = first.solver._prepare(first.instance, watch), Pool(watch, memory={})
    return [
        (index, repeat, _row(run(replace(settings, seed=settings.seed + repeat), pool, hint)))
        for index, settings in group.items()
    ]


def _row(result: SaaResult) -> dict[str, Any]:
    evaluation, lower = result.evaluation, result.lower_bound
    return {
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
