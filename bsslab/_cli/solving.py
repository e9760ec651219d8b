"""The commands `saa` and `solve`."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from inspect import signature
from pathlib import Path
from typing import Any

import click

from bsslab._cli.bars import progress_bars
from bsslab._cli.cluster import cluster, scheduler_option
from bsslab._cli.options import json_option, together, workers_option
from bsslab._support.checks import InputError
from bsslab._support.highs import still_running
from bsslab._support.types import Fields
from bsslab.files import export, load, save_design
from bsslab.model.instance import NUMERIC_SETTINGS, Instance
from bsslab.sample_average.run import saa
from bsslab.solvers.exact import Exact
from bsslab.solvers.protocol import Solver
from bsslab.solving import DEFAULT_SOLVER, SOLVERS, solve, solver_of

_SUFFIXES = (".json", ".csv", ".xlsx", ".geojson")
_SOLVER = f"One of {', '.join(SOLVERS)}. The default is {DEFAULT_SOLVER}."
_SET = "Change a parameter, as in shortage_cost=80 or status.s3=closed. May be repeated."
_SAVE = f"Write the design to a new file: {', '.join(_SUFFIXES)}. May be repeated."


_shared_options = together(
    click.argument("instance"),
    click.option("--solver", default=DEFAULT_SOLVER, help=_SOLVER),
    click.option("--formulation", help="paper or strategic. The default is the instance's."),
    click.option("--seed", default=0, show_default=True),
    click.option("--set", "settings", multiple=True, metavar="KEY=VALUE", help=_SET),
    click.option("--time-limit", type=float, metavar="S", help="Seconds for one solve."),
    click.option("--as-printed", is_flag=True, help="Give 'exact' the paper's weaker model."),
    click.option("--save", multiple=True, type=click.Path(path_type=Path), help=_SAVE),
    json_option,
)


def _problem(options: Fields) -> tuple[Instance, Solver]:
    """Check the shared options, before any work is done."""
    changes: Fields = {}
    value: str | float
    for setting in options["settings"]:
        name, equals, value = map(str.strip, setting.partition("="))
        key, dot, site = name.partition(".")
        if not equals:
            raise InputError(f"--set {setting!r} must have the form KEY=VALUE.")
        if key in NUMERIC_SETTINGS:
            with suppress(ValueError):  # `replace` says what is wrong with other text
                value = float(value)
        if dot and not isinstance(changes.setdefault(key, {}), dict):
            raise InputError(f"--set gives {key} both for all sites and for one; choose one way.")
        changes[key] = changes[key] | {site: value} if dot else value
    if options["formulation"]:
        changes["formulation"] = options["formulation"]
    for path in options["save"]:
        if path.suffix.lower() not in _SUFFIXES:
            raise InputError(f"--save {path}: the name must end in {', '.join(_SUFFIXES)}.")
        if path.exists():
            raise InputError(f"--save {path}: the file exists; choose another name.")
    if options["as_printed"] and options["solver"] != Exact.name:
        raise InputError("--as-printed applies only to --solver exact.")
    tight = False if options["as_printed"] else None
    solver = solver_of(options["solver"], time_limit=options["time_limit"], tight=tight)
    return load(options["instance"]).replace(**changes), solver


def _show(result: Any, options: Fields) -> None:
    """Save, and print. If saving fails, the result is still printed."""
    try:
        for path in options["save"]:
            (save_design if path.suffix.lower() == ".json" else export)(result, path)
    finally:
        click.echo(json.dumps(result.to_dict()) if options["as_json"] else repr(result))


@contextmanager
def _leaving_highs_behind() -> Iterator[None]:
    """End the process at once if HiGHS has not yet noticed Ctrl-C or its time limit.

    That can take it minutes, and Python cannot shut down in the usual way until it has.
    """
    try:
        yield
    except KeyboardInterrupt:
        if still_running():
            click.echo("\nAborted!", err=True)
            os._exit(1)
        raise
    if still_running():
        os._exit(0)  # `click.echo` has flushed the output


@click.command("solve")
@_shared_options
@click.option("--mean", is_flag=True, help="Use mean demand even if scenarios are listed.")
@click.option("-N", "--sample-size", type=int, help="Draw this many scenarios.")
@_leaving_highs_behind()
def solve_command(mean: bool, sample_size: int | None, **options: Any) -> None:
    """Solve once, over the listed scenarios or mean demand.

    INSTANCE is a bundled name, a folder or a workbook.
    """
    instance, solver = _problem(options)
    with progress_bars() as progress:
        solution = solve(
            instance,
            solver=solver,
            mean=mean,
            sample_size=sample_size,
            seed=options["seed"],
            progress=progress,
        )
    _show(solution, options)


@click.command("saa")
@_shared_options
@click.option("-N", "--sample-size", default=20, show_default=True, help="Scenarios in a sample.")
@click.option("-M", "--replications", default=10, show_default=True, help="Samples to solve.")
@click.option("--evaluation-size", type=int, help="Out-of-sample scenarios, N'. Usually 2,000.")
@click.option("--certify/--no-certify", default=True, help="Compute a bound on the optimality gap.")
@click.option("--sampling", default="independent", help="independent (the default) or stratified.")
@click.option("--batch-size", type=int, help="Scenarios in each batch for the gap's bound.")
@click.option("--tolerance", type=float, help="Work until the gap's bound is this fraction.")
@click.option("--max-sample-size", type=int, help="Maximum scenarios for refitting a design.")
@click.option("--time-budget", type=float, metavar="S", help="Seconds to spend on the tolerance.")
@workers_option
@scheduler_option
@_leaving_highs_behind()
def saa_command(scheduler: str | None, **options: Any) -> None:
    """Run sample average approximation, and bound the optimality gap.

    INSTANCE is a bundled name, a folder or a workbook.
    """
    options["instance"], options["solver"] = _problem(options)
    passed = {key: options[key] for key in options if key in signature(saa).parameters}
    with cluster(scheduler) as executor, progress_bars() as progress:
        result = saa(**passed, executor=executor, progress=progress)
    _show(result, options)
    if not options["as_json"]:
        table = result.replications.drop(columns="status")
        table["open_stations"] = table["open_stations"].map(len)
        click.echo("\n" + table.reset_index().to_string(index=False, float_format="{:,.0f}".format))
    if result.obstacle:
        click.echo(result.obstacle, err=True)
