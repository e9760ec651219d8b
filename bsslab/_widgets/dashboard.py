"""The what-if dashboard."""

import base64
import time
from html import escape
from typing import Any, NamedTuple

import ipywidgets as widgets

from bsslab._support.checks import InputError
from bsslab._support.progress import Progress
from bsslab._widgets import settings
from bsslab._widgets.panel import Job, Panel, button, error_note, row
from bsslab._widgets.view import Html, View
from bsslab.files import bundled_names, load
from bsslab.files.export import design_csv
from bsslab.model.design import Design
from bsslab.model.instance import Instance
from bsslab.model.solution import Solution
from bsslab.plots._costs import bounds, breakdown
from bsslab.plots._network import network
from bsslab.plots._theme import short
from bsslab.sample_average.result import SaaResult
from bsslab.sample_average.run import saa

PREVIEW_AFTER = 0.06  # seconds of replications that foretell an evaluation too slow to wait for
_FRONT = ("instance", "shortage_cost", "sample_size", "replications")


class Shown(NamedTuple):
    result: SaaResult
    arguments: dict[str, Any]


class Dashboard(Panel):
    def __init__(self, source: Any) -> None:
        self.base = load(source)
        self.sources: dict[str, Any] = {name: name for name in bundled_names()}
        label = (
            source
            if isinstance(source, str) and source in self.sources
            else f"{self.base.name} (yours)"
        )
        self.sources[label] = source
        self.forced: dict[str, str] = {}
        self.shown: Shown | None = None
        self.pinned: Shown | None = None

        menu = widgets.Dropdown(options=list(self.sources), value=label, tooltip="Instance")
        controls = settings.make_controls()
        settings.fit_controls(controls, self.base)
        self.map, self.changes = View("map", self.click), View("changes")
        self.tiles, self.breakdown, self.bounds = View(), View("breakdown"), View("bounds")
        self.save, self.python = View("save"), View("python")
        super().__init__(controls, [self.map, self.tiles, self.breakdown, self.bounds, self.save])
        self.controls = {"instance": menu} | controls
        menu.observe(lambda _: self.reset(), "value")

        more = row(*(c for name, c in controls.items() if name not in _FRONT)).add_class("bss-more")
        self.pin_button = button("Pin", self.pin)
        actions = _toggle("More", more), self.pin_button, button("Reset", self.reset), self.save
        side = widgets.VBox([self.tiles, self.changes, self.breakdown, self.bounds])
        self.children = (
            row(*(self.controls[name] for name in _FRONT)),
            row(*actions, _toggle("Python", self.python), self.status),
            more,
            self.python,
            widgets.Box([self.map, side]).add_class("bss-board"),
        )
        self.refresh()

    @property
    def result(self) -> SaaResult | None:
        """The result on show."""
        return None if self.shown is None else self.shown.result

    def values(self) -> dict[str, Any]:
        state = {"base": self.base, "status": dict(self.forced), "pinned": self.pinned}
        return super().values() | state

    def reset(self) -> None:
        """Return to the chosen instance's own parameters, with no forced site and no pin."""
        self.interrupt()
        try:
            self.base = load(self.sources[self.controls["instance"].value])
        except InputError as error:  # the user's files have changed since
            self.status.show(error_note(error))
            return
        self.forced, self.pinned, self.shown, self.paused = {}, None, None, True
        self.pin_button.description = "Pin"
        try:
            settings.fit_controls(self.controls, self.base)
        finally:
            self.paused = False
        self.refresh()

    def click(self, site: str) -> None:
        """Force a site to the opposite of what it is. A second click lets it go."""
        if site not in self.base.sites.ids:  # the click was on another instance's map
            return
        if self.forced.pop(site, None) is None:
            drawn = self.shown is not None and site in self.shown.result.open_stations
            self.forced[site] = "closed" if drawn else "open"
        self.refresh()

    def pin(self) -> None:
        self.pinned = None if self.pinned else self.shown
        self.pin_button.description = "Unpin" if self.pinned else "Pin"
        self.refresh()

    def work(self, job: Job) -> str:
        base, pinned = job.values["base"], job.values["pinned"]
        changes, options = settings.arguments(base, job.values)
        code = settings.python_for(self.sources[job.values["instance"]], changes, options)
        proposed: dict[Design, Solution] = {}

        def progress(event: Progress) -> None:
            job.progress(event)
            slow = time.monotonic() - job.started > PREVIEW_AFTER
            if event.stage == "design":
                self._show_design(job, Shown(event.result, changes | options), pinned)
            elif event.stage == "replications" and event.result is not None:
                proposed[event.result.design] = event.result
            elif (event.stage, event.done, len(proposed)) == ("preparing", 0, 1) and slow:
                (agreed,) = proposed.values()
                self._preview(job, agreed, "docks and flows are first estimates")
            elif event.stage == "leader" and slow:
                self._preview(job, proposed[event.result], "the best design so far")

        job.show(self.python, Html(f"<pre>{escape(code)}</pre>"))
        known = self.shown
        if known and known.arguments == changes | options and known.result.lower_bound:
            self._show_design(job, known, pinned)  # only the pin has changed
            result = known.result
        else:
            result = saa(base.replace(**changes), **options, progress=progress, cancel=job.cancel)
        job.show(self.bounds, bounds(result))
        self._keep(job, Shown(result, changes | options))
        return _status(result, job.values["status"], base)

    def _preview(self, job: Job, solution: Solution, caveat: str) -> None:
        """Draw a replication's design while the evaluation goes on."""
        title = f"{len(solution.open_stations)} stations; {caveat}"
        job.show(self.map, network(solution, title=title))

    def _keep(self, job: Job, shown: Shown) -> None:
        with self.lock:
            if not job.cancel.is_set():
                self.shown = shown

    def _show_design(self, job: Job, shown: Shown, pinned: Shown | None) -> None:
        result, before = shown.result, pinned and pinned.result
        self._keep(job, shown)
        job.show(self.map, network(result, against=before))
        job.show(self.tiles, _tiles(result))
        job.show(self.changes, *([_changes(shown, pinned)] if pinned else []))
        job.show(self.breakdown, breakdown(result, against=before))
        data = base64.b64encode(design_csv(result.evaluation).encode("utf-8-sig")).decode()
        link = f'<a download="design.csv" href="data:text/csv;base64,{data}">Save CSV</a>'
        job.show(self.save, Html(link))


