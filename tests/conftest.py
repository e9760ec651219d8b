"""Fixtures shared by the whole suite."""

import inspect
from functools import partialmethod
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from bsslab.files import to_tables
from bsslab.files.settings import settings_of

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


@pytest.fixture(scope="session")
def assert_same():
    def compare(one, other):
        assert settings_of(one) == settings_of(other)
        tables, others = to_tables(one), to_tables(other)
        assert tables.keys() == others.keys()
        for name, table in tables.items():
            pd.testing.assert_frame_equal(table, others[name], check_exact=True)
        assert (one.demand.mean == other.demand.mean).all()

    return compare


@pytest.fixture(scope="session")
def metres():
    def haversine(lat, lon, other_lat, other_lon):
        lat, lon, other_lat, other_lon = map(np.radians, (lat, lon, other_lat, other_lon))
        half = np.sin((lat - other_lat) / 2) ** 2
        half += np.cos(lat) * np.cos(other_lat) * np.sin((lon - other_lon) / 2) ** 2
        return 2 * 6_371_008.8 * np.arcsin(np.sqrt(half))

    return haversine
