"""Reports follow the files that they read, pass on warnings, and share a folder safely."""

import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import bsslab
from bsslab.reporting import render, render_batch
from bsslab.reporting.batch import read_batch, tasks_for

SHOW_INSTANCE = """
import bsslab
from bsslab.reporting import opening
town = bsslab.load(instance)
opening(town.name, "", {"cost": town.parameters.shortage_cost})
"""


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tagged(source, tag="parameters"):
    return new_code_cell(source, metadata={"tags": [tag]})


def write_notebook(path, *cells):
    Path(path).parent.mkdir(exist_ok=True)
    cells = [new_code_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    nbformat.write(new_notebook(cells=cells), path)


def save_town(path, cost):
    bsslab.save(bsslab.load("paper-1").replace(shortage_cost=cost), path, overwrite=True)


@pytest.mark.parametrize(
    ("batch", "folder", "named"),
    [
        ("b.yaml", "classroom", "classroom"),
        ("b.yaml", "town", "town/instance.toml"),
        ("away/b.yaml", "away/classroom", "classroom"),
        ("away/b.yaml", "classroom", "classroom"),
    ],
)
def test_an_edited_instance_is_out_of_date(batch, folder, named):
    Path("away").mkdir()
    Path(batch).write_text(f"report: design\nruns: [{{instance: {named}}}]")
    save_town(folder, 1)
    (task,) = read_batch(Path(batch), [], {})
    before = task.fingerprint()
    assert task.fingerprint() == before
    Path(folder, "lanes.csv").write_text("from,to,cost\ns1,s2,0\n")
    assert task.fingerprint() != before


class Elsewhere(ThreadPoolExecutor):
    """Stands for a worker with no shared disk: the caller's files are gone when a task runs."""

    def submit(self, *arguments):
        shutil.rmtree("classroom")
        shutil.rmtree("own")
        return super().submit(*arguments)


def test_a_worker_gets_the_edited_instance_and_the_files_beside_the_notebook():
    save_town("classroom", 77)
    Path("classroom/lane.txt").touch()
    code = "import helper; print(open('data/note.txt').read(), helper.WORD)"
    write_notebook("own/r.ipynb", tagged('instance = "paper-2"'), SHOW_INSTANCE, code)
    Path("own/data").mkdir()
    Path("own/data/note.txt").write_text("sent")
    Path("own/helper.py").write_text("WORD = 'along'")
    with Elsewhere() as worker, pytest.warns(UserWarning, match="lane.txt was not read"):
        (report,) = render("own/r.ipynb", parameters={"instance": "classroom"}, executor=worker)
    assert (report.error, report.headline) == ("", {"cost": 77})
    assert "sent along" in report.path.read_text("utf-8")


def test_a_notebook_runs_beside_its_files_and_follows_them():
    parameters = tagged('data = ""\nformulation = ""')
    code = "print(open('beside.txt').read(), open(data).read(), formulation)"
    write_notebook("own/r.ipynb", parameters, code)
    Path("own/beside.txt").write_text("first")
    Path("given.txt").write_text("given")
    Path("paper").mkdir()
    Path("b.yaml").write_text("report: own/r.ipynb\nruns: [{data: given.txt, formulation: paper}]")
    assert "first given paper" in render_batch("b.yaml")[0].path.read_text("utf-8")
    assert render_batch("b.yaml")[0].reused
    Path("own/beside.txt").write_text("second")
    assert "second given paper" in render_batch("b.yaml")[0].path.read_text("utf-8")


@pytest.mark.slow
def test_a_data_warning_reaches_the_page_the_index_and_the_terminal():
    save_town("town", 1)
    Path("town/lane.csv").write_text("from,to,cost\n")
    write_notebook("r.ipynb", tagged('instance = "town"'), tagged(SHOW_INSTANCE, "remove-cell"))
    Path("b.yaml").write_text("report: r.ipynb")
    with pytest.warns(UserWarning, match="lane.csv was not read"):
        (report,) = render_batch("b.yaml")
    for page in (report.path, Path("out/index.html")):
        assert "lane.csv was not read" in page.read_text("utf-8")
    command = [sys.executable, "-m", "bsslab", "report", "--batch", "b.yaml"]
    again = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "1 up to date" in again.stderr
    assert f"Warning: {report.name}: lane.csv was not read" in again.stderr


def test_the_footer_shows_the_parameters_that_ran():
    first, second = tagged("size = 1\nseed = 1"), tagged("size = 2")
    leftover = tagged("seed = 9", "injected-parameters")
    write_notebook("r.ipynb", first, second, leftover, "print('ran with', size, seed)")
    (task,) = tasks_for(["r.ipynb"], {})
    assert "seed = 9" not in [cell.source for cell in task.notebook.cells]
    page = render("r.ipynb", parameters={"size": 3})[0].path.read_text("utf-8")
    assert "ran with 3 1" in page
    assert "<dt>size</dt><dd>3</dd><dt>seed</dt><dd>1</dd>" in page


@pytest.mark.slow
def test_two_runs_may_race_for_one_folder(mine):
    with ThreadPoolExecutor() as thread:
        slow = thread.submit(render, mine, parameters={"size": 2, "wait_at": 2})
        while not (Path("ran-2").exists() or slow.done()):
            time.sleep(0.05)
        (quick,) = render(mine, parameters={"size": 4})
        Path("go").touch()
        assert (quick.error, slow.result()[0].error) == ("", "")
    assert "<dt>size</dt><dd>2</dd>" in quick.path.read_text("utf-8")


def test_file_names_work_on_windows():
    code = """
import pandas
from bsslab.reporting import table
for name in ("NUL", "Costs", "costs", "com1.v2"):
    table(pandas.DataFrame({"name": [name]}), name)
"""
    write_notebook("own/aux.ipynb", code)
    (report,) = render("own/aux.ipynb")
    assert report.path.name == "aux_.html"
    saved = {path.name for path in Path("out/aux_-tables").iterdir()}
    assert saved == {"NUL_.csv", "Costs.csv", "costs-2.csv", "com1_.v2.csv"}

    write_notebook("other/AUX.ipynb", "1")
    assert "would be one file" in render("other/AUX.ipynb")[0].error


def test_aliases_work_but_cannot_multiply():
    Path("b.yaml").write_text(
        "report: design\nruns: [{settings: &s {radius: 300}}, {settings: *s, seed: 1}]"
    )
    tasks = read_batch(Path("b.yaml"), [], {})
    assert [task.given["settings"] for task in tasks] == [{"radius": 300}] * 2

    levels = ["k0: &a0 [x]"]
    levels += [f"k{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 30)]
    bomb = "{" + ", ".join(levels) + "}"
    Path("b.yaml").write_text(f"report: design\nparameters: {{settings: {bomb}}}")
    with pytest.raises(bsslab.InputError, match="aliases"):
        render_batch("b.yaml")
    with pytest.raises(bsslab.InputError, match="aliases"):
        render("design", parameters={"settings": bomb})
    with pytest.raises(bsslab.InputError, match="aliases"):
        render("design", parameters={"settings": "&a {k: *a}"})


def test_a_key_given_twice_is_reported():
    Path("b.yaml").write_text("grid: {seed: [1]}\ngrid: {seed: [2]}")
    with pytest.warns(UserWarning, match="gives grid more than once"):
        read_batch(Path("b.yaml"), [], {})


def test_a_lesson_shows_its_code_and_links_to_pages():
    text = new_markdown_cell("# A <lesson>\n[Next](2-next.ipynb)")
    write_notebook("1.ipynb", text, "visible = 1", tagged("hidden = 2; print(7)", "remove-input"))
    page = render("1.ipynb", show_code=True)[0].path.read_text("utf-8")
    assert "<title>A &lt;lesson&gt;</title>" in page
    assert 'href="2-next.html"' in page
    assert ">visible<" in page
    assert ">hidden<" not in page
    assert "<pre>7" in page
