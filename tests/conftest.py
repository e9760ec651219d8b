"""Fixtures shared by the whole suite."""

import inspect
from functools import partialmethod
from pathlib import Path

import pytest
from click.testing import CliRunner

SHARED = Path(__file__).resolve().parents[2] / "shared"
collect_ignore_glob = ["released/*/*"]  # a release's program is run by check.py

# Before version 8.2, click keeps a command's two streams apart only on request.
if "mix_stderr" in inspect.signature(CliRunner).parameters:
    CliRunner.__init__ = partialmethod(CliRunner.__init__, mix_stderr=False)


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party files beside the checkout. Tests that need it skip without it."""
    if not SHARED.is_dir():
        pytest.skip("needs third-party files in ../shared, which the project cannot carry")
    return SHARED
