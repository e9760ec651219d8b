"""Panels that show GA-PSO's generations, operators and swarm."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import ipywidgets as widgets
import numpy as np
from plotly.graph_objects import Figure

from bsslab._support.checks import InputError
from bsslab._support.types import Flags
from bsslab._widgets.panel import FULL_LABEL
from bsslab._widgets.view import Html
from bsslab.ga_pso.operators import OPERATORS
from bsslab.ga_pso.settings import GaPso
from bsslab.lessons._live import Live, live
from bsslab.model.design import design_of
from bsslab.model.evaluation import Evaluation
from bsslab.model.objective import best_docks, loads
from bsslab.model.solution import Solution
from bsslab.plots import _theme as theme
from bsslab.plots._network import network
from bsslab.plots._traces import markers
from bsslab.solvers.greedy import greedy_plan

MOST_CHROMOSOMES = 30  # more rows would be too small to read
FIRST_DRAW = 5  # a draw in which every operator changes the parent
PARENT, MATE = np.array([list(map(int, "111001010010")), list(map(int, "000110101101"))], bool)
# For a closed site and an open one, and then for the same two where they are marked.
COLOURS = [[0, theme.PALE], [1 / 3, theme.BLUE], [2 / 3, "#FAE3B0"], [1, theme.ORANGE]]


class _Player(Live):
    """A slider with a play button."""

    def __init__(self, label: str, last: int, step: Callable[[int], list[theme.Spec]]) -> None:
        self.last, self.step = last, step
        slider = widgets.IntSlider(description=label, max=last, style=FULL_LABEL)
        slider.add_class("bss-wide")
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
        The population's chromosomes, beside a map of the fittest one.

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
            f"Generation {generation}: the best cost is {theme.short(now['best'])}, "
            f"and the mean is {theme.short(now['mean'])}"
        )
        bits = np.array(populations[generation][:MOST_CHROMOSOMES])
        new = ~(bits[:, None] == populations[before]).all(axis=2).any(axis=1)
        ranks = [f"new {rank}" if is_new else str(rank) for rank, is_new in enumerate(new, 1)]
        figure = _chromosomes(title, instance.sites.ids, ranks, bits, bits & new[:, None])
        figure["layout"]["yaxis"] |= theme.axis("Rank, fittest first")
        return [figure, network(fittest(generation), against=fittest(before))]

    return _Player("Generation", len(history) - 1, draw)


def _chromosomes(
    title: str, sites: Sequence[object], rows: list[str], bits: Flags, marked: Flags
) -> theme.Spec:
    """Draw a row of bits for each chromosome. The marked bits are orange."""
    cells = {
        "type": "heatmap",
        "z": (bits + 2 * marked).tolist(),
        "zmin": 0,
        "zmax": 3,
        "colorscale": COLOURS,
        "showscale": False,
        "text": bits.astype(int).tolist(),
        "texttemplate": "%{text}",
        "hoverinfo": "skip",
        "xgap": 2,
        "ygap": 8 if len(bits) <= 10 else 2,
    }
    names = theme.labelled_rows([theme.text(site) for site in sites])
    across = names | theme.axis("Site", range=None)
    return theme.figure(title, [cells], across, theme.labelled_rows(rows))


def operators() -> widgets.Widget:
    """Apply each of the five operators to a chromosome of twelve sites.

    Returns
    -------
    ipywidgets.Widget
        The two parents and five children, with a slider for the random draw.
    """
    notes = [f"<p><b>{name.capitalize()}.</b> {op.__doc__}</p>" for name, op in OPERATORS.items()]

    def draw(random_draw: int = FIRST_DRAW) -> tuple[theme.Spec, Html]:
        rng = np.random.default_rng(random_draw)
        bits = np.array([PARENT, MATE, *(op(PARENT, MATE, rng) for op in OPERATORS.values())])
        changed = bits != PARENT
        changed[1] = False  # the mate is not a child
        title = "Orange bits differ from the parent's. A child can equal its parent"
        rows = ["Parent", "Mate", *map(str.capitalize, OPERATORS)]
        return _chromosomes(title, range(1, 13), rows, bits, changed), Html("".join(notes))

    return live(draw, random_draw=range(10))


def swarm(solution: Solution) -> widgets.Widget:
    """Play a swarm with the default settings, as it chooses the docks of a `ga-pso` design.

    Parameters
    ----------
    solution : Solution
        From `bsslab.solve` with "ga-pso" or a `GaPso`.

    Returns
    -------
    ipywidgets.Widget
        Each particle's docks, beside the optimal docks for the same routes.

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
        style = {"mode": "lines+markers", "line_color": theme.translucent(theme.ORANGE, 0.35)}
        traces = [
            markers(docks, rows, "Particle", theme.ORANGE, 6, showlegend=k == 0, **style)
            for k, docks in enumerate(path[iteration])
        ]
        tick = {"marker_symbol": "line-ns-open", "marker_line_width": 3}
        traces.append(markers(best, rows, "Optimum, by the newsvendor rule", theme.INK, 22, **tick))
        away = np.abs(path[iteration] - best).mean()
        title = f"Iteration {iteration}: the mean distance from the optimum is {away:.1f} docks"
        x = theme.axis("Docks", range=[-1, float(path.max()) + 1])
        return [theme.figure(title, traces, x, theme.labelled_rows(names))]

    return _Player("Iteration", len(path) - 1, draw)
