"""What the commands that start a Jupyter server have in common."""

import json
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from bsslab._support.atomic import write_file

LOOPBACK = "127.0.0.1"

port_option = click.option(
    "--port", type=click.IntRange(0, 65535), help="The default is the first free one."
)
browser_option = click.option("--browser/--no-browser", default=True, help="Open a browser window.")


@contextmanager
def own_kernel() -> Iterator[Path]:
    """Put this interpreter ahead of any other `python3` kernel, and yield a scratch folder."""
    with tempfile.TemporaryDirectory(prefix="bsslab-") as scratch:
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        spec = {"argv": argv, "display_name": "Python 3 (bsslab)", "language": "python"}
        write_file(Path(scratch, "kernels", "python3", "kernel.json"), json.dumps(spec))
        os.environ["JUPYTER_PATH"] = os.pathsep.join(
            filter(None, [scratch, os.environ.get("JUPYTER_PATH")])
        )
        yield Path(scratch)
