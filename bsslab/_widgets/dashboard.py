"""The what-if dashboard."""

import time
from functools import partial
from html import escape
from typing import Any, NamedTuple

import ipywidgets as widgets

from bsslab._support.checks import InputError
from bsslab._support.progress import Progress
from bsslab._support.resources import bundled
from bsslab._support.running import running
from bsslab._widgets import readings, settings
from bsslab._widgets.job import Job
from bsslab._widgets.live_exact import MOST_WORK, LiveExact
from bsslab._widgets.panel import Panel, button, control, error_note, row
from bsslab._widgets.pinning import Contest, solve_against
from bsslab._widgets.previews import Previews
from bsslab._widgets.view import Html, View
from bsslab.files.atomic import PathLike
from bsslab.files.locating import bundled_names, is_bundled, locate
from bsslab.files.store import load
from bsslab.model.instance import Instance
from bsslab.model.solution import Solution
from bsslab.plots._costs import bounds, breakdown
from bsslab.plots._network import network
from bsslab.sample_average.result import SaaResult
from bsslab.sample_average.run import saa
from bsslab.solvers.protocol import SolverLike

_FRONT = ("instance", "shortage_cost", "sample_size", "replications")


class Shown(NamedTuple):
    result: SaaResult
    call: settings.Call
    pin: SaaResult | None = None  # which it was solved against


