"""The day's figures, opened from a file with no network."""

import dataclasses

import pytest
from click.testing import CliRunner
from days import town

import bsslab
from bsslab._cli import main

AWKWARD = "<b>$a$ & $b$</script>"
BIKES = "document.querySelector('.js-plotly-plot')._fullData[0].customdata"


@pytest.mark.slow
def test_the_map_plays_through_the_day(page, tmp_path):
    city = town([("mon", "A", "B", 1, 5), ("mon", "B", "A", 3, 1)])
    sites = dataclasses.replace(city.sites, names=(AWKWARD, "B", "C"))
    folder = bsslab.save(dataclasses.replace(city, sites=sites, name=AWKWARD), tmp_path / "town")
    design = bsslab.save_design(
        bsslab.Design(["A", "B"], docks={"A": 6, "B": 6}), tmp_path / "d.json"
    )
    options = ["--design", design, "--bikes", "A=4", "--html", tmp_path / "day.html"]
    assert CliRunner().invoke(main, ["simulate", *map(str, [folder, *options])]).exit_code == 0

    page.goto((tmp_path / "day.html").as_uri())
    page.get_by_text(f"{AWKWARD}: 4").wait_for()
    assert page.title() == f"{AWKWARD} through the day"
    page.get_by_text("Play", exact=True).click(force=True)
    page.wait_for_function(f"{BIKES}.join() === '1,3'")
    page.get_by_text("So far: no bike 1, no dock 0").wait_for()
    assert page.locator(".heatmaplayer image").count() == 2
    assert page.errors == []
