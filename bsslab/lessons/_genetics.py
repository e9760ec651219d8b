"""Inside GA-PSO: its generations, its operators and its swarm."""

from collections.abc import Callable
from functools import cache
from typing import Any

import ipywidgets as widgets
import numpy as np

from bsslab._widgets.panel import Job, control
from bsslab._widgets.view import Html
from bsslab.ga_pso.operators import OPERATORS
from bsslab.ga_pso.settings import GaPso
from bsslab.lessons._live import Live
from bsslab.model.design import Design, design_of, open_sites
from bsslab.model.evaluation import Evaluation
from bsslab.model.objective import best_docks, loads
from bsslab.model.solution import Solution
from bsslab.plots import _theme as theme
from bsslab.plots._network import network
from bsslab.solvers.greedy import greedy_plan
from bsslab.support.checks import Flags, InputError


def _player(label: str, last: int, draw: Callable[[int], Any]) -> Live:
    slider = widgets.IntSlider(description=label, max=last, style={"description_width": "initial"})
    play = widgets.Play(max=last, interval=600, show_repeat=False)
    widgets.jslink((play, "value"), (slider, "value"))
    return Live(lambda job: draw(job.values["step"]), {"step": slider.add_class("bss-wide")}, play)


def _check(solution: Solution) -> None:
    if not isinstance(solution, Solution) or solution.solver != GaPso.name:
        raise InputError('Give the result of bsslab.solve(instance, solver="ga-pso").')


def generations(solution: Solution) -> widgets.Widget:
    """Play or step through a `ga-pso` run: the fittest design of each generation, on the map."""
    _check(solution)
    instance, scenarios, history = solution.instance, solution._scenarios, solution.history
    assert history is not None
    fitness = GaPso()._fitness(instance, scenarios)

    @cache
    def decoded(stations: tuple[str, ...]) -> Evaluation:
        opened = open_sites(instance, Design(stations))
        plan = greedy_plan(instance, scenarios, opened, fitness.decode(opened).docks)
        return Evaluation._of_plan(instance, scenarios, plan, design_of(instance, plan))

    def draw(generation: int) -> tuple[theme.Spec, theme.Spec]:
        past, now = history.iloc[: generation + 1], history.iloc[generation]
        before = decoded(history["open_stations"].iloc[max(generation - 1, 0)])
        lines = [
            {
                "x": past["generation"].tolist(),
                "y": past[column].tolist(),
                "name": name,
                "line": {"color": colour},
                "mode": "lines+markers",
            }
            for column, name, colour in (
                ("mean", "Population mean", theme.GREY),
                ("best", "Fittest", theme.ORANGE),
            )
        ]
        x = theme.axis("Generation", range=[-1, len(history)])
        y = theme.axis(
            theme.cost_title(instance),
            range=[0.99 * history["best"].min(), 1.01 * history["mean"].max()],
        )
        title = f"Best {theme.short(now['best'])} after {now['evaluations']:,} designs"
        return network(decoded(now["open_stations"]), against=before), theme.figure(
            title, lines, x, y
        )

    return _player("Generation", len(history) - 1, draw)


def operators() -> widgets.Widget:
    """Apply each of the five operators to a chromosome of twelve sites."""
    parent, mate = (
        np.array([bit == "1" for bit in bits]) for bits in ("111001010010", "000110101101")
    )

    def strip(label: str, bits: Flags, marked: Flags) -> str:
        cells = "".join(
            f'<td style="background:{theme.BLUE if bit else theme.PALE};'
            f"color:{'white' if bit else theme.INK};"
            f'{f"box-shadow:inset 0 -6px {theme.ORANGE}" * bool(mark)}">{int(bit)}</td>'
            for bit, mark in zip(bits, marked, strict=True)
        )
        return f"<tr><th>{label}</th>{cells}</tr>"

    def draw(job: Job) -> Html:
        name, plain = job.values["operator"], np.zeros_like(parent)
        child = OPERATORS[name](parent, mate, np.random.default_rng(job.values["draw"]))
        rows = [
            strip("Parent", parent, plain),
            strip("Mate", mate, plain) * (name == "crossover"),
            strip("Child", child, child != parent),
        ]
        note = f"{OPERATORS[name].__doc__} Underlined bits differ from the parent's."
        return Html(f'<table class="bss-bits">{"".join(rows)}</table><p>{note}</p>')

    return Live(
        draw,
        {
            "operator": control("Operator", OPERATORS, "crossover"),
            "draw": control("Random draw", range(10), 0),
        },
    )


def swarm(solution: Solution) -> widgets.Widget:
    """Play a swarm with the default settings, as it sizes the docks of a `ga-pso` design."""
    _check(solution)
    instance, scenarios, plan = solution.instance, solution._scenarios, solution._answer.plan
    path = GaPso()._fitness(instance, scenarios).decode(plan.open)[2]
    best = best_docks(instance, loads(instance, scenarios, plan.pick_up), scenarios.probability)[
        0, plan.open
    ]
    names = [theme.text(instance.sites.names[s]) for s in np.flatnonzero(plan.open)]
    rows = list(range(len(names)))

    def draw(iteration: int) -> theme.Spec:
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
                "name": "Closed form",
                "mode": "markers",
                "marker": tick,
            }
        )
        away = np.abs(path[iteration] - best).mean()
        title = f"Iteration {iteration}: particles are {away:.2f} docks from the best, on average"
        x = theme.axis("Docks", range=[-1, float(path.max()) + 1])
        return theme.figure(title, traces, x, theme.labelled_rows(names))

    return _player("Iteration", len(path) - 1, draw)
