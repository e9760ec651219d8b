"""Sliders that need no Python: every setting is solved now, and stored in the page."""

import base64
import gzip
import json
import warnings
from collections.abc import Iterable
from concurrent.futures import Executor
from html import escape

import numpy as np
import pandas as pd
from IPython.display import display
from plotly.io.json import to_json_plotly

from bsslab._support.running import running
from bsslab._support.summary import attributes, stations_line
from bsslab._support.types import Fields
from bsslab._support.wording import from_template
from bsslab.model.instance import Instance, check_instance
from bsslab.plots._costs import bounds, breakdown
from bsslab.plots._network import network
from bsslab.reporting.outputs import NEEDS_PLOTLY
from bsslab.sample_average.result import SaaResult
from bsslab.solvers.protocol import SolverLike
from bsslab.solving import DEFAULT_SOLVER
from bsslab.studies._labels import setting
from bsslab.studies._ranges import listed_values
from bsslab.studies.sweep import runs

MOST_DATA_BYTES = 5_000_000  # with plotly's own script, that makes a page of 10 MB


def sliders(
    instance: Instance,
    *,
    shortage_costs: Iterable[float],
    sample_sizes: Iterable[int],
    replications: Iterable[int],
    evaluation_size: int = 2000,
    solver: SolverLike = DEFAULT_SOLVER,
    seed: int = 0,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Run SAA on a grid, and show sliders that redraw its map, costs and bounds with no Python.

    This is for a report's cell. What is drawn at each setting is the result of `bsslab.saa`.

    Parameters
    ----------
    instance : Instance
        The sliders start nearest to its shortage cost, N = 20 and M = 10.
    shortage_costs, sample_sizes, replications : list
        The values that the three sliders offer.
    evaluation_size, solver, seed, executor
        As in `bsslab.saa`.

    Returns
    -------
    pandas.DataFrame
        A row for each setting, with its cost, bounds, gaps and stations.

    Raises
    ------
    InputError
        If a list is empty, or holds a value that `saa` would refuse.
    """
    start = check_instance(instance).parameters.shortage_cost, 20, 10
    grid = {
        "shortage_cost": listed_values("shortage_costs", shortage_costs, whole=False),
        "sample_size": listed_values("sample_sizes", sample_sizes),
        "replications": listed_values("replications", replications),
    }
    with running(executor=executor):
        done = runs(
            instance,
            grid,
            _summary,
            solver=solver,
            evaluation_size=evaluation_size,
            seed=seed,
            certify=True,
        )
    pieces: dict[str, int] = {}  # each distinct layout or trace is stored once, under a number
    rows, views = [], []
    for point, _, (row, figures, facts) in done:
        numbered = [[pieces.setdefault(piece, len(pieces)) for piece in f] for f in figures]
        views.append([numbered, facts])
        rows.append(point | row)
    packed = gzip.compress(json.dumps([list(pieces), views]).encode(), mtime=0)
    data = base64.b64encode(packed).decode()
    if len(data) > MOST_DATA_BYTES:
        warnings.warn("This page is over 10 MB. Give the sliders fewer values.", stacklevel=2)
    controls = [
        (name, list(map(setting, values)), np.abs(np.subtract(values, wanted)).argmin())
        for (name, values), wanted in zip(grid.items(), start, strict=True)
    ]
    html = from_template(__package__, "explorer.html.j2", controls=controls, data=data)
    plain = "Sliders, which work in the page that bsslab report writes."
    display({"text/html": html, "text/plain": plain, NEEDS_PLOTLY: {"for": "sliders"}}, raw=True)
    return pd.DataFrame(rows)


def _summary(result: SaaResult) -> tuple[Fields, list[list[str]], str]:
    """Return a setting's row, its figures (a layout, then traces, as JSON) and its HTML facts."""
    assert result.lower_bound is not None
    _, facts = result._summary()
    row = {
        "cost": result.upper_bound.estimate,
        "lower_bound": result.lower_bound.estimate,
        **attributes(result, "certified_gap", "proved", "paper_gap"),
        "served_share": result.evaluation.served_share,
        "open_stations": result.open_stations,
    }
    facts.pop("Run")  # its seconds were shared with other settings
    facts["Open stations"] = stations_line(result.evaluation.stations["name"].tolist())
    rates = result.instance.parameters
    if rates.shortage_price <= rates.dock_price:
        facts["No docks"] = (
            "A dock costs at least as much as the shortage that it would prevent, so none is "
            "built. The model still routes every trip, and includes its walking and riding costs."
        )
    figures = [
        list(map(to_json_plotly, [figure["layout"] | {"height": height}, *figure["data"]]))
        for figure, height in (
            (network(result), 480),
            (breakdown(result), 270),
            (bounds(result), 170),
        )
    ]
    lines = (f"<dt>{escape(name)}</dt><dd>{escape(fact)}</dd>" for name, fact in facts.items())
    return row, figures, "".join(lines)
