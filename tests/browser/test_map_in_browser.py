"""The map in Chromium: clicks on crowded sites, and street tiles from a mock server."""

import base64
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import nbformat
import pytest
from chromium import click_site, server
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import expect

import bsslab
from bsslab.reporting import render

PIXEL = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
)
CLOSED = """() => !document.querySelector('.bss-map.bss-stale') && document
    .querySelector('.bss-map .js-plotly-plot')._fullData
    .find((trace) => trace.name === 'Closed')?.customdata"""
SHOWN_TILES = """[...document.querySelectorAll('.imagelayer image')]
    .filter((image) => image.style.display !== 'none').map((image) => image.href.baseVal)"""


@pytest.mark.slow
def test_a_click_on_waverley_bridge_closes_it_and_not_a_neighbour(page, tmp_path):
    town = bsslab.load("edinburgh")
    one_day = town.replace(demand=town.demand.support.part(60, 61))
    bsslab.save(one_day, tmp_path / "town")
    with server(tmp_path, "app", "town") as (address, _):
        page.goto(address)
        page.wait_for_function("document.querySelector('.bss-bounds .js-plotly-plot')?._fullData")
        click_site(page, "183")
        assert page.wait_for_function(CLOSED).json_value() == ["183"]


def is_served(path):
    return int(path[-1]) % 2 == 0


@pytest.fixture
def tile_server():
    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            requested.append(self.path)
            self.send_response(200 if is_served(self.path) else 404)
            self.send_header("Access-Control-Allow-Origin", "*")  # as tile servers do
            self.end_headers()
            self.wfile.write(PIXEL if is_served(self.path) else b"")

        def log_message(self, *_):
            pass

    requested = []
    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as mock:
        threading.Thread(target=mock.serve_forever).start()
        yield f"http://127.0.0.1:{mock.server_port}", requested
        mock.shutdown()


@pytest.mark.slow
def test_tiles_are_drawn_and_a_report_omits_any_that_fail(page, tmp_path, tile_server):
    address, requested = tile_server
    call = f"bsslab.plots.network(bsslab.load('edinburgh'), tiles='{address}/{{z}}/{{x}}/{{y}}')"
    notebook = new_notebook(cells=[new_code_cell(f"import bsslab\n{call}")])
    nbformat.write(notebook, tmp_path / "map.ipynb")
    (report,) = render(tmp_path / "map.ipynb", out=tmp_path)
    assert (report.error, requested) == ("", [])
    page.goto(report.path.as_uri())
    page.get_by_text("Tiles: 127.0.0.1").wait_for()
    tiles = page.evaluate("document.querySelector('.js-plotly-plot').layout.images")
    found = [tile for tile in tiles if is_served(tile["source"])]
    assert 0 < len(found) < len(tiles)
    expect(page.locator(".imagelayer image:visible")).to_have_count(len(found), timeout=60_000)
    shown = page.evaluate(SHOWN_TILES)  # plotly 5 keeps what it has fetched as data
    assert all(path.startswith("data:") or is_served(path) for path in shown)
    assert {address + path for path in requested} <= {tile["source"] for tile in tiles}
    assert page.locator(".scatterlayer .point").count() >= 48
