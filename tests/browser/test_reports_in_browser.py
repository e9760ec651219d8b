"""Reports, opened from a file with no network."""

import dataclasses
import json

import pandas as pd
import pytest

import bsslab
from bsslab.reporting import render, render_batch

AWKWARD = "=<b>$a$ & $b$</script>"
SMALL = {"evaluation_size": 40, "instance": "paper-1"}
SWEEPS = {"repeats": 2, "sample_sizes": [2, 4], "replications": [2, 3], "shortage_costs": [5, 50]}
FIGURES = """() => [...document.querySelectorAll('figure')].map(
    (figure) => figure.querySelectorAll('.scatterlayer .point, .barlayer .point').length)"""


@pytest.mark.parametrize(
    ("name", "parameters", "figures"),
    [
        ("sensitivity", SMALL | SWEEPS, 10),
        ("design", SMALL | {"foresight_size": 3}, 6),
        ("paper", {"quick": True}, 5),
    ],
)
def test_every_figure_and_formula_is_drawn(page, tmp_path, name, parameters, figures):
    (report,) = render(name, parameters=parameters, out=tmp_path)
    assert report.error == ""
    assert report.path.stat().st_size < 8e6
    assert list(tmp_path.glob(f"{name}-tables/*.csv"))
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(report.path.as_uri())
    page.wait_for_function(f"({FIGURES})().every(Boolean)")
    assert len(page.evaluate(FIGURES)) == figures
    assert page.locator("math[display=block]").first.bounding_box()["height"] > 10
    text = page.inner_text("body")
    assert text.startswith(page.title())
    assert "$" not in text
    assert "import " not in text
    assert "seed" in page.inner_text("footer")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.errors == []


def test_awkward_names_stay_text(page, tmp_path):
    town = bsslab.load("classroom")
    sites = dataclasses.replace(town.sites, names=(AWKWARD, *town.sites.names[1:]))
    bsslab.save(
        dataclasses.replace(town, sites=sites, name=AWKWARD, currency="$<i>"), tmp_path / "town"
    )
    common = {"instance": "town", "replications": 2, "evaluation_size": 20, "foresight_size": 2}
    runs = [{}, {"instance": AWKWARD}]  # there is no such instance, so the second run fails
    (tmp_path / "b.yaml").write_text(
        json.dumps({"report": "design", "parameters": common, "runs": runs})
    )
    report, failed = render_batch(tmp_path / "b.yaml", out=tmp_path / "out")

    page.goto((tmp_path / "out" / "index.html").as_uri())
    assert AWKWARD in page.locator("td.number").all_inner_texts()
    assert AWKWARD in failed.error
    assert AWKWARD in page.inner_text(".failed")
    page.get_by_role("link").first.click()
    page.wait_for_function(f"document.title.startsWith('Design') && ({FIGURES})().every(Boolean)")
    assert page.inner_text("h1") == page.title() == f"Design brief: {AWKWARD}"
    assert AWKWARD in page.locator("td").all_inner_texts()
    assert {AWKWARD, "Cost ($<i> a year)"} <= set(page.locator("svg text").all_text_contents())
    assert page.errors == []
    for path, column in ((f"{report.name}-tables/stations.csv", "name"), ("index.csv", "instance")):
        assert "'" + AWKWARD in pd.read_csv(tmp_path / "out" / path)[column].tolist()
