"""Sliders for any function."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any

import ipywidgets as widgets

from bsslab._support.checks import InputError, one_of
from bsslab._widgets.panel import Job, Panel, control, row
from bsslab._widgets.view import View

_SYMBOLS = {"sample_size": "N", "replications": "M", "evaluation_size": "N'"}


class Live(Panel):
    """A row of controls above one view. `draw` returns what to show."""

    def __init__(
        self,
        draw: Callable[[Job], Any],
        controls: dict[str, widgets.ValueWidget],
        *extras: widgets.Widget,
    ) -> None:
        self.draw, self.view = draw, View()
        super().__init__(controls, [self.view])
        self.children = row(*extras, *controls.values(), self.status), self.view
        self.refresh()

    def work(self, job: Job) -> None:
        shown = self.draw(job)
        job.show(self.view, *(shown if isinstance(shown, tuple | list) else [shown]))


def live(function: Callable[..., Any], **choices: Iterable[Any]) -> widgets.Widget:
    """Show what `function` returns, with a slider or menu for each list of `choices`.

    The function runs in the background, and only the latest change is shown.

    Parameters
    ----------
    function : function
        It may return figures, results, tables or text. If it takes `cancel` or `progress`, it is
        given them, to pass on to a solver.
    **choices : list
        The values to offer for each argument. A control starts at the function's default.

    Returns
    -------
    ipywidgets.Widget
        End a cell with it. Its `wait()` blocks until the latest change is shown.

    Raises
    ------
    InputError
        If the function has no such argument, or a list is empty.

    Examples
    --------
    >>> panel = live(lambda docks=10: f"{200 * docks} a year", docks=[10, 20, 40])
    >>> panel.wait()
    """
    parameters, controls = inspect.signature(function).parameters, {}
    for name, values in choices.items():
        default, options = parameters[one_of("argument", name, parameters)].default, list(values)
        if not options:
            raise InputError(f"There are no values to choose from for {name}.")
        label = _SYMBOLS.get(name, name.replace("_", " ").capitalize())
        controls[name] = control(label, options, default if default in options else options[0])

    def draw(job: Job) -> Any:
        offered = {"cancel": job.cancel, "progress": job.progress}
        return function(**job.values, **{k: v for k, v in offered.items() if k in parameters})

    return Live(draw, controls)
