"""Sliders that need no Python: every setting is solved now, and stored in the page."""

import base64
import gzip
import json
import warnings
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any, NamedTuple

import pandas as pd
from IPython.display import display
from plotly.io.json import to_json_plotly

from bsslab._support.running import running
from bsslab._support.summary import stations_line
from bsslab.model.instance import Instance, check_instance
from bsslab.plots._costs import bounds, breakdown
from bsslab.plots._network import network
from bsslab.reporting.outputs import NEEDS_PLOTLY
from bsslab.reporting.page import TEMPLATES
from bsslab.sample_average.result import SaaResult
from bsslab.solvers.protocol import SolverLike
from bsslab.solving import DEFAULT_SOLVER
from bsslab.studies._labels import setting
from bsslab.studies._ranges import listed_values
from bsslab.studies.sweep import runs

MOST_DATA_BYTES = 5_000_000  # with plotly's own script, that makes a page of 10 MB
HEIGHTS = (480, 270, 170)  # pixels; the costs and the bounds together stand beside the map
LABELS = {
    "shortage_cost": "Shortage cost",
    "sample_size": "Sample size N",
    "replications": "Replications M",
}


class _View(NamedTuple):
    """What the page shows at one setting."""

    figures: list[dict[str, Any]]
    facts: dict[str, str]
    row: dict[str, Any]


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
        The stops of the three sliders.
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
    options = {"evaluation_size": evaluation_size, "seed": seed, "certify": True}
    with running(executor=executor):
        done = runs(instance, grid, _view, solver=solver, **options)
    data = _packed([run.summary for run in done])
    if len(data) > MOST_DATA_BYTES:
        warnings.warn("This page is over 10 MB. Give the sliders fewer stops.", stacklevel=2)
    controls = [
        {
            "name": name,
            "label": LABELS[name],
            "stops": [setting(value) for value in values],
            "start": values.index(min(values, key=lambda value: abs(value - wanted))),
        }
        for (name, values), wanted in zip(grid.items(), start, strict=True)
    ]
    html = TEMPLATES.get_template("explorer.html.j2").render(controls=controls, data=data)
    plain = "Sliders, which work in the page that bsslab report writes."
    display({"text/html": html, "text/plain": plain, NEEDS_PLOTLY: {"for": "sliders"}}, raw=True)
    return pd.DataFrame([run.point | run.summary.row for run in done])


def _view(result: SaaResult) -> _View:
    assert result.lower_bound is not None
    _, facts = result._summary()
    row = {
        "cost": result.upper_bound.estimate,
        "lower_bound": result.lower_bound.estimate,
        "certified_gap": result.certified_gap,
        "proved": result.proved,
        "paper_gap": result.paper_gap,
        "served_share": result.evaluation.served_share,
        "open_stations": result.open_stations,
    }
    facts.pop("Run")  # its seconds were shared with other settings
    facts["Open stations"] = stations_line(result.evaluation.stations["name"].tolist())
    rates = result.instance.parameters
    if rates.shortage_price <= rates.dock_price:
        facts["No docks"] = (
            "A dock costs at least as much as the shortage that it would prevent, so none is "
            "built. The model still routes every trip, and charges for its walks and its ride."
        )
    figures = [network(result), breakdown(result), bounds(result)]
    for figure, height in zip(figures, HEIGHTS, strict=True):
        figure["layout"]["height"] = height
    return _View(figures, facts, row)


def _packed(views: list[_View]) -> str:
    """Return the views as compressed JSON, in which each distinct trace or layout appears once."""
    pieces: dict[str, int] = {}

    def number_of(piece: Any) -> int:
        return pieces.setdefault(to_json_plotly(piece), len(pieces))

    def numbered(figure: dict[str, Any]) -> dict[str, Any]:
        return {"data": list(map(number_of, figure["data"])), "layout": number_of(figure["layout"])}

    stored = [{"figures": list(map(numbered, view.figures)), "facts": view.facts} for view in views]
    text = f'{{"pieces": [{",".join(pieces)}], "views": {json.dumps(stored)}}}'
    return base64.b64encode(gzip.compress(text.encode(), mtime=0)).decode()
