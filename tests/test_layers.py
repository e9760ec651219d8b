"""Imports point one way, as docs/architecture.md lists them, and `planning` loads on first use."""

import ast
import subprocess
import sys
from pathlib import Path

import bsslab

LAYERS = [
    {"_support"},
    {"model"},
    {"_engine", "files"},
    {"solvers"},
    {"ga_pso"},
    {"solving"},
    {"sample_average"},
    {"studies"},
    {"plots"},
    {"_widgets", "reporting"},
    {"lessons"},
    {"_cli"},
    {"planning"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}
PACKAGE = Path(bsslab.__file__).parent


def imports(path, *, within_functions):
    """Yield the names of the bsslab modules that a file imports, other than for type checking."""
    waiting = [ast.parse(path.read_text("utf-8"))]
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            continue
        if isinstance(node, ast.FunctionDef) and not within_functions:
            continue
        if isinstance(node, ast.ImportFrom) and node.module.startswith("bsslab."):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        waiting += ast.iter_child_nodes(node)


def test_no_layer_imports_one_above_or_beside_it():
    wrong = set()
    for path in set(PACKAGE.rglob("*.py")) - set(PACKAGE.glob("__*__.py")):
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        imported = {name.split(".")[1] for name in imports(path, within_functions=True)}
        wrong |= {(layer, name) for name in imported - {layer} if LEVEL[name] >= LEVEL[layer]}
    assert wrong == {("model", "solvers")}  # `model.cost`, when it is called


def test_import_loads_neither_planning_nor_jupyter_nor_plotly():
    script = "import sys, bsslab; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    heavy = ("bsslab.planning", "plotly", "ipywidgets", "IPython", "papermill", "nbformat")
    assert "bsslab.sample_average" in loaded
    assert [name for name in loaded if name.startswith(heavy)] == []
