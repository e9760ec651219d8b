"""The dashboard's controls, and the library call that they stand for."""

from typing import Any, NamedTuple

import ipywidgets as widgets
import numpy as np

from bsslab._widgets import live_exact
from bsslab._widgets.live_exact import LiveExact
from bsslab._widgets.panel import control
from bsslab.model.instance import FORMULATIONS, Instance
from bsslab.solvers.protocol import SolverLike
from bsslab.solving import DEFAULT_SOLVER, SOLVERS, solver_of
from bsslab.studies._ranges import multiples, value_of, values_to_try

AS_GIVEN, NO_LIMIT = "as given", "no limit"
SAA_OPTIONS = ("sample_size", "replications", "evaluation_size", "solver", "seed")
SAMPLE_SIZES = (1, 2, 3, 5, 10, 15, 20, 30, 50, 75, 100, 200)
REPLICATIONS = (1, 2, 3, 5, 8, 10, 15, 20, 30)
EVALUATION_SIZES = (100, 200, 500, 1000, 2000, 5000, 10_000)

_STATION_LIMITS = 24  # steps of that slider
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


class Call(NamedTuple):
    """The library calls that a state of the controls stands for."""

    changes: dict[str, Any]  # for `Instance.replace`
    options: dict[str, Any]  # for `saa`

    def differences(self, other: "Call") -> list[str]:
        mine, theirs = self.changes | self.options, other.changes | other.options
        keys = (key for key in theirs | mine if key != "distribution")
        return [key for key in keys if mine.get(key) != theirs.get(key)]


def make_controls(solver: SolverLike) -> dict[str, widgets.ValueWidget]:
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
        "max_stations": control("Most stations", [0], 0),
    }
    name = solver_of(solver).name
    if not isinstance(solver, str):
        controls["solver"].options = [
            *zip(SOLVERS, SOLVERS, strict=True),
            (f"{name} (yours)", solver),
        ]
    controls["solver"].value = solver
    controls["sample_size"].tooltip = "Scenarios in each sample"
    controls["replications"].tooltip = "Samples solved"
    controls["evaluation_size"].tooltip = "Scenarios on which designs are evaluated"
    return controls | {name: control(label, [0], 0) for name, (label, _) in _SCALED.items()}


def fit_controls(controls: dict[str, widgets.ValueWidget], instance: Instance) -> None:
    """Give each control a range around the instance's own value, and put it there."""
    ranges: dict[str, list[Any]] = {
        name: multiples(instance, name, k) for name, (_, k) in _SCALED.items()
    }
    ranges["spread"] = [AS_GIVEN] * _has_own_demand(instance) + values_to_try(instance, "spread")
    usable = int(instance.usable.sum())
    limits = np.linspace(2, usable, _STATION_LIMITS, endpoint=False).astype(int).tolist()
    ranges["max_stations"] = [*sorted({*limits, instance.max_stations or 2}), NO_LIMIT]
    for name, values in ranges.items():
        controls[name].options = [(v if isinstance(v, str) else f"{v:,.10g}", v) for v in values]
        controls[name].value = _own(instance, name)
    controls["formulation"].value = instance.formulation


def _has_own_demand(instance: Instance) -> bool:
    return instance.demand.support is not None or instance.demand.sampler is not None


def _own(instance: Instance, name: str) -> Any:
    if name == "formulation":
        return instance.formulation
    if name == "max_stations":
        return instance.max_stations or NO_LIMIT
    return AS_GIVEN if name == "spread" and _has_own_demand(instance) else value_of(instance, name)


def call_for(instance: Instance, values: dict[str, Any]) -> Call:
    names = ("formulation", "spread", "max_stations", *_SCALED)
    changes = {name: values[name] for name in names if values[name] != _own(instance, name)}
    if "spread" in changes and _has_own_demand(instance):
        changes["distribution"] = "lognormal"
    if changes.get("max_stations") == NO_LIMIT:
        changes["max_stations"] = None
    if values["status"]:
        changes["status"] = values["status"]
    options = {name: values[name] for name in SAA_OPTIONS}
    if options["solver"] == LiveExact.name:
        options["solver"] = LiveExact()
    return Call(changes, options)


def python_for(source: object, call: Call, pinned: Call | None) -> str:
    """Return the program that reproduces a view."""
    lines = ["import bsslab", f"instance = bsslab.load({str(source)!r})"]
    if isinstance(source, Instance):
        lines[1] = "# `instance` is the one that you gave to explore"
    solvers = {_solver_code(each.options["solver"]) for each in (call, pinned or call)}
    if "solver" in solvers:
        lines.append("# `solver` is the one that you gave to explore")
    if "exact" in solvers:
        lines.append(live_exact.CODE)
    if pinned is None or pinned == call:
        lines += [f"result = {_saa_code(call)}", "bsslab.plots.network(result)"]
        return "\n".join(lines)
    is_local = call.options["solver"] == DEFAULT_SOLVER
    solver = "bsslab.LocalSearch(warm_start=pinned)" if is_local else ""
    lines += [
        f"pinned = {_saa_code(pinned)}",
        f"result = {_saa_code(call, solver)}",
        "bsslab.plots.network(result, against=pinned)",
        "# The dashboard shows the pinned design instead if that is allowed, and does not lose in",
        "# bsslab.compare(result.instance, result, pinned)",
    ]
    return "\n".join(lines)


def _saa_code(call: Call, solver: str = "") -> str:
    changes = ", ".join(f"{key}={value!r}" for key, value in call.changes.items())
    written = {key: repr(value) for key, value in call.options.items()}
    written["solver"] = solver or _solver_code(call.options["solver"])
    options = ", ".join(f"{key}={code}" for key, code in written.items())
    instance = f"instance.replace({changes})" if changes else "instance"
    return f"bsslab.saa({instance}, {options})"


def _solver_code(solver: SolverLike) -> str:
    if isinstance(solver, LiveExact):
        return "exact"
    return repr(solver) if isinstance(solver, str) else "solver"