def _toggle(description: str, target: widgets.DOMWidget) -> widgets.ToggleButton:
    toggle, target.layout.display = widgets.ToggleButton(description=description), "none"
    widgets.dlink(
        (toggle, "value"), (target.layout, "display"), lambda on: "flex" if on else "none"
    )
    return toggle


def _tiles(result: SaaResult) -> Html:
    evaluation = result.evaluation
    figures = {
        f"{escape(result.instance.currency or 'cost')} a year": short(result.upper_bound.estimate),
        "served": f"{evaluation.served_share:.1%}",
        "covered": f"{evaluation.covered_share:.1%}",
        "mean walk": f"{evaluation.mean_walk:,.0f} m",
    }
    tiles = "".join(f"<div><b>{figure}</b>{label}</div>" for label, figure in figures.items())
    return Html(f'<div class="bss-tiles">{tiles}</div>')


def _changes(now: Shown, pinned: Shown) -> str:
    new, old = now.result.evaluation, pinned.result.evaluation
    keys = {**pinned.arguments, **now.arguments}
    moved = [
        key.replace("_", " ") for key in keys if now.arguments.get(key) != pinned.arguments.get(key)
    ]
    if not moved:
        return "Pinned. Change something, and the difference appears here."
    stations, before = set(new.open_stations), set(old.open_stations)
    return (
        f"Against the pin (changed: {', '.join(moved)}): "
        f"cost {(new.cost.estimate - old.cost.estimate) / (old.cost.estimate or 1):+.1%}, "
        f"stations +{len(stations - before)} and -{len(before - stations)}, "
        f"docks {new._tally['docks'].sum() - old._tally['docks'].sum():+,.0f}, "
        f"served {100 * (new.served_share - old.served_share):+.1f} points."
    )


def _status(result: SaaResult, forced: dict[str, str], base: Instance) -> str:
    note = "Click a site to force it open or shut."
    if forced:
        sites = (f"{base.sites.names[base.site_index(site)]} {how}" for site, how in forced.items())
        note = f"Forced: {', '.join(sites)}. Click again to free."
    if result.replications["status"].str.startswith("time limit").any():
        note = f"HiGHS met its {settings.EXACT_SECONDS} s limit. {note}"
    return f"{result.seconds:.1f} s. {note}"
