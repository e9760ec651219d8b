import os

import chromium
import pytest


@pytest.fixture(scope="module")
def browser():
    if chromium.find_chromium() is None and not os.environ.get("CI"):
        pytest.skip("needs Chromium on PATH, or in BSSLAB_CHROMIUM")
    with chromium.browser() as launched:
        yield launched


@pytest.fixture
def page(browser):
    with chromium.offline_page(browser) as opened:
        yield opened
        assert opened.outside == []
