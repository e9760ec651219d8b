"""Reports, opened from a file with no network."""

import dataclasses
import json

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_notebook

import bsslab
from bsslab.reporting import render, render_batch

AWKWARD = "=<b>$a$ & $b$</script>"
SMALL = {"evaluation_size": 40, "instance": "paper-1"}
SWEEPS = {"repeats": 1, "sample_sizes": [2, 4], "replications": [2, 3], "shortage_costs": [5, 50]}
VERDICTS = {"sensitivity": "verdicts.csv", "paper": "claims.csv"}
FIGURES = """() => [...document.querySelectorAll('figure')].map(
    (figure) => figure.querySelectorAll('.scatterlayer .point, .barlayer .point, .hm').length)"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "parameters", "figures"),
    [
        ("sensitivity", SMALL | SWEEPS, 11),
        ("design", SMALL | {"foresight_size": 3}, 2),
        ("paper", {"quick": True, "time_limit": 1}, 5),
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
    assert "mostly sampling noise" not in text
    assert page.locator(".warning").count() == 0
    if name != "design":  # one repeat, or a quick run, settles nothing
        assert set(pd.read_csv(tmp_path / f"{name}-tables/{VERDICTS[name]}")["verdict"]) == {
            "undecided"
        }
    assert "import " not in text
    assert "seed" in page.inner_text("footer")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.errors == []


@pytest.mark.slow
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
    assert AWKWARD in page.locator("svg text").all_text_contents()
    assert "Cost a year ($<i>)" in page.locator("th").all_inner_texts()
    assert page.errors == []
    for path, column in ((f"{report.name}-tables/stations.csv", "name"), ("index.csv", "instance")):
        assert "'" + AWKWARD in pd.read_csv(tmp_path / "out" / path)[column].tolist()


ANIMATED = """
import pandas, plotly.graph_objects as go
from bsslab.reporting import table
table(pandas.DataFrame({"row": range(30)}), "rows", rows=5)
frames = [go.Frame(name=k, data=[go.Bar(y=[k])], layout={"title": f"Hour {k}"}) for k in (1, 2)]
play = {"type": "buttons", "buttons": [{"label": "Play", "method": "animate", "args": [None]}]}
go.Figure(go.Bar(y=[0]), {"title": "Hour 0", "updatemenus": [play]}, frames)
"""


@pytest.mark.slow
def test_animations_play_and_folded_rows_print(page, tmp_path):
    nbformat.write(new_notebook(cells=[new_code_cell(ANIMATED)]), tmp_path / "day.ipynb")
    (report,) = render(tmp_path / "day.ipynb", out=tmp_path)
    page.goto(report.path.as_uri())
    page.locator(".updatemenu-button").click()
    page.wait_for_function("document.querySelector('.js-plotly-plot')._fullData[0].y[0] === 2")
    assert page.inner_text("figcaption") == "Hour 2"

    rows = page.locator("td:visible")
    assert rows.count() == 5
    page.emulate_media(media="print")
    assert rows.count() == 30
    page.emulate_media(media="screen")
    page.get_by_text("25 more rows").click()
    assert rows.count() == 30
    assert page.errors == []
