"""Fixtures shared by the whole suite."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party files beside the checkout. Tests that need it skip without it."""
    if not SHARED.is_dir():
        pytest.skip("needs third-party files in ../shared, which the project cannot carry")
    return SHARED
