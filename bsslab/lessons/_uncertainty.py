"""Docks as a newsvendor problem, and SAA one replication at a time."""

import ipywidgets as widgets
import numpy as np

from bsslab._support.progress import Progress
from bsslab._widgets import settings
from bsslab._widgets.panel import Job, control
from bsslab.lessons._live import Live
from bsslab.model.instance import Instance, check_instance
from bsslab.model.objective import best_docks, loads
from bsslab.plots import _costs
from bsslab.plots import _theme as theme
from bsslab.sample_average.run import saa
from bsslab.solvers.fitting import pilot
from bsslab.solvers.greedy import greedy_plan
from bsslab.studies._ranges import multiples

PAUSE = 0.12  # seconds between replications, so that the eye can follow them


def newsvendor(instance: Instance) -> widgets.Widget:
    """Size the busiest site's docks as shortage cost moves, with routes fixed and no dock limit.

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

    def draw(job: Job) -> tuple[theme.Spec, theme.Spec]:
        varied = instance.replace(max_docks=needed.max(), **job.values)
        rates, docks = varied.parameters, float(best_docks(varied, load, chance)[0, site])
        bars = [
            {
                "type": "bar",
                "name": label,
                "x": middles[side],
                "y": shares[side],
                "marker": {"color": colour},
            }
            for label, side, colour in (
                ("Enough bikes", middles <= docks, theme.SKY),
                ("Short", middles > docks, theme.RED),
            )
        ]
        title = (
            f"{docks:.0f} docks at {name} run short {chance[needed > docks].sum():.1%} of the time"
        )
        share = theme.axis("Share of scenarios", tickformat=".0%")
        dock_cost, shortage_cost = rates.dock_price * sizes, rates.shortage_price * short
        curves = [
            {"x": sizes, "y": y, "name": label, "mode": "lines", "line": {"color": colour}}
            for label, y, colour in (
                ("Docks", dock_cost, theme.SKY),
                ("Shortage", shortage_cost, theme.RED),
                ("Both", dock_cost + shortage_cost, theme.INK),
            )
        ]
        least = float(np.interp(docks, sizes, dock_cost + shortage_cost))
        curves.append(
            {
                "x": [docks],
                "y": [least],
                "mode": "markers",
                "showlegend": False,
                "marker": {"size": 12, "color": theme.INK},
            }
        )
        cost = theme.axis(theme.cost_title(instance), range=[0, 2.5 * dock_cost[-1] or 1])
        return (
            theme.figure(title, bars, "Bikes needed", share, barmode="overlay"),
            theme.figure(f"The sum is lowest at {docks:.0f} docks", curves, "Docks", cost),
        )

    costs = multiples(instance, "shortage_cost", (0.1, 0.2, 0.25, 0.35, 0.5, 1, 2, 4, 10, 40))
    return Live(
        draw, {"shortage_cost": control("Shortage cost", costs, instance.parameters.shortage_cost)}
    )


def replications(instance: Instance) -> widgets.Widget:
    """Watch SAA's replications arrive, and then its bounds, as N, M and N' move.

    Parameters
    ----------
    instance : Instance

    Returns
    -------
    ipywidgets.Widget
        Each replication's two costs, beside the bounds.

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
                job.show(
                    job.panel.views[0],
                    _costs.arrivals(costs, event.total, cost_title),
                    "The bounds come last.",
                )
                job.cancel.wait(PAUSE)

        result = saa(instance, **job.values, progress=progress, cancel=job.cancel)
        each, table = _costs.replications(result), result.replications
        believed, found = (
            theme.short(table[f"{on}_cost"].mean()) for on in ("sample", "evaluated")
        )
        title = f"On average, {believed} on their own samples, and {found} on fresh ones"
        each["layout"]["title"] = {"text": title}
        return each, _costs.bounds(result)

    return Live(
        draw,
        {
            "sample_size": control("N", settings.SAMPLE_SIZES, 5),
            "replications": control("M", settings.REPLICATIONS, 10),
            "evaluation_size": control("N'", settings.EVALUATION_SIZES, 1000),
            "seed": control("Seed", range(20), 0),
        },
    )
