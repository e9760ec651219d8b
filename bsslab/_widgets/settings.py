"""The dashboard's controls, and the library call that they stand for."""

import tomllib
from pathlib import Path
from typing import Any, NamedTuple

import ipywidgets as widgets
import numpy as np

from bsslab._support.types import Fields
from bsslab._widgets.live_exact import LiveExact
from bsslab._widgets.panel import FULL_LABEL, control, labelled
from bsslab.model.instance import FORMULATIONS, Instance
from bsslab.solvers.protocol import SolverLike
from bsslab.solving import DEFAULT_SOLVER, SOLVERS, solver_of
from bsslab.studies._ranges import multiples, value_of, values_to_try

AS_GIVEN, NO_LIMIT = "as given", "no limit"
SAA_OPTIONS = ("sample_size", "replications", "evaluation_size", "solver", "seed")
SAMPLE_SIZES = (1, 2, 3, 5, 10, 15, 20, 30, 50, 75, 100, 200)
REPLICATIONS = (1, 2, 3, 5, 8, 10, 15, 20, 30)
EVALUATION_SIZES = (100, 200, 500, 1000, 2000, 5000, 10_000)

_SLIDERS = tomllib.loads(Path(__file__).with_name("sliders.toml").read_text("utf-8"))
_PARAMETERS, _FACTORS = _SLIDERS["labels"], _SLIDERS["factors"]
_STATION_LIMITS = 24  # stops of that slider


class Call(NamedTuple):
    """The library calls that a state of the controls stands for."""

    changes: Fields  # for `Instance.replace`
    options: Fields  # for `saa`

    def differences(self, other: "Call") -> list[str]:
        mine, theirs = self.changes | self.options, other.changes | other.options
        keys = (key for key in theirs | mine if key != "distribution")
        return [key for key in keys if mine.get(key) != theirs.get(key)]


def make_controls(solver: SolverLike) -> dict[str, widgets.ValueWidget]:
    menu = control("Solver", SOLVERS, DEFAULT_SOLVER)
    name = solver_of(solver).name
    if not isinstance(solver, str):
        menu.options += ((f"{name} (yours)", solver),)
    menu.value = solver
    controls = {
        "sample_size": control("N", SAMPLE_SIZES, 20),
        "replications": control("M", REPLICATIONS, 10),
        "solver": menu,
        "formulation": control("Formulation", FORMULATIONS, "paper"),
        "seed": widgets.BoundedIntText(description="Seed", max=10**9, style=FULL_LABEL),
        "evaluation_size": control("N'", EVALUATION_SIZES, 2000),
    } | {name: control(label, [0], 0) for name, label in _PARAMETERS.items()}
    for name, tooltip in _SLIDERS["tooltips"].items():
        controls[name].tooltip = tooltip
    return controls


def fit_controls(controls: dict[str, widgets.ValueWidget], instance: Instance) -> None:
    """Give each slider a range around the instance's own value, and move it to that value."""
    for name, value in _own_values(instance).items():
        if name in _PARAMETERS:
            controls[name].options = labelled(_stops(instance, name, value))
        controls[name].value = value


def _stops(instance: Instance, name: str, own: Any) -> list[Any]:
    if name == "spread":
        values = values_to_try(instance, name)
        return [own, *values] if own == AS_GIVEN else values
    if name == "max_stations":
        limits = np.linspace(2, instance.usable.sum(), _STATION_LIMITS, endpoint=False, dtype=int)
        return [*sorted({*limits.tolist(), instance.max_stations or 2}), NO_LIMIT]
    return multiples(instance, name, _FACTORS.get(name, _FACTORS["other"]))


def _own_values(instance: Instance) -> Fields:
    """Return the values of the controls that leave the instance unchanged."""
    values: Fields = {name: value_of(instance, name) for name in _PARAMETERS}
    if instance.demand.support is not None or instance.demand.sampler is not None:
        values["spread"] = AS_GIVEN
    values["max_stations"] = instance.max_stations or NO_LIMIT
    return values | {"formulation": instance.formulation}


def call_for(values: Fields) -> Call:
    own: Fields = _own_values(values["base"]) | {"status": {}}
    changes = {name: values[name] for name in own if values[name] != own[name]}
    if "spread" in changes and own["spread"] == AS_GIVEN:
        changes["distribution"] = "lognormal"
    if changes.get("max_stations") == NO_LIMIT:
        changes["max_stations"] = None
    options = {name: values[name] for name in SAA_OPTIONS}
    if options["solver"] == LiveExact.name:
        options["solver"] = LiveExact()
    return Call(changes, options)
