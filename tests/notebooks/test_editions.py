"""The students' copies, the handout, the pages' formulas, and the assignment under nbgrader."""

import csv
import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import nbformat
import numpy as np
import pytest
from click.testing import CliRunner
from course import run_cell

import bsslab
from bsslab import lessons
from bsslab._cli import main
from bsslab._support.resources import bundled
from bsslab.lessons._editions import SOLUTION, for_page, lesson_paths, role
from bsslab.reporting import markup

ASSIGNMENT = Path("source/stations/stations.ipynb")
STORED = [*lesson_paths(), bundled("notebooks") / "assignment" / ASSIGNMENT]


def lab(folder, *options):
    return CliRunner().invoke(main, ["lab", str(folder), *options])


def text_of(notebook):
    return "\n".join(cell.source for cell in notebook.cells)


@pytest.mark.parametrize(
    "path", [*STORED, *bundled("reports").glob("*.ipynb")], ids=lambda p: p.stem
)
def test_notebooks_are_stored_without_outputs(path):
    assert not any(cell.get("outputs") for cell in nbformat.read(path, 4).cells)


@pytest.mark.parametrize("path", lesson_paths(), ids=lambda path: path.stem)
def test_a_lesson_has_whole_exercises_real_links_and_formulas_that_convert(path):
    cells = nbformat.read(path, 4).cells
    roles = list(filter(None, map(role, cells)))
    assert roles == ["exercise", "check", "answer"] * max(len(roles) // 3, 2)
    prose = "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert all((path.parent / link).exists() for link in re.findall(r"\]\((.+?)\)", prose))
    page = markup.markdown(prose)
    assert page.count("<math") == len(re.findall(r"\$\$.+?\$\$|\$.+?\$", prose)) > 0
    assert not re.search(r"[$\\]", page)


@pytest.mark.parametrize("path", lesson_paths(), ids=lambda path: path.stem)
def test_a_lesson_opens_with_its_objectives_and_lists_the_works_that_it_cites(path):
    notebook = nbformat.read(path, 4)
    assert re.findall(r"\*\*(\w+)\.\*\*", notebook.cells[0].source)[:3] == [
        "Objectives",
        "Prerequisites",
        "Time",
    ]
    summary, references = notebook.cells[-2].source.split("## References")
    assert summary.startswith("## Summary")
    cited = re.findall(r"and ([A-Z][\w-]+),? \(?(\d{4})\)", text_of(notebook))
    assert [work for work in cited if "{} ({})".format(*work) not in references] == []


def test_a_handout_holds_no_answer_and_a_students_copy_folds_each(tmp_path):
    lab(tmp_path / "full", "--copy-only")
    lab(tmp_path / "bare", "--copy-only", "--handout")
    for path in lesson_paths():
        master = nbformat.read(path, 4)
        full, bare = (nbformat.read(tmp_path / kind / path.name, 4) for kind in ("full", "bare"))
        secrets = [code.strip() for _, code in SOLUTION.findall(text_of(master))]
        secrets += [cell.source for cell in master.cells if role(cell) == "answer"]
        folded = "".join(re.findall(r"<details>.*?</details>", text_of(full), re.S))
        unfolded = text_of(bare) + text_of(for_page(path, answers=False))
        assert [(secret in folded, secret in unfolded) for secret in secrets] == [
            (True, False)
        ] * len(secrets)
        assert full.cells != bare.cells == [cell for cell in full.cells if role(cell) != "answer"]


def test_lab_starts_on_loopback_at_lesson_1(tmp_path, monkeypatch):
    started = []
    monkeypatch.setenv("JUPYTER_PATH", "")
    monkeypatch.setattr("jupyterlab.labapp.LabApp.launch_instance", started.extend)
    assert lab(tmp_path).exit_code == 0
    assert {"--ip=127.0.0.1", "--LabApp.default_url=/lab/tree/1-start-here.ipynb"} <= set(started)
    assert (tmp_path / "1-start-here.ipynb").exists()


