"""Inside GA-PSO: its generations, its operators and its swarm."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import ipywidgets as widgets
import numpy as np
from plotly.graph_objects import Figure

from bsslab._support.checks import Flags, InputError
from bsslab._widgets.panel import Job, control
from bsslab._widgets.view import Html
from bsslab.ga_pso.operators import OPERATORS
from bsslab.ga_pso.settings import GaPso
from bsslab.lessons._live import Live
from bsslab.model.design import design_of
from bsslab.model.evaluation import Evaluation
from bsslab.model.objective import best_docks, loads
from bsslab.model.solution import Solution
from bsslab.plots import _theme as theme
from bsslab.plots._network import network
from bsslab.solvers.greedy import greedy_plan

MOST_CHROMOSOMES = 30  # rows that can be told apart
FIRST_DRAW = 5  # one at which every operator changes the parent
SHUT, OPEN, OPEN_IN_NEWCOMER = theme.PALE, theme.BLUE, theme.ORANGE


class _Player(Live):
    """A slider with a play button."""

    def __init__(self, label: str, last: int, step: Callable[[int], list[theme.Spec]]) -> None:
        self.last, self.step = last, step
        style = {"description_width": "initial"}
        slider = widgets.IntSlider(description=label, max=last, style=style).add_class("bss-wide")
        play = widgets.Play(max=last, interval=600, show_repeat=False)
        widgets.jslink((play, "value"), (slider, "value"))
        super().__init__(lambda job: step(job.values["step"]), {"step": slider}, play)

    def still(self) -> list[Any]:
        self.wait()
        caption = Html("<p><em>Still pictures of a live panel, at its start and end.</em></p>")
        return [caption, *map(Figure, self.step(0) + self.step(self.last))]


def _check(solution: Solution) -> None:
    if not isinstance(solution, Solution) or solution.solver != GaPso.name:
        raise InputError('Give the result of bsslab.solve(instance, solver="ga-pso").')


def generations(solution: Solution) -> widgets.Widget:
    """Play or step through a `ga-pso` run, one generation at a time.

    Parameters
    ----------
    solution : Solution
        From `bsslab.solve` with "ga-pso" or a `GaPso`.

    Returns
    -------
    ipywidgets.Widget
        The population's chromosomes, beside a map of the fittest.

    Raises
    ------
    InputError
        If the solution is from another solver.
    """
    _check(solution)
    instance, scenarios, history = solution.instance, solution._scenarios, solution.history
    assert history is not None
    fitness, populations = GaPso()._fitness(instance, scenarios), solution._answer.populations

    @cache
    def fittest(generation: int) -> Evaluation:
        opened = populations[generation][0]
        plan = greedy_plan(instance, scenarios, opened, fitness.decode(opened).docks)
        return Evaluation._of_plan(instance, scenarios, plan, design_of(instance, plan))

    def draw(generation: int) -> list[theme.Spec]:
        now, before = history.iloc[generation], max(generation - 1, 0)
        title = (
            f"Generation {generation}: the fittest costs {theme.short(now['best'])}, "
            f"and the mean is {theme.short(now['mean'])}"
        )
        return [
            _chromosomes(title, instance.sites.ids, populations[generation], populations[before]),
            network(fittest(generation), against=fittest(before)),
        ]

    return _Player("Generation", len(history) - 1, draw)


def _chromosomes(
    title: str, sites: Sequence[str], population: Sequence[Flags], before: Sequence[Flags]
) -> theme.Spec:
    """Draw a row of bits for each chromosome. Those that are new have a colour of their own."""
    bits, old = np.array(population[:MOST_CHROMOSOMES], int), {row.tobytes() for row in before}
    new = np.array([row.tobytes() not in old for row in population[:MOST_CHROMOSOMES]])
    cells = {
        "type": "heatmap",
        "z": (bits * (1 + new[:, None])).tolist(),
        "zmin": 0,
        "zmax": 2,
        "colorscale": [[0, SHUT], [0.5, OPEN], [1, OPEN_IN_NEWCOMER]],
        "showscale": False,
        "text": bits.tolist(),
        "texttemplate": "%{text}",
        "hoverinfo": "skip",
        "xgap": 2,
        "ygap": 8 if len(bits) <= 10 else 2,
    }
    names = {"tickvals": list(range(len(sites))), "ticktext": [theme.text(s) for s in sites]}
    across = theme.axis("Site", showgrid=False, zeroline=False, **names)
    ranks = [f"{'new ' * int(is_new)}{rank}" for rank, is_new in enumerate(new, 1)]
    down = theme.axis("Rank, fittest first") | theme.labelled_rows(ranks)
    return theme.figure(title, [cells], across, down)


def operators() -> widgets.Widget:
    """Apply each of the five operators to a chromosome of twelve sites.

    Returns
    -------
    ipywidgets.Widget
        The two parents and five children, with a slider for the random draw.
    """
    parent, mate = (
        np.array([bit == "1" for bit in bits]) for bits in ("111001010010", "000110101101")
    )

    def strip(label: str, bits: Flags, marked: Flags, note: str = "") -> str:
        cells = ""
        for bit, mark in zip(bits, marked, strict=True):
            style = f"background:{OPEN};color:white;" if bit else f"background:{SHUT};"
            style += "padding:0.3em 0.55em;border:3px solid white;"
            style += f"box-shadow:inset 0 -6px {theme.ORANGE}" if mark else ""
            cells += f'<td style="{style}">{int(bit)}</td>'
        words = f'<td style="text-align:left;border:0;padding:0.3em 0.7em">{note}</td>'
        head = f'<th style="border:0;vertical-align:middle;white-space:nowrap">{label}</th>'
        return f"<tr>{head}{cells}{words}</tr>"

    def draw(job: Job) -> Html:
        rng, plain = np.random.default_rng(job.values["draw"]), np.zeros_like(parent)
        rows = [strip("Parent", parent, plain), strip("Mate", mate, plain)]
        for name, operator in OPERATORS.items():
            child = operator(parent, mate, rng)
            rows.append(strip(name.capitalize(), child, child != parent, operator.__doc__ or ""))
        note = "Underlined bits differ from the parent's. A child can equal its parent."
        return Html(f"<table>{''.join(rows)}</table><p>{note}</p>")

    return Live(draw, {"draw": control("Random draw", range(10), FIRST_DRAW)})


def swarm(solution: Solution) -> widgets.Widget:
    """Play a swarm with the default settings, as it sizes the docks of a `ga-pso` design.

    Parameters
    ----------
    solution : Solution
        From `bsslab.solve` with "ga-pso" or a `GaPso`.

    Returns
    -------
    ipywidgets.Widget
        Each particle's docks, beside the best for the same routes.

    Raises
    ------
    InputError
        If the solution is from another solver.
    """
    _check(solution)
    instance, scenarios, plan = solution.instance, solution._scenarios, solution._answer.plan
    path = GaPso()._fitness(instance, scenarios).decode(plan.open).path
    load = loads(instance, scenarios, plan.pick_up)
    best = best_docks(instance, load, scenarios.probability)[0, plan.open]
    names = [theme.text(instance.sites.names[s]) for s in np.flatnonzero(plan.open)]
    rows = list(range(len(names)))

    def draw(iteration: int) -> list[theme.Spec]:
        line = {"color": theme.translucent(theme.ORANGE, 0.35), "width": 1}
        marker = {"color": theme.ORANGE, "size": 9}
        traces = [
            {
                "x": docks.tolist(),
                "y": rows,
                "name": "Particle",
                "showlegend": k == 0,
                "mode": "lines+markers",
                "line": line,
                "marker": marker,
            }
            for k, docks in enumerate(path[iteration])
        ]
        tick = {"symbol": "line-ns-open", "size": 22, "color": theme.INK, "line": {"width": 3}}
        traces.append(
            {
                "x": best.tolist(),
                "y": rows,
                "name": "Best, by the newsvendor rule",
                "mode": "markers",
                "marker": tick,
            }
        )
        away = np.abs(path[iteration] - best).mean()
        title = f"Iteration {iteration}: particles are {away:.2f} docks from the best, on average"
        x = theme.axis("Docks", range=[-1, float(path.max()) + 1])
        return [theme.figure(title, traces, x, theme.labelled_rows(names))]

    return _Player("Iteration", len(path) - 1, draw)
