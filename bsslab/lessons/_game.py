"""Open and close stations by hand, beside the terms of equation 1."""

import ipywidgets as widgets
from latex2mathml.converter import convert

from bsslab._support.types import Fields
from bsslab._support.wording import from_template
from bsslab._widgets.panel import Job, Panel, button, row
from bsslab._widgets.view import Html, View
from bsslab.model.design import Design
from bsslab.model.instance import Instance, check_instance
from bsslab.plots._network import network
from bsslab.plots._theme import TERM_STYLES
from bsslab.sample_average.run import saa
from bsslab.studies.questions import compare

SCENARIOS = 300


class Game(Panel):
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.solver_design: Design | None = None
        self.chosen = set(instance._ids(instance.usable))
        self.view = View(on_click=self.click)
        super().__init__({}, [self.view])
        self.children = (
            row(button("Show the solver's design", self.give_up), self.status),
            self.view,
        )
        self.refresh()

    def values(self) -> Fields:
        return {"stations": [site for site in self.instance.sites.ids if site in self.chosen]}

    def click(self, site: str) -> None:
        self.chosen ^= {site}
        self.refresh()

    def give_up(self) -> None:
        if self.solver_design is not None:
            self.chosen = set(self.solver_design.open_stations)
            self.refresh()

    def work(self, job: Job) -> str:
        options: Fields = {"progress": job.progress, "cancel": job.cancel}
        self.solver_design = (
            self.solver_design or saa(self.instance, certify=False, **options).design
        )
        stations = job.values["stations"]
        same = set(stations) == set(self.solver_design.open_stations)
        both = compare(
            self.instance,
            self.solver_design if same else stations,
            self.solver_design,
            evaluation_size=SCENARIOS,
            **options,
        )
        terms = from_template(
            __package__, "terms.html.j2", both=both, styles=TERM_STYLES, mathml=convert
        )
        job.show(self.view, network(both.first), Html(terms))
        return from_template(__package__, "score.j2", both=both, same=same)


def beat_the_solver(instance: Instance) -> widgets.Widget:
    """Click to open and close stations, and compare your cost with the solver's.

    Parameters
    ----------
    instance : Instance

    Returns
    -------
    ipywidgets.Widget
        A map, beside the terms of equation 1. End a cell with it.

    Raises
    ------
    InputError
        If something other than an instance is given.
    """
    return Game(check_instance(instance))
