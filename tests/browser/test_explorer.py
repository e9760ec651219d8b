"""The explorer, opened from a file with no network and no Python."""

import pytest

import bsslab
from bsslab.reporting import render

STOPS = {"shortage_costs": [0, 50, 500], "sample_sizes": [2, 5], "replications": [2, 3]}
DRAWN = """() => Object.fromEntries([...document.querySelectorAll('.explorer figure')].map(
    (figure) => [figure.className, figure.querySelector('.js-plotly-plot')?._fullData?.map(
        ({ name, x, customdata, marker }) => ({
            name, x: Array.from(x ?? []), sites: customdata, sizes: marker?.size,
        }))]))"""


def assert_drawn(page, shortage_cost, **sizes):
    town = bsslab.load("paper-1").replace(shortage_cost=shortage_cost)
    result = bsslab.saa(town, evaluation_size=50, **sizes)
    page.get_by_text(result.paper_gap_reading).wait_for()
    page.wait_for_function(f"Object.values(({DRAWN})()).every(Boolean)")
    drawn = page.evaluate(DRAWN)
    assert drawn["costs"][0]["x"] == pytest.approx(list(result.breakdown.values()))
    averages = result.replications[["evaluated_cost", "sample_cost"]].mean()
    expected = [result.upper_bound.estimate, result.lower_bound.estimate, *averages]
    assert [trace["x"][0] for trace in drawn["bounds"]] == pytest.approx(expected)
    for shown, trace in zip(drawn["map"], bsslab.plots.network(result).data, strict=True):
        assert shown["x"] == list(trace.x)
        assert (shown.get("sites") or []) == list(trace.customdata or [])
        if isinstance(trace.marker.size, tuple):
            assert shown["sizes"] == list(trace.marker.size)
    assert result.certificate.removeprefix("Optimality gap ") in page.inner_text(".explorer dl")
    return drawn


def test_each_slider_draws_what_saa_returns(page, tmp_path):
    parameters = {"instance": "paper-1", "evaluation_size": 50} | STOPS
    (report,) = render("explorer", parameters=parameters, out=tmp_path, workers=1)
    assert (report.error, report.warnings) == ("", ())
    assert report.path.stat().st_size < 10e6
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(report.path.as_uri())
    settings = {"shortage_cost": 50, "sample_size": 5, "replications": 3}
    before = assert_drawn(page, **settings)

    for label, key, change in (
        ("Shortage cost", "ArrowRight", {"shortage_cost": 500}),
        ("Sample size N", "ArrowLeft", {"sample_size": 2}),
        ("Replications M", "Home", {"replications": 2}),
    ):
        page.keyboard.press("Tab")
        page.keyboard.press(key)
        settings |= change
        after = assert_drawn(page, **settings)
        assert after != before
        before = after
        slider = page.get_by_role("slider", name=label)
        assert slider.get_attribute("aria-valuetext") == str(*change.values())
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    page.reload()  # the address holds the settings
    assert_drawn(page, **settings)
    assert "No docks" not in page.inner_text(".explorer dl")
    page.get_by_role("slider", name="Shortage cost").press("Home")
    assert_drawn(page, **settings | {"shortage_cost": 0})
    assert "No docks" in page.inner_text(".explorer dl")
    assert page.errors == []
