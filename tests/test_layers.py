"""Imports point one way, as docs/architecture.md lists them."""

import re
from pathlib import Path

import bsslab

LAYERS = [
    {"support", "_resources"},
    {"model"},
    {"_engine", "files"},
    {"solvers"},
    {"ga_pso"},
    {"solving"},
    {"sample_average"},
    {"analysis"},
    {"studies"},
    {"plots"},
    {"_widgets", "_reports"},
    {"lessons", "reporting"},
    {"_cli"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}


def test_no_layer_imports_one_above_or_beside_it():
    package, wrong = Path(bsslab.__file__).parent, []
    for path in set(package.rglob("*.py")) - set(package.glob("__*__.py")):
        layer = path.relative_to(package).parts[0].removesuffix(".py")
        imported = set(re.findall(r"(?:from|import) bsslab\.(\w+)", path.read_text("utf-8")))
        wrong += [(path.name, name) for name in imported - {layer} if LEVEL[name] >= LEVEL[layer]]
    assert wrong == [("__init__.py", "solvers")]  # `model.cost`, when it is called
