import json
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path, PureWindowsPath

import nbformat
import pandas as pd
import psutil
import pytest
from click.testing import CliRunner

import bsslab
from bsslab._cli import main
from bsslab._support.resources import bundled
from bsslab.reporting import render, render_batch
from bsslab.reporting.parcel import Parcel, _portable
from bsslab.reporting.task import open_report


def report(*arguments):
    return CliRunner().invoke(main, ["report", *arguments])


def appears(name):
    deadline = time.monotonic() + 120
    while not Path(name).exists() and time.monotonic() < deadline:
        time.sleep(0.05)
    return Path(name).exists()


def test_an_own_notebook_runs_on_this_interpreter_with_typed_parameters(mine, monkeypatch):
    Path("decoy/kernels/python3").mkdir(parents=True)
    Path("decoy/kernels/python3/kernel.json").write_text(
        json.dumps({"argv": ["false"], "display_name": "Decoy", "language": "python"})
    )
    monkeypatch.setenv("JUPYTER_PATH", str(Path("decoy").resolve()))
    result = report(mine, "-p", "flag", "false", "-p", "sizes", "[1,2]")
    assert result.exit_code == 0, result.output
    page = Path(result.stdout.strip()).read_text()
    assert f"False [1, 2]  {sys.executable}" in page
    assert "<math" in page
    assert "import os" not in page
    assert pd.read_csv("out/mine-tables/table.csv").values.tolist() == [["'=1+1", 1]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["mine.ipynb", "-p", "sise", "2"], "Did you mean 'size'"),
        (["mine.ipynb", "-p", "size", "big"], "must be a number"),
        (["absent.ipynb"], "absent.ipynb"),
        (["desing"], "Did you mean 'design'"),
        (["design", "-p", "instance", "nowhere"], "nowhere"),
        pytest.param(["design", "-p", "shortage_cost", "-1"], "0 or more", marks=pytest.mark.slow),
        (["--batch", "absent.yaml"], "absent.yaml"),
    ],
)
def test_bad_input_exits_with_2(mine, arguments, message):
    result = report(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert not list(Path().glob("ran-*"))


def test_an_edited_report_is_never_replaced(mine):
    render(mine)
    (again,) = render(mine, parameters={"size": 2})
    assert (again.error, again.headline) == ("", {"inverse": 0.5})
    again.path.write_text("my notes")
    assert "has been edited" in render(mine)[0].error
    assert again.path.read_text() == "my notes"


@pytest.mark.slow
def test_a_batch_survives_a_failure_and_redoes_only_what_it_must(mine):
    Path("data.txt").write_text("first")
    Path("b.yaml").write_text(
        "report: mine.ipynb\nruns: [{size: 1}, {size: 0}, {size: 2, data: data.txt}, {size: 4}]"
    )
    assert report("--batch", "b.yaml").exit_code == 1
    index = pd.read_csv("out/index.csv")
    assert index["inverse"].fillna(0).tolist() == [1, 0, 0.5, 0.25]
    assert "ZeroDivisionError" in Path("out/index.html").read_text()
    kept = nbformat.read(Path("out", index["file"][1]), 4)
    assert any(
        output.output_type == "error" for cell in kept.cells for output in cell.get("outputs", [])
    )

    Path("data.txt").write_text("second")
    Path("out", index["file"][3]).unlink()
    reports = render_batch("b.yaml")
    assert [Path(f"ran-{size}").read_text() for size in (1, 0, 2, 4)] == ["x", "xx", "xx", "xx"]
    assert (reports[0].reused, reports[0].headline) == (True, {"inverse": 1})
    assert "second" in reports[2].path.read_text()


@pytest.mark.slow
def test_a_killed_batch_leaves_whole_reports_and_then_finishes(mine):
    Path("b.yaml").write_text(
        "report: mine.ipynb\nparameters: {wait_at: 2}\ngrid: {size: [1, 2, 3]}"
    )
    process = subprocess.Popen(
        [sys.executable, "-m", "bsslab", "report", "--batch", "b.yaml", "-j", "1"]
    )
    assert appears("ran-2")
    process.kill()
    process.wait()
    Path("go").touch()
    assert [page.read_text().rstrip()[-7:] for page in Path("out").rglob("*.html")] == ["</html>"]
    assert [(done.reused, done.error) for done in render_batch("b.yaml")] == [
        (True, ""),
        (False, ""),
        (False, ""),
    ]


def test_cancelling_ends_a_running_notebook(mine):
    cancel = threading.Event()
    threading.Thread(target=lambda: (appears("ran-1"), cancel.set())).start()
    with pytest.raises(bsslab.Cancelled):
        render(mine, parameters={"wait_at": 1}, cancel=cancel)
    assert not list(Path("out").glob("mine*"))


def test_an_interrupted_batch_keeps_a_report_that_finished_behind_a_slower_one(mine):
    Path("b.yaml").write_text(f"report: {mine}\nparameters: {{wait_at: 1}}\ngrid: {{size: [1, 2]}}")
    cancel = threading.Event()

    def stop_when_stored():
        for _ in range(1200):
            if not any(Path("out").glob("mine*.html")):
                time.sleep(0.05)
        cancel.set()

    threading.Thread(target=stop_when_stored).start()
    with pytest.raises(bsslab.Cancelled):
        render_batch("b.yaml", jobs=2, cancel=cancel)
    Path("go").touch()
    assert [report.reused for report in render_batch("b.yaml")] == [False, True]


def test_an_allowed_error_is_shown_and_an_early_exit_is_reported(mine):
    cells = [
        nbformat.v4.new_code_cell("1 / 0", metadata={"tags": ["raises-exception"]}),
        nbformat.v4.new_code_cell("print('reached'); import sys; sys.exit(0)"),
        nbformat.v4.new_code_cell("print('never')"),
    ]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), mine)
    with pytest.warns(UserWarning) as warned:
        (report,) = render(mine)
    page = report.path.read_text("utf-8")
    assert not report.error and "ZeroDivisionError: division by zero" in page and "reached" in page
    assert "later cells did not run" in page
    assert any("later cells did not run" in str(warning.message) for warning in warned)


