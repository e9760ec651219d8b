"""The design brief's cells, run here without a kernel: what it says must be true."""

import dataclasses
import io
import re
from typing import NamedTuple

import nbformat
import pandas as pd
import pytest
from cases import REFERENCE
from days import imported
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
        is_modelled = "Demand is modelled, not observed" in text
        assert is_modelled != ("only the trips that were made, at the stations that" in text)
        return Brief(text, tables, headline)

    return run


def test_the_brief_of_a_town_planned_by_hand(brief):
    text, tables, headline = brief(street(currency="EUR"))
    # In the held-out week, closing C and two docks saves 1,200, and costs riders 730 + 365.
    for words in (
        "at most 10 changes to today's 3 stations is to close C. This plan has 3 docks",
        "On 7 held-out days, it shows no clear saving: the estimate is 110 EUR a year",
        "would spend 1,200 EUR less a year, and the cost to riders would be 1,095 EUR more",
        "saving would change by 250.00 EUR for stations (now 1,000 EUR a station); 182.50 EUR for",
        "Every area that has a station within 300 m today keeps one",
        "Warning: one season. The records cover only 28 days, from 2024-01-01 to 2024-01-28",
        "28 days, which had between 3 and 7 trips",
        "1 station gets no docks: B.",
        "Rebuilding the network for each day",
        "no lanes to build",
        "serves 87.5% of the trips that were imported, with replenishment_days of 1. It did serve",
    ):
        assert words in text
    assert "zones hide" not in text and "lanes" not in tables
    assert tables["stations"]["action"].to_dict() == {"A": "resize", "B": "keep", "C": "close"}
    units = tables["costs"].loc[["stations", "docks", "walk_from", "shortage"], "units"]
    assert units.tolist() == pytest.approx([2, 3, 36.5, 4 * 365])
    assert tables["options"]["saving"].tolist() == pytest.approx([200 - 730, *[105] * 4])
    assert headline["certified_gap"] < 0.01


def test_one_day_claims_no_variation_and_no_test(brief):
    text = brief(street(days=1, docks_today=(NAN, NAN, NAN))).text
    assert "If every day is like 2024-01-01, it costs 635.00 less a year" in text
    assert "savings are not tested" in text and "Today's docks are unknown at 3 stations" in text
    assert not re.search("it saves|interval|Rebuilding|held-out", text)


def test_a_design_that_costs_more_than_today_says_so(brief):
    text = brief(street(), settings={"status": {"D": "open"}}).text
    assert "no design that respects the sites fixed as open or closed can" in text
    assert "is to open D; and to close C" in text and "it costs 900 a year more" in text


def test_a_network_that_is_already_best_is_kept(brief):
    text = brief(
        street(docks_today=(3, 0, 0), fixed_cost=100, shortage_cost=0.5, dock_cost=150)
    ).text
    assert "Keep today's 3 stations" in text and "it costs the same as today's network" in text
    assert "the yearly cost would change" in text and "example prices" not in text


def test_a_closure_names_the_area_and_the_riders_that_it_loses(brief):
    dates = pd.date_range("2024-01-01", periods=28).strftime("%Y-%m-%d")
    trips = [("A", "B", 8, 10), ("B", "A", 17, 10), ("C", "B", 9, 1)]
    city = imported([(date, *trip) for date in dates for trip in trips], C=450)
    text, tables, _ = brief(city.replace(fixed_cost={"C": 5000}))
    saving = 5000 + 365 * (450 * 0.0005 - 450 * 0.002 - 0.5 - 0.00194 * 450 * 4)
    assert f"it saves {round(saving, -1):,.0f} a year (95% confidence interval" in text
    assert "is to close C" in text and f"lose {0.00194 * 450 / 21:.1%} of riders" in text
    assert (
        "1 area, where 1 trip a day starts, would no longer have a station within 400 m: C" in text
    )
    assert "The yearly cost of a dock and a bike still equals" in text
    assert tables["today"]["served_share"]["today"] >= 0.95 and "It did serve" not in text


def test_without_a_shortage_cost_no_dock_pays(brief):
    text, _, headline = brief(street(), shortage_cost=0)
    assert (headline["docks"], headline["served_share"]) == (0, 0)
    assert "No dock is worth its cost" in text and "gets no docks" not in text


def test_the_brief_says_what_was_dropped_and_what_zones_hide(brief):
    lost = Omissions(round_trip_share=0.1, same_zone_share=0.4, zone_walk=803, zone_covered=0.12)
    lost = dataclasses.replace(lost, dropped_share=0.25)
    text = brief(dataclasses.replace(street(), omissions=lost)).text
    for words in "40.0% stayed within one zone", "803 m from", "Only 12.0%", "10.0% of recorded":
        assert words in text
    assert "Zones favour a small network" in text and "25.0% of the recorded trips had no" in text
    assert "trips served leaves out the 25.0% that were dropped" in text


