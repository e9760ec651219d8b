"""Compiles the solvers in the background, while a user is still reading."""

import subprocess
import sys
from pathlib import Path
from typing import Any

from bsslab._engine.routing.router import _route

# The slowest kernel comes last: a solve that starts meanwhile begins with it, and finds the rest.
SCRIPT = """
import bsslab
town = bsslab.load("classroom").replace(shortage_cost=40)
for solver in ("ga-pso", "local-search"):
    bsslab.saa(town, solver=solver, replications=1, evaluation_size=2, workers=1)
"""


def compile_ahead() -> None:
    """Start a process that fills the cache of compiled code, unless it is full or has no place."""
    kernel: Any = _route
    folder = kernel.stats.cache_path
    if folder and not any(Path(folder).glob(f"*{kernel.py_func.__qualname__}*.nbc")):
        quiet = subprocess.DEVNULL
        subprocess.Popen([sys.executable, "-c", SCRIPT], stdin=quiet, stdout=quiet, stderr=quiet)