def test_a_job_for_a_worker_holds_no_path_object(mine):
    Path("data.txt").write_text("x")
    task = open_report(mine).with_parameters("mine", {"data": "data.txt"})
    assert b"pathlib" not in pickle.dumps((task, Parcel(task)))
    assert _portable(PureWindowsPath(r"D:\work\town")) == "D__/work/town"


@pytest.mark.slow
def test_a_shipped_notebook_runs_under_plain_papermill(tmp_path):
    line = [
        sys.executable,
        "-m",
        "papermill",
        bundled("reports") / "design.ipynb",
        tmp_path / "o.ipynb",
    ]
    subprocess.run([*line, "-p", "instance", "paper-1", "-p", "foresight_size", "4"], check=True)
    assert "Design brief: paper-1" in (tmp_path / "o.ipynb").read_text()


@pytest.mark.slow
def test_cancelling_ends_a_reports_worker_processes(mine):
    code = """
import os, time
from bsslab.reporting import processes
with processes() as executor:
    open("pid", "w").write(str(executor.submit(os.getpid).result()))
    open("started", "w")
    time.sleep(100)
"""
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), mine)
    cancel = threading.Event()
    threading.Thread(target=lambda: (appears("started"), cancel.set())).start()
    with pytest.raises(bsslab.Cancelled):
        render(mine, workers=2, cancel=cancel)
    with suppress(psutil.NoSuchProcess):
        worker = psutil.Process(int(Path("pid").read_text()))
        psutil.wait_procs([worker], timeout=10)
        assert worker.status() == psutil.STATUS_ZOMBIE


def test_a_long_call_in_a_cell_reports_its_own_progress(tmp_path):
    source = """
import time, bsslab
def slow(instance, scenarios, rng):
    time.sleep(0.3)
    return ["s1", "s2"]
bsslab.saa(bsslab.load("paper-1"), solver=slow, evaluation_size=9, certify=False, workers=1)
"""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    nbformat.write(notebook, tmp_path / "slow.ipynb")
    events = []
    render(tmp_path / "slow.ipynb", out=tmp_path, progress=events.append)
    done = [event.done for event in events if event.stage == "slow, replications"]
    assert len(set(done)) >= 3 and done == sorted(done)