def test_the_papers_formulation_also_gets_docks_to_build(brief):
    text, tables, _ = brief("paper-1", solver="ga-pso")
    assert "in the paper formulation" in text and "(95% upper confidence bound)" in text
    assert f"with {tables['stations']['docks'].sum():,.0f} docks" in text
    assert "today" not in text and "map" not in tables["stations"]
    assert (tables["lanes"]["built_chance"] == 1).all()


def test_a_rare_day_is_in_the_design_and_in_the_proof(brief):
    text, _, headline = brief(REFERENCE / "rare-day", evaluation_size=2000)
    assert headline["stations"] == 3
    assert headline["certified_gap"] < 0.01
    assert "(proved for this demand)" in text


def two_valleys(**options):
    """Return zones far apart. A and B exchange 80 trips a day, C and D 16, and E and F 4."""
    zones = pd.DataFrame(
        {"id": list("ABCDEF"), "lat": [50.1 + k / 50 for k in range(6)], "lon": 8.1}
    )
    rows = [(*pair, trips) for pair, trips in (("AB", 40), ("CD", 8), ("EF", 2))]
    rows += [(end, start, trips) for start, end, trips in rows]
    flows = pd.DataFrame(rows, columns=["origin", "destination", "trips"])
    return bsslab.import_zones(zones, flows, sites=zones, **options).instance.replace(max_docks=99)


def test_a_new_town_is_built_in_phases_from_its_busiest_pair(brief):
    text, tables, headline = brief(two_valleys(), evaluation_size=200)
    phases, stations = tables["phases"], tables["stations"]
    assert stations["phase"].to_dict() == dict(zip("ABCDEF", [1, 1, 2, 2, 3, 3], strict=True))
    assert phases["trips_share"].tolist() == pytest.approx([0.8, 0.96, 1])
    assert phases["operator_cost"][1] == pytest.approx(2 * 2000 + 250 * phases["docks"][1])
    assert phases["docks"][1] == pytest.approx(stations["docks"][["A", "B"]].sum())
    assert phases["operator_cost"][3] == pytest.approx(headline["operator_cost"])
    assert phases["bikes"][3] == pytest.approx(tables["costs"].loc["holding", "units"], abs=0.5)
    assert "Start with 2 stations" in text and "join both ends of 80.0% of trips" in text
    assert "modelled demand" in text and "100 trips a day, from the given flows" in text
    assert "today" not in text and "recorded" not in text and "zones hide" not in text


def test_half_and_twice_the_use_change_the_docks_in_proportion(brief):
    text, tables, headline = brief(two_valleys())
    levels = tables["levels"]
    assert levels["trips"].tolist() == pytest.approx([50, 100, 200])
    assert (levels["docks"] / headline["docks"]).tolist() == pytest.approx([0.5, 1, 2], rel=0.15)
    served, extra = levels["advised_served_share"], levels["advised_extra_cost"]
    assert served["Half"] > served["Estimate"] > served["Twice"] + 0.1
    assert extra["Half"] > 0 == extra["Estimate"] < extra["Twice"]
    assert f"would serve {served['Twice']:.1%} of trips" in text
    assert "Of the first phase's 2 sites, both of these designs keep 2." in text


@pytest.mark.parametrize("options", [{"phases": 1}, {"settings": {"max_stations": 3}}])
def test_a_plan_of_one_phase_speaks_of_no_first_phase(brief, options):
    text, tables, _ = brief(two_valleys(), **options)
    assert "Operate stations at" in text and "phases" not in tables and "first phase" not in text


def test_a_users_text_stays_text_within_its_paragraph():
    awkward = "<b>{{ 7 * 7 }}\n\n**Bold.** $&"
    advice = bsslab.studies.recommend(street(currency=awkward).replace(source=awkward))
    shown = " ".join(awkward.split())
    assert paragraphs("data", advice) == [("Data.", shown)]
    leads, texts = zip(*paragraphs("costs", advice), strict=True)
    assert leads == ("", "") and f"{shown} a year" in texts[0]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["classroom", "edinburgh"])
def test_whole_docks_are_the_ones_evaluated_and_simulated(brief, name):
    text, tables, headline = brief(name, formulation="strategic")
    docks = tables["stations"]["docks"].sum()
    assert docks == headline["docks"] == pytest.approx(tables["costs"].loc["docks", "units"])
    assert f"the {tables['stations']['morning_bikes'].sum():,.0f} morning bikes" in text
