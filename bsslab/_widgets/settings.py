"""The dashboard's controls, and the library call that they stand for."""

from typing import Any

import ipywidgets as widgets

from bsslab._widgets.panel import control
from bsslab.model.instance import FORMULATIONS, Instance
from bsslab.solvers.exact import Exact
from bsslab.solving import DEFAULT_SOLVER, SOLVERS
from bsslab.studies._ranges import multiples, value_of, values_to_try

EXACT_SECONDS = 10  # for each model, since someone is waiting
AS_LISTED = "as listed"
SAA_OPTIONS = ("sample_size", "replications", "evaluation_size", "solver", "seed")
SAMPLE_SIZES = (1, 2, 3, 5, 10, 15, 20, 30, 50, 75, 100, 200)
REPLICATIONS = (1, 2, 3, 5, 8, 10, 15, 20, 30)
EVALUATION_SIZES = (100, 200, 500, 1000, 2000, 5000, 10_000)

_SHORTAGE = (0, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 1.5, 2, 3, 4, 6, 10, 20, 40)
_COST = (0, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 4, 10)
_SCALED = {
    "shortage_cost": ("Shortage cost", _SHORTAGE),
    "radius": ("Radius (m)", (0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 3, 5)),
    "max_docks": ("Dock limit", (0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5, 10)),
    "fixed_cost_scale": ("Station cost factor", _COST),
    "lane_cost": ("Lane cost", _COST),
    "dock_cost": ("Dock cost", _COST),
    "holding_cost": ("Holding cost", _COST),
    "walk_to_cost": ("Walk-to cost", _COST),
    "ride_cost": ("Ride cost", _COST),
    "walk_from_cost": ("Walk-from cost", _COST),
    "uncovered_penalty": ("Uncovered penalty", _COST),
}


def make_controls() -> dict[str, widgets.ValueWidget]:
    controls = {
        "sample_size": control("N", SAMPLE_SIZES, 20),
        "replications": control("M", REPLICATIONS, 10),
        "solver": control("Solver", SOLVERS, DEFAULT_SOLVER),
        "formulation": control("Formulation", FORMULATIONS, "paper"),
        "seed": widgets.BoundedIntText(
            description="Seed", max=10**9, style={"description_width": "initial"}
        ),
        "evaluation_size": control("N'", EVALUATION_SIZES, 2000),
        "spread": control("Demand spread", [0], 0),
    }
    controls["sample_size"].tooltip = "Scenarios in each sample"
    controls["replications"].tooltip = "Samples solved"
    controls["evaluation_size"].tooltip = "Scenarios on which designs are evaluated"
    return controls | {name: control(label, [0], 0) for name, (label, _) in _SCALED.items()}


def fit_controls(controls: dict[str, widgets.ValueWidget], instance: Instance) -> None:
    """Give each control a range around the instance's own value, and put it there."""
    ranges: dict[str, list[Any]] = {
        name: multiples(instance, name, k) for name, (_, k) in _SCALED.items()
    }
    ranges["spread"] = [AS_LISTED] * (instance.demand.support is not None) + values_to_try(
        instance, "spread"
    )
    for name, values in ranges.items():
        controls[name].options = [(v if v == AS_LISTED else f"{v:,.10g}", v) for v in values]
        controls[name].value = _own(instance, name)
    controls["formulation"].value = instance.formulation


def _own(instance: Instance, name: str) -> Any:
    if name == "formulation":
        return instance.formulation
    listed = name == "spread" and instance.demand.support is not None
    return AS_LISTED if listed else value_of(instance, name)


def arguments(instance: Instance, values: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the arguments of `Instance.replace`, and those of `saa`."""
    names = ("formulation", "spread", *_SCALED)
    changes = {name: values[name] for name in names if values[name] != _own(instance, name)}
    if "spread" in changes and instance.demand.support is not None:
        changes["distribution"] = "lognormal"
    if values["status"]:
        changes["status"] = values["status"]
    options = {name: values[name] for name in SAA_OPTIONS}
    if options["solver"] == Exact.name:
        options["solver"] = Exact(time_limit=EXACT_SECONDS)
    return changes, options


def python_for(source: object, changes: dict[str, Any], options: dict[str, Any]) -> str:
    """Return the program that reproduces a view."""

    def written(values: dict[str, Any]) -> str:
        exact = f"bsslab.Exact(time_limit={EXACT_SECONDS})"
        return ", ".join(
            f"{k}={exact if isinstance(v, Exact) else repr(v)}" for k, v in values.items()
        )

    loading = f"instance = bsslab.load({str(source)!r})"
    if isinstance(source, Instance):
        loading = "# `instance` is the one that you gave to explore"
    varied = f"instance.replace({written(changes)})" if changes else "instance"
    solving = f"result = bsslab.saa({varied}, {written(options)})"
    return "\n".join(["import bsslab", loading, solving, "bsslab.plots.network(result)"])
