"""`help()` explains every public name, and the manual's table of functions is real."""

import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import bsslab

MODULES = bsslab, bsslab.model, bsslab.plots, bsslab.studies, bsslab.lessons, bsslab.reporting
PUBLIC = {f"{m.__name__}.{name}": getattr(m, name) for m in MODULES for name in m.__all__}
FUNCTIONS = {name: thing for name, thing in PUBLIC.items() if inspect.isfunction(thing)}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_explains_each_parameter_and_its_result(name):
    text, signature = inspect.getdoc(FUNCTIONS[name]), inspect.signature(FUNCTIONS[name])
    section = text.partition("Parameters\n----------")[2].partition("\n\n")[0]
    assert [p for p in signature.parameters if not re.search(rf"\b{p}\b", section)] == []
    assert signature.return_annotation is None or "Returns\n-------" in text


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_signature_shows_no_private_type_and_types_its_designs(name):
    signature = inspect.signature(FUNCTIONS[name])
    assert not re.search(r"bsslab[\w.]*\._", str(signature))
    if "design" in signature.parameters:
        assert "Design" in str(signature.parameters["design"].annotation)


@pytest.mark.parametrize("name", [name for name in PUBLIC if inspect.isclass(PUBLIC[name])])
def test_a_class_lists_its_parts(name):
    text = inspect.getdoc(PUBLIC[name])
    assert issubclass(PUBLIC[name], Exception) or re.search("(Parameters|Attributes)\n---", text)


def test_dir_lists_the_submodules():
    assert {"model", "sample_average", "ga_pso", "plots", "lessons", "saa"} <= set(dir(bsslab))
    assert all(hasattr(bsslab, name) for name in dir(bsslab))


def test_each_function_in_the_papers_table_exists():
    page = (Path(__file__).parents[1] / "docs" / "paper.md").read_text("utf-8")
    paths = re.findall(r"\| `(\w+\.\w+\.[\w.]+)` \|", page)
    assert len(paths) > 20
    assert all(pkgutil.resolve_name(f"bsslab.{path}") for path in paths)
