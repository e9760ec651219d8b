"""Docks as a newsvendor problem, and SAA one replication at a time."""

import ipywidgets as widgets
import numpy as np

from bsslab._support.progress import Progress
from bsslab._support.summary import percent
from bsslab._widgets import settings
from bsslab._widgets.panel import Job, control
from bsslab.lessons._live import Live, live
from bsslab.model.instance import Instance, check_instance
from bsslab.model.objective import best_docks, loads
from bsslab.plots import _costs
from bsslab.plots import _theme as theme
from bsslab.plots._traces import line, markers, nested
from bsslab.sample_average.run import saa
from bsslab.solvers.fitting import pilot
from bsslab.solvers.greedy import greedy_plan
from bsslab.studies._ranges import multiples

PAUSE = 0.12  # seconds between replications, so that a viewer can follow them
_LATER = "The bounds are computed after the replications."


def newsvendor(instance: Instance) -> widgets.Widget:
    """Show the busiest site's optimal docks by shortage cost, with fixed routes and no limit.

    Parameters
    ----------
    instance : Instance

    Returns
    -------
    ipywidgets.Widget
        The site's load, beside the cost of each number of docks.

    Raises
    ------
    InputError
        If something other than an instance is given.
    """
    scenarios = pilot(check_instance(instance), 2000)
    chance = scenarios.probability
    load = loads(instance, scenarios, greedy_plan(instance, scenarios, instance.usable).pick_up)
    site = int(load.mean(axis=0).argmax())
    needed = load[:, site]
    sizes = np.linspace(0, needed.max(), 80)
    short = (chance * np.maximum(needed - sizes[:, None], 0)).sum(axis=1)
    shares, edges = np.histogram(needed, 30, weights=chance)
    middles, name = (edges[1:] + edges[:-1]) / 2, theme.text(instance.sites.names[site])
    rates = instance.parameters

    def draw(shortage_cost: float = rates.shortage_cost) -> tuple[theme.Spec, theme.Spec]:
        varied = instance.replace(max_docks=needed.max(), shortage_cost=shortage_cost)
        docks = best_docks(varied, load, chance)[0, site]
        enough = middles <= docks
        bars = [
            nested(type="bar", x=middles[rows], y=shares[rows], name=label, marker_color=colour)
            for label, rows, colour in (
                ("Enough bikes", enough, theme.SKY),
                ("Shortage", ~enough, theme.RED),
            )
        ]
        dock_cost, penalty = rates.dock_price * sizes, varied.parameters.shortage_price * short
        total = dock_cost + penalty
        curves = [
            line(sizes, dock_cost, "Docks", theme.SKY),
            line(sizes, penalty, "Shortage", theme.RED),
            line(sizes, total, "Total", theme.INK),
            markers([docks], [np.interp(docks, sizes, total)], "Minimum", theme.INK, 12),
        ]
        risk = percent(chance[needed > docks].sum())
        title = f"With {docks:.0f} docks, {name} has a shortage in {risk} of scenarios"
        share = theme.axis("Share of scenarios", tickformat=".0%")
        cost = theme.axis(theme.cost_title(instance), range=[0, 2.5 * dock_cost[-1] or 1])
        return (
            theme.figure(title, bars, "Load (bikes)", share, barmode="overlay"),
            theme.figure(f"The total cost is lowest at {docks:.0f} docks", curves, "Docks", cost),
        )

    factors = 0.1, 0.2, 0.25, 0.35, 0.5, 1, 2, 4, 10, 40
    return live(draw, shortage_cost=multiples(instance, "shortage_cost", factors))


def replications(instance: Instance) -> widgets.Widget:
    """Show SAA's replications as they finish, and then its bounds, with sliders for N, M and N'.

    Parameters
    ----------
    instance : Instance

    Returns
    -------
    ipywidgets.Widget
        Each replication's in-sample and out-of-sample cost, beside the bounds.

    Raises
    ------
    InputError
        If something other than an instance is given.
    """
    cost_title = theme.cost_title(check_instance(instance))

    def draw(job: Job) -> tuple[theme.Spec, theme.Spec]:
        costs = []

        def progress(event: Progress) -> None:
            job.progress(event)
            if event.stage == "replications" and event.result is not None:
                costs.append(event.result.cost)
                job.show(job.views[0], _costs.arrivals(costs, event.total, cost_title), _LATER)
                job.cancel.wait(PAUSE)
            elif event.stage == "design":
                job.show(job.views[0], _costs.replications(event.result), _LATER)

        result = saa(instance, **job.values, progress=progress, cancel=job.cancel)
        return _costs.replications(result), _costs.bounds(result)

    return Live(
        draw,
        {
            "sample_size": control("N", settings.SAMPLE_SIZES, 5),
            "replications": control("M", settings.REPLICATIONS, 10),
            "evaluation_size": control("N'", settings.EVALUATION_SIZES, 1000),
            "seed": control("Seed", range(20), 0),
        },
    )
