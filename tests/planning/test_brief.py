"""The design brief's cells, run here without a kernel: what it says must be true."""

import dataclasses
import io
import re
from typing import NamedTuple

import nbformat
import pandas as pd
import pytest
from cases import REFERENCE
from days import town
from towns import NAN, street

import bsslab
from bsslab._support.resources import bundled
from bsslab.model.observed import Omissions
from bsslab.planning.brief.text import paragraphs
from bsslab.reporting import outputs

QUICK = {"sample_size": 5, "replications": 2, "evaluation_size": 40, "foresight_size": 2}


class Brief(NamedTuple):
    text: str
    tables: dict
    headline: dict


@pytest.fixture
def brief(monkeypatch, tmp_path):
    def run(instance, **parameters):
        if isinstance(instance, bsslab.Instance):
            instance = bsslab.save(instance, tmp_path / "town")
        shown = []
        monkeypatch.setattr(outputs, "display", lambda data, raw: shown.append(data))
        names = {"display": lambda *items: None}
        for cell in nbformat.read(bundled("reports") / "design.ipynb", 4).cells:
            if cell.cell_type == "code":
                exec(cell.source, names)
            if "parameters" in cell.metadata.get("tags", []):
                names |= QUICK | {"instance": str(instance)} | parameters
        saved = [data[outputs.TABLE] for data in shown if outputs.TABLE in data]
        text = "\n".join(data["text/plain"] for data in shown if outputs.TABLE not in data)
        assert not re.search(
            r"\b(nan|inf|None)\b|\b1 (day|dock|station|sample|scenario)s|  | [.,]|\*\*", text
        )
        assert all(re.fullmatch(r"[A-Z\d].*\.", line) for line in text.splitlines()[1:])
        tables = {t["name"]: pd.read_csv(io.StringIO(t["csv"]), index_col=0) for t in saved}
        headline, costs = shown[0][outputs.OPENING]["headline"], tables["costs"]
        by_payer = costs.groupby("borne_by")["cost"].sum().tolist()
        assert by_payer == pytest.approx([headline["operator_cost"], headline["rider_cost"]])
        assert sum(by_payer) == pytest.approx(headline["yearly_cost"])
        assert (tables["stations"]["docks"].dropna() % 1 == 0).all()
        assert "only the trips that were made, at the stations that existed" in text
        return Brief(text, tables, headline)

    return run


def test_the_brief_of_a_town_planned_by_hand(brief):
    text, tables, headline = brief(street(currency="EUR"))
    for words in (
        "Operate stations at 2 of the 4 possible sites, with 3 docks. On these 28 days, the "
        "operator spends 2,300 EUR a year",
        "652.50 EUR less than for today's network",
        "would keep 1, resize 1 and close 1.",
        "saves a total of 650 EUR a year (95% confidence interval 70 to 1,230)",
        "The costliest 5% of days cost 11.30 EUR a day, compared with 8.30 EUR for an average day",
        "28 days from 2024-01-01 to 2024-01-28, which had between 3 and 7 trips",
        "2,665 EUR a year on the 21 days used to choose it, and 4,125 EUR on the 7 held-out days",
        "1 station gets no docks: B.",
        "Rebuilding the network for each day",
        "no lanes to build",
    ):
        assert words in text
    assert "zones hide" not in text and "lanes" not in tables
    assert tables["stations"]["action"].to_dict() == {"A": "resize", "B": "keep", "C": "close"}
    units = tables["costs"].loc[["stations", "docks", "walk_from", "shortage"], "units"]
    assert units.tolist() == pytest.approx([2, 3, 36.5, 365])
    assert headline["certified_gap"] < 0.01


def test_one_day_claims_no_variation_and_no_test(brief):
    text = brief(street(days=1, docks_today=(NAN, NAN, NAN))).text
    assert "If every day is like 2024-01-01, the design saves a total of 635.00 a year" in text
    assert "assumes that every day is like 2024-01-01" in text
    assert "could not be tested" in text and "Today's docks are unknown" in text
    assert "costliest" not in text and "interval" not in text and "Rebuilding" not in text


def test_a_design_that_costs_more_than_today_says_so(brief):
    text = brief(street(), settings={"status": {"D": "open"}}).text
    assert "no design that respects the sites fixed as open or closed can" in text
    assert "347.50 more than for today's network" in text
    assert "today's network is cheaper than the design by 350 a year (95% confidence" in text


def test_without_a_shortage_cost_no_dock_pays(brief):
    text, _, headline = brief(street(), shortage_cost=0)
    assert (headline["docks"], headline["served_share"]) == (0, 0)
    assert "No dock is worth its cost" in text and "gets no docks" not in text


def test_the_brief_says_what_zones_hide(brief):
    lost = Omissions(round_trip_share=0.1, same_zone_share=0.4, zone_walk=803, zone_covered=0.12)
    text = brief(dataclasses.replace(street(), omissions=lost)).text
    for words in "40.0% stayed within one zone", "803 m from", "Only 12.0%", "10.0% of recorded":
        assert words in text
    assert "Zones favour a small network" in text


def test_the_papers_formulation_also_gets_docks_to_build(brief):
    text, tables, _ = brief("paper-1", solver="ga-pso")
    assert "docks on average" in text and "(95% upper confidence bound)" in text
    assert f"need {tables['stations']['docks'].sum():,.0f} docks" in text
    assert "today" not in text and "map" not in tables["stations"]
    assert (tables["lanes"]["built_chance"] == 1).all()


def test_a_rare_day_is_in_the_design_and_in_the_proof(brief):
    text, _, headline = brief(REFERENCE / "rare-day", evaluation_size=2000)
    assert headline["stations"] == 3
    assert headline["yearly_cost"] == pytest.approx(436_579.10)
    assert "(proved for this demand)" in text


def test_the_day_is_compared_at_equal_totals(brief):
    dates = pd.date_range("2024-01-01", periods=21).strftime("%Y-%m-%d")
    text, tables, _ = brief(town([(date, "A", "B", 8, 4) for date in dates], max_docks=4))
    day = tables["day"]
    assert day[["docks", "bikes"]].iloc[[1, 3]].to_numpy().tolist() == [[4, 2], [4, 2]]
    assert "The same 4 docks, with 2 bikes" in text and "7 held-out days" in text
    assert day["no_dock_share"].iloc[0] == 1  # with every dock full, as the text says
    assert "2 of the 3 possible sites" in text


def test_a_users_text_stays_text_within_its_paragraph():
    awkward = "<b>{{ 7 * 7 }}\n\n**Bold.** $&"
    instance = street(currency=awkward).replace(source=awkward)
    design, shown = bsslab.evaluate(instance, ["A", "B"]), " ".join(awkward.split())
    assert paragraphs("data", design) == [("Data.", shown)]
    leads, texts = zip(*paragraphs("costs", design), strict=True)
    assert leads == ("", "", "") and f"{shown} a year" in texts[0]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["classroom", "edinburgh"])
def test_whole_docks_are_the_ones_evaluated_and_simulated(brief, name):
    text, tables, headline = brief(name, formulation="strategic")
    docks = tables["stations"]["docks"].sum()
    assert docks == headline["docks"] == pytest.approx(tables["costs"].loc["docks", "units"])
    assert f"with its {docks:,.0f} docks" in text
