"""The dashboard in JupyterLab and in Voilà: what is drawn must be the library's own answer."""

import time
from functools import partial

import pandas as pd
import pytest
from chromium import click_site, drag, kernels, reading, run_lesson, server

import bsslab

DRAWN = """() => {
    const [map, costs, bounds] = ['map', 'breakdown', 'bounds'].map(
        (view) => document.querySelector(`.bss-${view} .js-plotly-plot`)?._fullData);
    if (document.querySelector('.bss-stale') || !(map && costs && bounds)) return null;
    const stations = map.find((trace) => trace.name?.startsWith('Size:'));
    const limits = [bounds[0], bounds[1], bounds[3]].map((trace) => trace.x[0]);
    return [stations.customdata, stations.marker.color, costs[0].x, limits];
}"""


def shows_the_answer(page, **changes):
    """Wait until the page draws the answer for the settings that it shows, and return it."""
    known, deadline = {}, time.monotonic() + 120
    page.wait_for_function(DRAWN, polling=200)
    while True:
        cost, n, m = shown = tuple(reading(page, label) for label in ("Shortage cost", "N", "M"))
        if shown not in known:
            town = bsslab.load("classroom").replace(shortage_cost=cost, **changes)
            known[shown] = bsslab.saa(town, sample_size=int(n), replications=int(m))
        result = known[shown]
        papers_lower = result.replications["sample_cost"].mean()
        expected = [
            list(result.open_stations),
            result.evaluation.stations["shortage_chance"].round(4).tolist(),
            list(result.breakdown.values()),
            [result.upper_bound.estimate, result.lower_bound.estimate, papers_lower],
        ]
        if (drawn := page.evaluate(DRAWN)) == expected or time.monotonic() > deadline:
            assert drawn == expected
            return drawn
        page.wait_for_timeout(200)


@pytest.fixture(params=["lab", "app"])
def dashboard(request, page, tmp_path):
    arguments = ["lessons"] * (request.param == "lab")
    with server(tmp_path, request.param, *arguments) as (address, process):
        if request.param == "lab":
            run_lesson(page, address, "6-what-if.ipynb")
            page.evaluate("jupyterapp.shell.currentWidget.content.scrollToItem(1, 'start')")
        else:
            page.goto(address)
        yield request.param
        assert len(kernels(process)) == 1, "a reload left a kernel behind"


@pytest.mark.slow
def test_sliders_clicks_and_reloading(dashboard, page):
    check = partial(shows_the_answer, formulation="strategic" if dashboard == "app" else "paper")
    seen = [check(page)]
    box = page.locator(".bss-map .bss-figure").bounding_box()
    sliders = page.locator(".bss-panel").first.bounding_box()
    room = 720 - (140 if dashboard == "lab" else sliders["y"])  # JupyterLab has menus and tabs
    assert box["y"] + box["height"] - sliders["y"] <= room
    assert ("bsslab.explore" in page.inner_text("body")) == (dashboard == "lab")
    for label, fraction in (("M", 0.0), ("N", 0.0), ("Shortage cost", 0.75)):
        drag(page, label, fraction)
        seen.append(check(page))
        assert seen[-1] != seen[-2]

    drag(page, "Shortage cost", *[0.1, 0.9, 0.3, 1.0, 0.0, 0.6] * 3, 0.35)
    assert reading(page, "Shortage cost") == 2
    site = check(page)[0][0]
    click_site(page, site)
    forced = {"status": {site: "closed"}}
    assert site not in check(page, **forced)[0]

    with page.expect_download() as download:
        page.get_by_role("link", name="Save CSV").click()
    saved = pd.read_csv(download.value.path())
    assert saved["station"].dropna().tolist() == check(page, **forced)[0]

    if dashboard == "lab":  # the kernel lives on; Voilà starts afresh
        page.evaluate("jupyterapp.commands.execute('docmanager:save')")
    page.reload()
    check(page, **(forced if dashboard == "lab" else {}))
    assert reading(page, "Shortage cost") == (2 if dashboard == "lab" else 4)
    drag(page, "N", 0.2)
    check(page, **(forced if dashboard == "lab" else {}))
    assert page.errors == []