class Dashboard(Panel):
    def __init__(self, source: PathLike | Instance, solver: SolverLike) -> None:
        self.base = load(source)
        self.sources, label = _sources(source, self.base)
        self.forced: dict[str, str] = {}
        self.shown: Shown | None = None
        self.pinned: Shown | None = None
        self.on_map: tuple[str, ...] = ()  # the open stations, which may be a preview's

        menu = control("Instance", self.sources, label)
        controls = settings.make_controls(solver)
        self._usual_work: dict[str, int] = {}  # N and M, while the exact solver has them lowered
        # This observer goes first, so that no run starts with too much work for the new solver.
        controls["solver"].observe(self._fit_work, "value")
        settings.fit_controls(controls, self.base)
        self.map, self.changes = View("map", self.click), View("changes")
        self.tiles, self.breakdown, self.bounds = View(), View("breakdown"), View("bounds")
        self.save, self.python = View("save"), View("python")
        self.small_print = View("small-print")
        side = [self.tiles, self.changes, self.breakdown, self.bounds, self.small_print]
        super().__init__(controls, [self.map, *side, self.save])
        self.pictured.remove(self.save)
        self.controls = {"instance": menu} | controls
        menu.observe(lambda _: self.reset(), "value")

        more = row(*(c for name, c in controls.items() if name not in _FRONT)).add_class("bss-more")
        self.pin_button = button("Pin", self.pin)
        actions = _toggle("More", more), self.pin_button, button("Reset", self.reset), self.save
        self.children = (
            row(*(self.controls[name] for name in _FRONT)),
            row(*actions, _toggle("Python", self.python), self.status),
            more,
            self.python,
            widgets.Box([self.map, widgets.VBox(side)]).add_class("bss-board"),
        )
        self._fit_work()
        self.refresh()

    @property
    def result(self) -> SaaResult | None:
        """The result on show."""
        return None if self.shown is None else self.shown.result

    def values(self) -> dict[str, Any]:
        state = {"base": self.base, "status": dict(self.forced), "pinned": self.pinned}
        return super().values() | state

    def front_controls(self) -> list[widgets.ValueWidget]:
        values = self.values()
        moved = settings.call_for(self.base, values).changes
        return [self.controls[name] for name in self.controls if name in (*_FRONT, *moved)]

    def _fit_work(self, _: Any = None) -> None:
        wanted, self._usual_work = self._usual_work, {}
        if self.controls["solver"].value == LiveExact.name:
            self._usual_work = {name: self.controls[name].value for name in MOST_WORK}
            wanted = {name: min(self._usual_work[name], MOST_WORK[name]) for name in MOST_WORK}
        with self.holding():
            for name, value in wanted.items():
                self.controls[name].value = value

    def reset(self) -> None:
        """Return to the chosen instance's own parameters, with no forced site and no pin."""
        self.interrupt()
        try:
            self.base = load(self.sources[self.controls["instance"].value])
        except InputError as error:  # the user's files have changed since
            self.status.show(error_note(error))
            return
        self.forced, self.pinned, self.shown = {}, None, None
        self.pin_button.description = "Pin"
        with self.holding():
            settings.fit_controls(self.controls, self.base)
        self.refresh()

    def click(self, site: str) -> None:
        """Force a site to the opposite of what it is. A second click lets it go."""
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
        base, pinned, known = job.values["base"], job.values["pinned"], self.shown
        call = settings.call_for(base, job.values)
        code = settings.python_for(
            self.sources[job.values["instance"]], call, pinned and pinned.call
        )
        job.show(self.python, Html(f"<pre>{escape(code)}</pre>"))
        job.to_come = "the design, its costs and its bounds"
        changed = call.differences(pinned.call) if pinned else []
        if pinned and not changed:
            known = pinned
        previews = Previews(job, partial(self._show_map, job), patient=bool(changed))

        def progress(event: Progress) -> None:
            if event.stage != "design":
                previews.consider(event)
            elif isinstance(contest := event.result, Contest):
                note = readings.against_pin(contest, changed)
                self._show_design(job, Shown(contest.result, call, pinned.result), note)
            else:
                self._show_design(job, Shown(event.result, call))
            job.progress(event)

        instance = base.replace(**call.changes)
        if changed:
            same_method = set(changed).isdisjoint({"sample_size", "replications", "solver"})
            with running(progress=progress, cancel=job.cancel):
                result = solve_against(pinned.result, instance, call.options, same_method).result
        elif known and known.call == call and known.pin is None and known.result.lower_bound:
            self._show_design(job, known)  # only the pin has changed
            result = known.result
        else:
            result = saa(instance, **call.options, progress=progress, cancel=job.cancel)
        job.show(self.bounds, bounds(result))
        job.show(self.small_print, readings.small_print(result))
        self._keep(job, Shown(result, call, pinned.result if changed else None))
        return readings.status(result, job.values["status"], time.monotonic() - job.started)

    def _keep(self, job: Job, shown: Shown) -> None:
        with self.lock:
            if not job.cancel.is_set():
                self.shown = shown

    def _show_map(self, job: Job, result: SaaResult | Solution, **options: Any) -> None:
        job.show(self.map, network(result, **options))
        self.on_map = result.open_stations

    def _show_design(self, job: Job, shown: Shown, note: str = "") -> None:
        self._keep(job, shown)
        self._show_map(job, shown.result, against=shown.pin)
        job.to_come = "the bounds"
        if job.values["pinned"] and not note:
            note = "Pinned. Change something, and the difference appears here."
        job.show(self.tiles, readings.tiles(shown.result.evaluation))
        job.show(self.changes, *filter(None, [note]))
        job.show(self.breakdown, breakdown(shown.result, against=shown.pin))
        job.show(self.save, readings.save_link(shown.result.evaluation))


def _sources(source: PathLike | Instance, instance: Instance) -> tuple[dict[str, Any], str]:
    """Return what each entry of the menu loads, and the entry for `source`."""
    sources: dict[str, Any] = {}
    for name in bundled_names():  # a folder of the user's may have taken the name
        sources[name] = name if is_bundled(locate(name)) else bundled("instances") / name
    if not isinstance(source, Instance) and is_bundled(location := locate(source)):
        return sources, location.name
    label = f"{instance.name} (yours)"
    return sources | {label: source}, label


def _toggle(description: str, target: widgets.DOMWidget) -> widgets.ToggleButton:
    toggle, target.layout.display = widgets.ToggleButton(description=description), "none"
    widgets.dlink(
        (toggle, "value"), (target.layout, "display"), lambda on: "flex" if on else "none"
    )
    return toggle
