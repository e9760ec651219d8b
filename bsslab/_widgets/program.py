"""The Python program that reproduces what the dashboard shows."""

from bsslab._widgets import live_exact
from bsslab._widgets.settings import Call
from bsslab.model.instance import Instance
from bsslab.solving import DEFAULT_SOLVER


def python_for(source: object, call: Call, pinned: Call) -> str:
    """Return the program for a call, and for the pinned call if that is different."""
    lines = ["import bsslab", f"instance = bsslab.load({str(source)!r})"]
    if isinstance(source, Instance):
        lines[1] = "# `instance` is the one that you gave to explore"
    solvers = _solver_code(call), _solver_code(pinned)
    if "solver" in solvers:
        lines.append("# `solver` is the one that you gave to explore")
    if "exact" in solvers:
        lines.append(live_exact.CODE)
    solver, ending = solvers[0], "bsslab.plots.network(result)"
    if pinned != call:
        lines.append(f"pinned = {_saa_code(pinned, solvers[1])}")
        if solver == repr(DEFAULT_SOLVER):
            solver = "bsslab.LocalSearch(warm_start=pinned)"
        ending = (
            "bsslab.plots.network(result, against=pinned)\n"
            "# The dashboard keeps the pinned design if it is feasible and not clearly worse in\n"
            "# bsslab.compare(result.instance, result, pinned)"
        )
    return "\n".join([*lines, f"result = {_saa_code(call, solver)}", ending])


def _saa_code(call: Call, solver: str) -> str:
    changes = ", ".join(f"{key}={value!r}" for key, value in call.changes.items())
    sizes = ", ".join(f"{key}={value}" for key, value in call.options.items() if key != "solver")
    instance = f"instance.replace({changes})" if changes else "instance"
    return f"bsslab.saa({instance}, {sizes}, solver={solver})"


def _solver_code(call: Call) -> str:
    solver = call.options["solver"]
    if isinstance(solver, live_exact.LiveExact):
        return "exact"
    return repr(solver) if isinstance(solver, str) else "solver"
