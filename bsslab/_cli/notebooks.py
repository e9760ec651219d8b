"""The command `lab`."""

import os
from pathlib import Path

import click

from bsslab._cli.serving import LOOPBACK, browser_option, own_kernel, port_option
from bsslab._resources import bundled
from bsslab.files.atomic import explained, write_file
from bsslab.support.checks import InputError


def copy_lessons(folder: Path) -> list[Path]:
    """Copy the lessons that are missing, and return those that were left because they differ."""
    kept = []
    for lesson in sorted(bundled("notebooks").glob("*.ipynb")):
        copy = folder / lesson.name
        with explained("read", copy):
            if not copy.exists():
                write_file(copy, lesson.read_bytes())
            elif copy.read_bytes() != lesson.read_bytes():
                kept.append(copy)
    return kept


@click.command("lab", context_settings={"ignore_unknown_options": True})
@click.argument(
    "folder", metavar="[DIR]", default="bsslab-lessons", type=click.Path(path_type=Path)
)
@click.argument("jupyter_options", nargs=-1, type=click.UNPROCESSED)
@click.option("--copy-only", is_flag=True, help="Copy the lessons, and do not start JupyterLab.")
@port_option
@browser_option
def lab_command(
    folder: Path, jupyter_options: tuple[str, ...], copy_only: bool, port: int | None, browser: bool
) -> None:
    """Copy the lessons to DIR, never over a changed one, and open JupyterLab.

    Options after DIR that bsslab does not know go to JupyterLab.
    """
    if folder.name.startswith("-"):
        raise InputError(f"{folder.name} is not a folder; give DIR before JupyterLab's options.")
    for copy in copy_lessons(folder):
        click.echo(f"Kept your {copy}. Move it away to get a fresh one.", err=True)
    click.echo(folder.resolve())
    if copy_only:
        return
    from jupyterlab.labapp import LabApp

    options = [
        f"--ip={LOOPBACK}",
        f"--ServerApp.root_dir={folder.resolve()}",
        f"--ServerApp.open_browser={browser}",
    ]
    options += [f"--port={port}"] * (port is not None)
    options += ["--allow-root"] * (hasattr(os, "geteuid") and os.geteuid() == 0)  # in a container
    with own_kernel():
        LabApp.launch_instance([*options, *jupyter_options])
