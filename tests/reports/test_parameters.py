import nbformat
import numpy as np
import pytest

import bsslab
from bsslab._support.resources import bundled
from bsslab.reporting.batch import read_batch, tasks_for
from bsslab.reporting.parameters import convert, declared


@pytest.mark.parametrize(
    ("kind", "given", "expected"),
    [
        ("str", "007", "007"),
        ("float", "1e-3", 0.001),
        ("int", "20", 20),
        ("number", "2.5", 2.5),
        ("bool", "false", False),
        ("list[int]", "[1,2]", [1, 2]),
        ("list[int]", "1, 2", [1, 2]),
        ("list[float]", (1, 2), [1.0, 2.0]),
        ("list[int]", np.arange(2), [0, 1]),
        ("float | None", "none", None),
        (
            "dict",
            "{lane_cost: 1e2, status: {007: open}}",
            {"lane_cost": 100, "status": {"007": "open"}},
        ),
        ("", "007", "007"),
        ("", "[a, 2, true]", ["a", 2, True]),
    ],
)
def test_values_arrive_with_their_type(kind, given, expected):
    assert repr(convert("x", given, kind)) == repr(expected)


@pytest.mark.parametrize(
    ("kind", "given"),
    [
        ("int", "2.5"),
        ("int", True),
        ("float", "nan"),
        ("bool", "maybe"),
        ("list[int]", "[1, x]"),
        ("dict", "[1]"),
        ("list", "[1"),
        ("str", ["a"]),
    ],
)
def test_a_wrong_type_is_refused(kind, given):
    with pytest.raises(bsslab.InputError, match="parameter x"):
        convert("x", given, kind)


def test_the_parameters_cell_is_read_as_python():
    cell = nbformat.v4.new_code_cell(
        '%time\nquery = "a=b"\nsizes = [1, 2.5]\nn: int = 3', metadata={"tags": ["parameters"]}
    )
    found = declared(nbformat.v4.new_notebook(cells=[cell]), "mine")
    assert found == {"query": ("a=b", "str"), "sizes": ([1, 2.5], "list[float]"), "n": (3, "int")}


def test_a_parameter_goes_to_the_reports_that_have_it():
    design, paper = tasks_for(["design", "paper"], {"quick": "true", "seed": "3"})
    assert (design.given, paper.given) == ({"seed": 3}, {"quick": True, "seed": 3})


def test_the_example_batch_has_eight_runs():
    tasks = read_batch(bundled("reports") / "example-batch.yaml", [], {"seed": 4})
    assert len({(task.given["formulation"], task.given["shortage_cost"]) for task in tasks}) == 8
    assert {task.given["seed"] for task in tasks} == {4}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_batch_may_be_a_plain_list(tmp_path, encoding):
    (tmp_path / "town").mkdir()
    (tmp_path / "b.yaml").write_text("- instance: town\n- instance: paper-1\n", encoding=encoding)
    tasks = read_batch(tmp_path / "b.yaml", ["design"], {})
    assert [task.given["instance"] for task in tasks] == [str(tmp_path / "town"), "paper-1"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format: 2", "reads format 1"),
        ("gird: {}", "Did you mean 'grid'"),
        ("grid: {seed: 1}", "list of values"),
        ("runs: [{seed: 1}, {sead: 2}]", "run 2: .*Did you mean 'seed'"),
        ("report: desing", "Did you mean 'design'"),
        ("runs: [", "not valid YAML"),
        ("just words", "A batch is"),
    ],
)
def test_a_bad_batch_is_refused(tmp_path, text, message):
    (tmp_path / "b.yaml").write_text(text)
    with pytest.raises(bsslab.InputError, match=message):
        read_batch(tmp_path / "b.yaml", [], {})
