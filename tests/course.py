"""Runs a lesson's cells in this process, which spares a kernel's start for each."""

import ast
from types import SimpleNamespace

import nbformat

from bsslab import lessons
from bsslab._widgets.panel import Panel
from bsslab.lessons._check import judge
from bsslab.lessons._editions import lesson_paths


def stored(number):
    return nbformat.read(lesson_paths()[number - 1], as_version=4)


def run_cell(source, names):
    """Run a cell, and return the value of its last line."""
    body = ast.parse(source).body
    last = body.pop().value if body and isinstance(body[-1], ast.Expr) else ast.Constant(None)
    exec(compile(ast.Module(body, []), "cell", "exec"), names)
    return eval(compile(ast.fix_missing_locations(ast.Expression(last)), "cell", "eval"), names)


def run_cells(cells, monkeypatch, names=None):
    """Return the cells' variables, with what they `shown`, their `panels` and their `verdicts`."""
    shown, verdicts = [], {}

    def check(exercise, *arguments, **options):
        verdicts[exercise] = judge(exercise, *arguments, **options)

    monkeypatch.setenv("BSSLAB_SYNCHRONOUS", "1")
    monkeypatch.setattr(lessons, "check", check)
    names = dict(names or {}, display=lambda *things: shown.extend(things))
    for cell in cells:
        if cell.cell_type == "code":
            shown.append(run_cell(cell.source, names))
    panels = [thing for thing in shown if isinstance(thing, Panel)]
    for panel in panels:
        panel.wait()
    return SimpleNamespace(**names | {"shown": shown, "panels": panels, "verdicts": verdicts})


def move(panel, **values):
    """Set a panel's controls, and return what it then shows."""
    with panel.holding():
        for name, value in values.items():
            panel.controls[name].value = value
    panel.refresh()
    panel.wait()
    return panel.views[0].items


def title(figure):
    return figure["layout"]["title"]["text"]
