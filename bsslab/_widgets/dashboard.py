"""The what-if dashboard."""

import base64
import time
from html import escape
from typing import Any, NamedTuple

import ipywidgets as widgets

from bsslab._support.atomic import PathLike
from bsslab._support.checks import InputError, one_of
from bsslab._support.progress import Progress
from bsslab._support.resources import bundled
from bsslab._support.running import check_cancelled, running
from bsslab._support.types import Fields, Texts
from bsslab._support.wording import from_template
from bsslab._widgets import settings
from bsslab._widgets.job import LOCK, Job, error_note
from bsslab._widgets.live_exact import MOST_WORK, LiveExact
from bsslab._widgets.panel import Panel, button, control, row
from bsslab._widgets.pinning import solve_against
from bsslab._widgets.previews import PIN_DELAY, Previews
from bsslab._widgets.program import python_for
from bsslab._widgets.view import Html, View
from bsslab.files.export import design_csv
from bsslab.files.locating import bundled_names, is_bundled, locate
from bsslab.files.store import load
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import FORMULATIONS, Instance
from bsslab.model.solution import Solution
from bsslab.plots._costs import bounds, breakdown
from bsslab.plots._network import network
from bsslab.plots._theme import short
from bsslab.sample_average.result import SaaResult
from bsslab.sample_average.run import saa
from bsslab.solvers.protocol import SolverLike

_FRONT = ("instance", "formulation", "shortage_cost", "sample_size", "replications")
REMEMBERED = 40  # results
_PINNED = "Pinned. Change a setting, and the difference appears here."


class Shown(NamedTuple):
    result: SaaResult
    call: settings.Call


