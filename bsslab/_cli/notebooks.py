"""The commands `lab` and `app`."""

import json
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from bsslab._resources import bundled
from bsslab._support.checks import InputError
from bsslab.files import bundled_names, load
from bsslab.files.atomic import explained, write_file

LOOPBACK = "127.0.0.1"
# Voilà's page, without its links to icon fonts on the internet.
_OFFLINE_PAGE = """{% extends "voila/templates/lab/index.html.j2" %}
{% block notebook_css %}{{ super().replace("https://cdn.", "data:text/css,") }}{% endblock %}
"""


def _set_xsrf_cookie(request: Any, notebook: Any, cwd: str) -> Any:
    """Without this cookie, a closing page may not end its kernel, and each reload leaks one."""
    _ = request.xsrf_token
    return notebook


_VOILA = {
    "Voila": {"tornado_settings": {"allow_remote_access": False}},
    "VoilaConfiguration": {"prelaunch_hook": _set_xsrf_cookie},
    "MappingKernelManager": {"cull_idle_timeout": 3600},  # only kernels whose page has gone
}
_port = click.option(
    "--port", type=click.IntRange(0, 65535), help="The default is the first free one."
)
_browser = click.option("--browser/--no-browser", default=True, help="Open a browser window.")


@contextmanager
def _own_kernel() -> Iterator[Path]:
    """Put this interpreter ahead of any other `python3` kernel, and yield a scratch folder."""
    with tempfile.TemporaryDirectory(prefix="bsslab-") as scratch:
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        spec = {"argv": argv, "display_name": "Python 3 (bsslab)", "language": "python"}
        write_file(Path(scratch, "kernels", "python3", "kernel.json"), json.dumps(spec))
        os.environ["JUPYTER_PATH"] = os.pathsep.join(
            filter(None, [scratch, os.environ.get("JUPYTER_PATH")])
        )
        yield Path(scratch)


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
@_port
@_browser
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
    with _own_kernel():
        LabApp.launch_instance([*options, *jupyter_options])


@click.command("app")
@click.argument("instance", default="classroom")
@_port
@_browser
def app_command(instance: str, port: int | None, browser: bool) -> None:
    """Serve the what-if dashboard to this computer, with no code showing."""
    load(instance)
    try:
        from voila.app import Voila
    except ImportError:
        raise InputError('The app needs Voilà. In the checkout: pip install ".[app]"') from None
    import nbformat.v4 as nbformat
    from traitlets.config import Config

    source = instance if instance in bundled_names() else str(Path(instance).expanduser().resolve())
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    cell = nbformat.new_code_cell(f"import bsslab\nbsslab.explore({source!r})")
    notebook = nbformat.new_notebook(
        cells=[cell], metadata={"kernelspec": kernel, "title": "bsslab"}
    )
    with _own_kernel() as scratch:
        path = write_file(scratch / "app" / "bsslab.ipynb", nbformat.writes(notebook))
        options = [str(path), f"--Voila.ip={LOOPBACK}", f"--Voila.open_browser={browser}"]
        template = scratch / "voila" / "templates" / "offline"
        write_file(template / "index.html.j2", _OFFLINE_PAGE)
        write_file(template / "conf.json", json.dumps({"base_template": "lab"}))
        options.append("--template=offline")
        options += [f"--port={port}"] * (port is not None)
        Voila.launch_instance(options, config=Config(_VOILA))
