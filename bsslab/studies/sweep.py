"""SAA over a grid of settings."""

import math
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import chain, product
from threading import Event
from typing import Any, NamedTuple

import pandas as pd

from bsslab._support.checks import InputError, count, distinct_names, listed, one_of
from bsslab._support.limits import MAX_SWEEP_RUNS
from bsslab._support.progress import OnProgress
from bsslab._support.running import each, remembering, running
from bsslab._support.summary import attributes
from bsslab._support.types import Fields
from bsslab.model.evaluation import SERVICE
from bsslab.model.instance import SETTINGS, Instance, check_instance
from bsslab.sample_average.result import SaaResult
from bsslab.sample_average.run import run
from bsslab.sample_average.settings import Settings
from bsslab.solvers.protocol import Method, SolverLike
from bsslab.solving import DEFAULT_SOLVER, method_of

# Points that differ only in these share most of their work, so they run as one task.
SHARING = ("sample_size", "replications", "evaluation_size", "sampling", "batch_size")


class Run(NamedTuple):
    point: Fields
    repeat: int
    summary: Any


def sweep(
    instance: Instance,
    grid: Mapping[str, Iterable[Any]],
    *,
    repeats: int = 1,
    sample_size: int = 20,
    replications: int = 10,
    evaluation_size: int = 2000,
    solver: SolverLike = DEFAULT_SOLVER,
    seed: int = 0,
    sampling: str = "independent",
    certify: bool = True,
    batch_size: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: OnProgress | None = None,
    cancel: Event | None = None,
) -> pd.DataFrame:
    """Run SAA for every combination in `grid`.

    Parameters
    ----------
    instance : Instance
    grid : mapping of name to values
        Names are `sample_size`, `replications`, `evaluation_size`, `sampling`, `batch_size`,
        `solver`, or anything that `Instance.replace` takes.
    repeats : int
        Repeat `r` uses the seed `seed + r` at every point, so that points differ by their
        settings and not by their random numbers.
    sample_size, replications, evaluation_size, solver, seed, sampling, certify, batch_size
        As in `saa`, wherever the grid does not set them.
    workers, executor, progress, cancel
        As in `saa`.

    Returns
    -------
    DataFrame
        A row for each run: its settings, `repeat`, `cost`, the gaps, the design and its service.
        A function among the settings is shown by its name.

    Raises
    ------
    InputError
        If a name is unknown or a value impossible. Every point is checked before any runs.

    Examples
    --------
    >>> import bsslab
    >>> runs = bsslab.sweep(bsslab.load("paper-1"), {"shortage_cost": [5, 500]}, certify=False)
    >>> runs["cost"].is_monotonic_increasing
    True
    """
    with running(workers, executor, progress, cancel):
        done = runs(
            instance,
            grid,
            _row,
            repeats=repeats,
            sample_size=sample_size,
            replications=replications,
            evaluation_size=evaluation_size,
            solver=solver,
            seed=seed,
            sampling=sampling,
            certify=certify,
            batch_size=batch_size,
        )
    table = pd.DataFrame([point | {"repeat": repeat} | row for point, repeat, row in done])
    for key in grid:
        if functions := {id(value): value for value in table[key] if callable(value)}:
            names = dict(zip(functions, distinct_names(functions.values()), strict=True))
            table[key] = [names.get(id(value), value) for value in table[key]]
    return table


def runs(
    instance: Instance,
    grid: Mapping[str, Iterable[Any]],
    summarise: Callable[[SaaResult], Any],
    *,
    repeats: int = 1,
    solver: SolverLike = DEFAULT_SOLVER,
    **options: Any,
) -> list[Run]:
    """Return what `summarise` makes of each point's result. `options` are those of `Settings`."""
    axes, repeats = _axes(grid), count("repeats", repeats)
    total = repeats * math.prod(map(len, axes.values()))
    count("The number of runs in the sweep", total, most=MAX_SWEEP_RUNS)
    points = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    methods: dict[tuple[int, ...], Method] = {}
    groups: dict[Method, dict[int, Settings]] = {}
    for index, point in enumerate(points):
        problem = tuple(id(point[key]) for key in point if key not in SHARING)
        if problem not in methods:
            changes = {key: point[key] for key in point if key in SETTINGS}
            changed = check_instance(instance).replace(**changes)
            methods[problem] = method_of(point.get("solver", solver), changed)
        sizes = {key: point[key] for key in point if key in SHARING}
        settings = Settings(method=methods[problem], **(options | sizes))
        groups.setdefault(settings.method, {})[index] = settings
    tasks = list(product(groups.values(), range(repeats)))
    done = chain.from_iterable(each("sweep", partial(_run_group, summarise), tasks))
    return [Run(points[index], repeat, summary) for index, repeat, summary in sorted(done)]


def _axes(grid: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not isinstance(grid, Mapping):
        raise InputError("grid must map names to values, such as {'shortage_cost': [50, 200]}.")
    names = *SHARING, "solver", *SETTINGS
    return {one_of("parameter", key, names): listed(key, values) for key, values in grid.items()}


def _run_group(
    summarise: Callable[[SaaResult], Any], task: tuple[dict[int, Settings], int]
) -> list[tuple[int, int, Any]]:
    """Return the index, the repeat and the summary of each point in a group."""
    group, repeat = task
    # A method of its own, so that what it prepares is freed when the task ends.
    first = next(iter(group.values()))
    method, seed = method_of(first.method.settings, first.instance), first.seed + repeat
    with remembering():
        return [
            (index, repeat, summarise(run(replace(settings, method=method, seed=seed))))
            for index, settings in group.items()
        ]


def _row(result: SaaResult) -> Fields:
    evaluation, lower, upper = result.evaluation, result.lower_bound, result.upper_bound
    return {
        "cost": upper.estimate,
        "cost_low": upper.low,
        "cost_high": upper.high,
        "lower_bound": math.nan if lower is None else lower.estimate,
        **attributes(result, "paper_gap", "textbook_gap"),
        "certified_gap": math.nan if lower is None else result.certified_gap,
        "proved": result.proved,
        "stations": len(result.open_stations),
        "docks": float(evaluation._tally["docks"].sum()),
        **attributes(evaluation, *SERVICE),
        "open_stations": result.open_stations,
    }
