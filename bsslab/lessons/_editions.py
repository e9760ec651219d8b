"""The student's copy, the handout and the offline page, each made from the one stored lesson.

A stored lesson holds its model answers. An exercise in it is three cells, tagged:

- `exercise`: code, with the answer between nbgrader's `### BEGIN SOLUTION` and `### END SOLUTION`;
- `check`: a call of `lessons.check`;
- `answer`: a short explanation of the result.
"""

import copy
import re
from pathlib import Path
from typing import Any

import nbformat

from bsslab._support.resources import bundled

SOLUTION = re.compile(r"^( *)### BEGIN SOLUTION\n(.*?)^ *### END SOLUTION$\n?", re.S | re.M)


def lesson_paths() -> list[Path]:
    """Return the stored lessons, in the order of the course."""
    paths = bundled("notebooks").glob("*.ipynb")
    return sorted(paths, key=lambda path: int(path.name.partition("-")[0]))


def role(cell: Any) -> str:
    tags = cell.metadata.get("tags", [])
    return next((tag for tag in tags if tag in ("exercise", "check", "answer")), "")


def answered(source: str) -> str:
    """Return an exercise's code with its model answer, unmarked."""
    return SOLUTION.sub(r"\2", source).rstrip()


def blank(source: str) -> str:
    """Return an exercise's code with `...` for the answer, so that it and its check still run."""

    def stub(found: re.Match[str]) -> str:
        indent, code = found.groups()
        if indent:
            return f"{indent}return ...  # your code here\n"
        names = re.findall(r"^(\w+) = ", code, re.M)
        return f"{names[-1]} = ...  # your answer\n" if names else "# your code here\n"

    return SOLUTION.sub(stub, source).rstrip()


def for_students(path: Path, *, answers: bool) -> Any:
    """Return a lesson with blank exercises. With `answers`, each has its answer folded below."""
    notebook = nbformat.read(path, as_version=4)
    for cell in list(notebook.cells):
        if role(cell) == "exercise":
            code, cell.source = answered(cell.source), blank(cell.source)
        elif role(cell) == "answer":
            inside = f"```python\n{code}\n```\n\n{cell.source}"
            cell.source = f"<details><summary>Answer</summary>\n\n{inside}\n\n</details>"
            if not answers:
                notebook.cells.remove(cell)
    return notebook


def for_page(path: Path, *, answers: bool) -> Any:
    """Return a lesson to render. With `answers`, they run, and are folded with their results."""
    notebook, cells = nbformat.read(path, as_version=4), []
    for cell in notebook.cells:
        if role(cell) == "exercise":
            question = copy.deepcopy(cell)
            question.update(source=blank(cell.source), id=f"{cell.id}-blank")
            cells.append(question)
            cell.source = answered(cell.source)
        if not role(cell):
            cells.append(cell)
        elif answers:
            cell.metadata.tags = ["answer", "remove-input"] if role(cell) == "check" else ["answer"]
            cells.append(cell)
    notebook.cells = cells
    return notebook
