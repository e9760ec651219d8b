"""The command `lab`."""

import re
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import click
import nbformat

from bsslab._cli.bars import progress_bars
from bsslab._cli.reports import print_reports
from bsslab._cli.serving import LOOPBACK, browser_option, own_kernel, port_option
from bsslab._support.atomic import explained, write_file
from bsslab._support.checks import InputError
from bsslab._support.resources import bundled
from bsslab.lessons._editions import for_page, for_students, lesson_paths


def _write_if_missing(path: Path, data: bytes) -> bytes:
    """Return what the file holds afterwards."""
    with explained("read", path):
        return (path if path.exists() else write_file(path, data)).read_bytes()


def _kept(path: Path, remark: str = "") -> None:
    click.echo(f"Kept your {path}{remark}. Move it away to get a new copy.", err=True)


def copy_lessons(folder: Path, *, handout: bool) -> None:
    """Write the lessons that are missing. `handout` also removes the answers from unedited ones."""
    for lesson in lesson_paths():
        full, bare = (
            nbformat.writes(for_students(lesson, answers=answers)).encode()
            for answers in (True, False)
        )
        copy = folder / lesson.name
        held = _write_if_missing(copy, bare if handout else full)
        if handout and held == full:
            write_file(copy, bare, overwrite=True, back_up=False)
        elif held not in (full, bare):
            has_answers = handout and b"<summary>Answer" in held
            _kept(copy, ", which still holds the answers" if has_answers else "")


def copy_assignment(folder: Path) -> None:
    """Write a course folder for nbgrader: its settings, and the assignment with its answers."""
    course = bundled("notebooks") / "assignment"
    for source in (course / "nbgrader_config.py", *course.glob("source/*/*.ipynb")):
        copy, data = folder / source.relative_to(course), source.read_bytes()
        if _write_if_missing(copy, data) != data:
            _kept(copy)


def write_pages(folder: Path, *, handout: bool) -> None:
    """Run each lesson in a scratch folder, and write its page."""
    from bsslab.reporting import render

    with tempfile.TemporaryDirectory(prefix="bsslab-") as scratch, progress_bars() as progress:
        notebooks = [
            write_file(
                Path(scratch, path.name), nbformat.writes(for_page(path, answers=not handout))
            )
            for path in lesson_paths()
        ]
        pages = render(*notebooks, out=folder, show_code=True, progress=progress)
    if print_reports(pages):
        sys.exit(1)


@click.command("lab", context_settings={"ignore_unknown_options": True})
@click.argument(
    "folder", metavar="[DIR]", default="bsslab-lessons", type=click.Path(path_type=Path)
)
@click.argument("jupyter_options", nargs=-1, type=click.UNPROCESSED)
@click.option("--copy-only", is_flag=True, help="Copy the lessons, and do not start JupyterLab.")
@click.option("--handout", is_flag=True, help="Leave out the answers to the exercises.")
@click.option("--pages", is_flag=True, help="Write each lesson as an offline HTML page instead.")
@click.option("--assignment", is_flag=True, help="Write a course folder for nbgrader instead.")
@port_option
@browser_option
def lab_command(
    folder: Path,
    jupyter_options: Sequence[str],
    copy_only: bool,
    handout: bool,
    pages: bool,
    assignment: bool,
    port: int | None,
    browser: bool,
) -> None:
    """Copy the lessons to DIR, never over a changed one, and open the first in JupyterLab.

    Options after DIR that bsslab does not know go to JupyterLab.
    """
    if folder.name.startswith("-"):
        raise InputError(f"{folder.name} is not a folder; give DIR before JupyterLab's options.")
    if assignment and (handout or pages):
        raise InputError(
            "--assignment cannot be combined with --handout or --pages. "
            "`nbgrader generate_assignment` makes the students' copy of it."
        )
    if jupyter_options and (copy_only or pages or assignment):
        click.echo(f"Ignored {' '.join(jupyter_options)}, as JupyterLab is not started.", err=True)
    if pages:
        write_pages(folder, handout=handout)
        return
    if assignment:
        copy_assignment(folder)
    else:
        copy_lessons(folder, handout=handout)
    click.echo(folder.resolve())
    if copy_only or assignment:
        return

    from jupyterlab.labapp import LabApp

    first = lesson_paths()[0]
    # Each is passed unless the user gave it too, under any of the names in its pattern.
    defaults = {
        "ip": f"--ip={LOOPBACK}",
        "root_dir|notebook.dir": f"--ServerApp.root_dir={folder.resolve()}",
        "open_browser": f"--ServerApp.open_browser={browser}",
        "default_url|root_dir|notebook.dir": f"--LabApp.default_url=/lab/tree/{first.name}",
        "allow.root": "--allow-root",  # in a container, the user is often root
    }
    if port is not None:
        defaults["port"] = f"--port={port}"
    given = " ".join(jupyter_options) + " "
    options = [v for names, v in defaults.items() if not re.search(rf"[-.]({names})[= ]", given)]
    with own_kernel():
        LabApp.launch_instance([*options, *jupyter_options])