class Dashboard(Panel):
    def __init__(
        self, source: PathLike | Instance, solver: SolverLike, formulation: str | None
    ) -> None:
        instance = load(source)
        self.sources, label = _sources(source, instance)
        # The formulation in which the first instance starts. The others start in their own.
        self.formulations = {
            label: one_of("formulation", formulation or instance.formulation, FORMULATIONS)
        }
        self.on_map: Texts = ()  # the open stations, which may be a preview's
        self._usual_work: dict[str, int] = {}  # N and M, while the exact solver has them lowered

        menu, controls = control("Instance", self.sources, label), settings.make_controls(solver)
        menu.observe(lambda _: self.reset(), "value")
        # This observer goes first, so that no run starts with too much work for the new solver.
        controls["solver"].observe(self._fit_work, "value")
        self.map, self.changes = View("map", self.click), View()
        self.tiles, self.breakdown, self.bounds = View(), View("breakdown"), View("bounds")
        self.save, self.python, self.small_print = View("save"), View(), View("small-print")
        side = [self.tiles, self.changes, self.breakdown, self.bounds, self.small_print]
        super().__init__(controls, [self.map, *side, self.save])
        self.pictured.remove(self.save)
        self.controls = {"instance": menu} | controls

        more = row(*(c for name, c in controls.items() if name not in _FRONT)).add_class("bss-more")
        self.pin_button = button("Pin", self.pin)
        actions = _toggle("More", more), self.pin_button, button("Reset", self.reset), self.save
        self.children = (
            row(*map(self.controls.get, _FRONT)),
            row(*actions, _toggle("Python", self.python), self.status),
            more,
            self.python,
            widgets.Box([self.map, widgets.VBox(side)]).add_class("bss-board"),
        )
        self._fit_work()
        self._start_from(instance)

    @property
    def result(self) -> SaaResult | None:
        """The result that is shown."""
        return self.shown.result if self.shown else None

    def values(self) -> Fields:
        return super().values() | {
            "base": self.base,
            "status": dict(self.forced),
            "pinned": self.pinned,
            "results": self.results,
        }

    def front_controls(self) -> list[widgets.ValueWidget]:
        wanted = *_FRONT, *settings.call_for(self.values()).changes
        return [self.controls[name] for name in self.controls if name in wanted]

    def _fit_work(self, _: Any = None) -> None:
        """Lower N and M when the exact solver is chosen, and restore them afterwards."""
        wanted, self._usual_work = self._usual_work, {}
        if self.controls["solver"].value == LiveExact.name:
            self._usual_work = {name: self.controls[name].value for name in MOST_WORK}
            wanted = {name: min(self._usual_work[name], MOST_WORK[name]) for name in MOST_WORK}
        with self.holding():
            for name, value in wanted.items():
                self.controls[name].value = value

    def reset(self) -> None:
        """Return to the chosen instance's own parameters, with no forced site and no pin."""
        self.job.stop()
        try:
            self._start_from(load(self.sources[self.controls["instance"].value]))
        except InputError as error:  # the user's files have changed since the start
            self.status.show(error_note(error))

    def _start_from(self, instance: Instance) -> None:
        self.base, self.pin_button.description = instance, "Pin"
        self.forced: dict[str, str] = {}
        self.results: dict[str, SaaResult] = {}  # by call, the most recently used last
        self.shown: Shown | None = None
        self.pinned: Shown | None = None
        with self.holding():
            settings.fit_controls(self.controls, instance)
            chosen = self.formulations.get(self.controls["instance"].value, instance.formulation)
            self.controls["formulation"].value = chosen
        self.refresh()

    def click(self, site: str) -> None:
        """Force an open site to close, or a closed site to open. A second click undoes that."""
        if site not in self.base.sites.ids:  # the click was on another instance's map
            return
        if self.forced.pop(site, None) is None:
            self.forced[site] = "closed" if site in self.on_map else "open"
        self.refresh()

    def pin(self) -> None:
        self.pinned = None if self.pinned else self.shown
        self.pin_button.description = "Unpin" if self.pinned else "Pin"
        self.refresh()

    def work(self, job: Job) -> str:
        values = job.values
        pinned, results, call = values["pinned"], values["results"], settings.call_for(values)
        pinned_call = pinned.call if pinned else call
        code = python_for(self.sources[values["instance"]], call, pinned_call)
        job.show(self.python, Html(f"<pre>{escape(code)}</pre>"))
        job.to_come = "the final design, its costs and its bounds"
        changed = call.differences(pinned_call)
        pin = pinned.result if changed else None

        def keep(result: SaaResult) -> None:
            with LOCK:
                check_cancelled()
                self.shown = Shown(result, call)

        def show_map(result: SaaResult | Solution, **options: Any) -> None:
            job.show(self.map, network(result, **options))
            self.on_map = result.open_stations

        def show_design(result: SaaResult, note: str = _PINNED) -> None:
            keep(result)
            show_map(result, against=pin)
            job.to_come = "the bounds"
            job.show(self.tiles, _tiles(result.evaluation))
            job.show(self.changes, *([note] if pinned else []))
            job.show(self.breakdown, breakdown(result, against=pin))
            job.show(self.save, _save_link(result.evaluation))

        def progress(event: Progress) -> None:
            if event.stage == "design":
                show_design(event.result)
            previews.consider(event)
            job.progress(event)

        instance, key = values["base"].replace(**call.changes), repr(call)
        start = job.started + (PIN_DELAY if changed else 0)
        previews = Previews(show_map, start, instance, values["evaluation_size"], values["seed"])
        if changed:
            with running(progress=progress):
                result = solve_against(pinned.result, instance, call.options, changed, show_design)
        elif key in results:
            result = results[key] = results.pop(key)
            show_design(result)
        else:
            result = results[key] = saa(instance, **call.options, progress=progress)
            for oldest in list(results)[:-REMEMBERED]:
                del results[oldest]
        job.show(self.bounds, bounds(result))
        job.show(self.small_print, from_template(__package__, "small_print.j2", result=result))
        keep(result)
        ending = {"forced": values["status"], "seconds": time.monotonic() - job.started}
        return from_template(__package__, "status.j2", result=result, **ending)


def _tiles(evaluation: Evaluation) -> Html:
    cost = short(evaluation.cost.estimate)
    return Html(from_template(__package__, "tiles.html.j2", evaluation=evaluation, cost=cost))


def _save_link(evaluation: Evaluation) -> Html:
    data = base64.b64encode(design_csv(evaluation).encode("utf-8-sig")).decode()
    return Html(f'<a download="design.csv" href="data:text/csv;base64,{data}">Save CSV</a>')


def _sources(source: PathLike | Instance, instance: Instance) -> tuple[Fields, str]:
    """Return what each entry of the menu loads, and the entry for `source`."""
    sources: Fields = {  # a user's folder may have the name of a bundled instance
        name: name if is_bundled(locate(name)) else bundled("instances") / name
        for name in bundled_names()
    }
    if not isinstance(source, Instance) and is_bundled(location := locate(source)):
        return sources, location.name
    label = f"{instance.name} (yours)"
    return sources | {label: source}, label


def _toggle(description: str, target: widgets.DOMWidget) -> widgets.ToggleButton:
    toggle = widgets.ToggleButton(description=description)
    widgets.dlink(
        (toggle, "value"), (target.layout, "display"), lambda on: "flex" if on else "none"
    )
    return toggle