def test_a_handout_replaces_only_untouched_lessons_and_gains_no_answers(tmp_path):
    first, second = (tmp_path / path.name for path in lesson_paths()[:2])
    lab(tmp_path, "--copy-only")
    first.write_bytes(edited := first.read_bytes() + b" ")
    said = lab(tmp_path, "--copy-only", "--handout").stderr
    assert re.fullmatch(rf"Kept your .*{first.name}, which still holds the answers.*\n", said)
    assert second.name not in lab(tmp_path, "--copy-only").stderr
    assert first.read_bytes() == edited
    assert "<details>" not in second.read_text()


def test_the_assignment_is_never_written_over_and_has_no_handout(tmp_path):
    lab(tmp_path, "--assignment")
    (tmp_path / ASSIGNMENT).write_text("mine")
    assert "Kept your" in lab(tmp_path, "--assignment").stderr
    assert (tmp_path / ASSIGNMENT).read_text() == "mine"
    assert lab(tmp_path, "--assignment", "--handout").exit_code == 2


def test_each_student_has_a_town_of_their_own():
    one, same, other = map(lessons.student_town, ("ab123", " AB123", "ab124"))
    assert np.array_equal(one.ride, same.ride)
    assert not np.array_equal(one.ride, other.ride)
    with pytest.raises(bsslab.InputError, match="name or id"):
        lessons.student_town(" ")


@pytest.mark.slow
def test_nbgrader_gives_the_model_answers_full_marks_and_the_blank_handout_none(tmp_path):
    def nbgrader(*words):
        private = {f"JUPYTER_{kind}_DIR": str(tmp_path / kind) for kind in ("CONFIG", "DATA")}
        scripts = sysconfig.get_path("scripts")  # where nbgrader must find alembic
        private["PATH"] = os.pathsep.join([scripts, os.environ["PATH"]])
        command = [sys.executable, "-m", "nbgrader", *words]
        done = subprocess.run(command, cwd=tmp_path, env=os.environ | private, capture_output=True)
        assert done.returncode == 0, done.stderr.decode()

    lab(tmp_path, "--assignment")
    nbgrader("generate_assignment", "stations")
    handout = nbformat.read(tmp_path / "release/stations/stations.ipynb", 4)
    assert not re.search("SOLUTION|HIDDEN|addConstr", text_of(handout))
    for student in ("blank", "model"):
        folder = tmp_path / "submitted" / student / "stations"
        folder.mkdir(parents=True)
        nbformat.write(handout, folder / "stations.ipynb")
        for cell, master in zip(handout.cells, nbformat.read(STORED[-1], 4).cells, strict=True):
            if "BEGIN SOLUTION" in master.source:  # filled in, for the second student
                cell.source = master.source
    nbgrader("autograde", "stations")
    nbgrader("export")
    with (tmp_path / "grades.csv").open() as file:
        marks = {
            row["student_id"]: (row["score"], row["max_score"]) for row in csv.DictReader(file)
        }
    assert marks == {"blank": ("0.0", "10.0"), "model": ("10.0", "10.0")}
    assert (
        "the town of model" in (tmp_path / "autograded/model/stations/stations.ipynb").read_text()
    )


def failed_tests(student, mistakes):
    """Run the assignment with some mistakes in its answers, and return the tests that fail."""
    names, failed = {}, []
    for cell in nbformat.read(STORED[-1], 4).cells:
        source, kind = cell.source.replace("your id", student), cell.metadata.get("nbgrader", {})
        for right, wrong in mistakes.items() if kind.get("solution") else ():
            source = source.replace(right, wrong)
        try:
            if cell.cell_type == "code":
                run_cell(source, names)
        except AssertionError:
            failed.append(kind["grade_id"])
    return failed


def test_the_assignment_fails_plausible_mistakes():
    mistakes = {
        "list(min(": "list(max(",
        "<= budget": "<= 0.7 * budget",
        "scenarios, for_mean)": "scenarios, for_mean.open_stations)",
        "0.95": "0.975",
    }
    assert len(failed_tests("ab123", mistakes)) == 4


@pytest.mark.slow
@pytest.mark.parametrize("student", [f"student {k}" for k in range(6)])
def test_the_model_answers_suit_any_town(student):
    assert failed_tests(student, {}) == []
