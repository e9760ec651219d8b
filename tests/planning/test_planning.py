"""A planner's questions, against hand-worked cases and enumeration."""

import numpy as np
import pytest
from cases import enumerated, random_case, station_sets
from towns import NAN, street

import bsslab
from bsslab import plots, studies

BEST = bsslab.Design(["A", "B"], docks={"A": 3})


def test_changes_to_today_and_what_they_save():
    changes = studies.against_today(street(), BEST)
    assert changes.stations["action"].to_dict() == {"A": "resize", "B": "keep", "C": "close"}
    costs = changes.totals[["operator_cost", "rider_cost"]].to_numpy()
    assert costs == pytest.approx(np.array([[3500, 182.5], [2300, 730]]))
    # The weeks save 835, 835, 105 and 835, whose standard error is 182.5; t is 3.1824.
    saving = changes.saving
    assert (saving.estimate, saving.high) == pytest.approx((652.5, 652.5 + 3.1824 * 182.5), abs=0.1)
    assert changes.assumption == ""
    assert "on these 28 days" in repr(changes)
    assert studies.against_today(street(), ["A", "B", "D"]).stations["action"]["D"] == "add"


@pytest.mark.parametrize(
    ("docks", "saving", "words"),
    [((NAN, NAN, NAN), 635, "unknown, so"), ((NAN, 4, 0), 1035, "unknown at 1 of its 3")],
)
def test_unknown_docks_are_chosen_in_todays_favour_and_never_resized(docks, saving, words):
    changes = studies.against_today(street(docks_today=docks), BEST)
    assert changes.saving.estimate == pytest.approx(saving)
    assert changes.stations["action"]["A"] == "keep"
    assert words in changes.assumption


def test_todays_network_is_evaluated_as_it_is_even_beyond_the_limits():
    town = street(max_stations=2, max_docks=3, status={"C": "closed"})
    assert studies.against_today(town, BEST).saving.estimate == pytest.approx(652.5)


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("formulation", ["paper", "strategic"])
def test_todays_stations_save_nothing_against_themselves(formulation, seed):
    city = bsslab.load("edinburgh").replace(formulation=formulation)
    city = city.replace(demand=city.demand.support.part(0, 30))
    today = np.compress(city.today.exists, city.sites.ids)
    saving = studies.against_today(city, today, seed=seed).saving
    assert (saving.low, saving.estimate, saving.high) == (0, 0, 0)


def test_one_day_gives_no_interval_and_sampled_demand_a_paired_one():
    saving = studies.against_today(street(days=1), BEST).saving
    assert (saving.low, saving.high) == pytest.approx((835, 835))
    sampled = street(distribution="uniform", spread=0.2)
    today = bsslab.Design(["A", "B", "C"], docks={"A": 5})
    assert (
        studies.against_today(sampled, BEST).saving
        == bsslab.compare(sampled, today, BEST).difference
    )


def test_the_savings_interval_covers_the_truth_when_weeks_differ():
    town, rng, covered = street(days=56), np.random.default_rng(0), 0
    listed = town.demand.support
    for _ in range(100):  # a week's load is from 3 to 5, so on average 365 less is saved
        trips = listed.trips.copy()
        trips[:, 0, 1] = 365 * np.repeat(rng.uniform(2, 4, 8), 7)
        days = bsslab.model.Scenarios(listed.names, trips, listed.probability)
        saving = studies.against_today(town.replace(demand=days), BEST).saving
        covered += saving.low <= 835 - 365 <= saving.high
    assert covered >= 89


def test_the_trial_design_never_sees_the_held_out_week():
    town = street(dock_cost=50)  # with the busy week in sight, 7 docks pay
    table = studies.held_out(town, bsslab.Design(["A", "B"], docks={"A": 7}))
    found = table[["days", "trips", "docks", "cost", "given_cost", "saving"]].to_numpy()
    expected = [[21, 3, 3, 2515, 2715, 735], [7, 7, 3, 3975, 2715, 5]]
    assert found == pytest.approx(np.array(expected))


@pytest.mark.parametrize("seed", range(6))
def test_the_trade_off_is_the_optimum_under_each_limit(seed):
    town = random_case(seed, origins=1, scenarios=1).replace(formulation="paper")
    listed, table = town.demand.support, studies.trade_off(town, max_stations=[4, 2, 3])
    for limit, row in table.iterrows():
        sets = [chosen for chosen in station_sets(town) if len(chosen) <= limit]
        assert row["cost"] == pytest.approx(
            enumerated(town, listed.trips, listed.probability, sets)[0]
        )
        assert row["operator_cost"] + row["rider_cost"] == pytest.approx(row["cost"])


def test_the_trade_off_looks_past_the_instances_own_limit_and_is_drawn():
    town = street(fixed_cost=200, max_stations=2)
    table = studies.trade_off(town, BEST)
    found = table[["stations", "operator_cost", "rider_cost"]].to_numpy()
    assert found == pytest.approx(np.array([[2, 700, 730], [3, 900, 365]]))
    figure = plots.trade_off(table, today=studies.against_today(town, BEST))
    assert figure.layout.title.text.endswith("200 more and riders' costs are 365 less")
    assert (*figure.data[1].x, *figure.data[1].y) == pytest.approx((1100, 182.5))


def test_a_reoptimised_tornado_changes_the_design_and_tells_firm_from_marginal():
    town = street(status={"A": "open"})
    swings = studies.tornado(town, BEST, change=0.75, reoptimise=True)
    table = swings.set_index("parameter")
    assert "lane_cost" not in table.index and "demand" in table.index
    cheap = table.loc["fixed_cost"]  # at 250, C pays: 1,415 against 1,530
    assert (cheap["low_open_stations"], cheap["high_stations"]) == (("A", "B", "C"), 0)
    assert (cheap["low_change"], cheap["low_regret"]) == pytest.approx(
        (1415 / 3030 - 1, 115 / 1415)
    )
    assert table.loc["dock_cost", "low_docks"] == 4
    assert plots.tornado(swings, "stations").layout.title.text.endswith("to station cost")

    firm = studies.firmness(BEST, bsslab.saa(town, replications=2), swings)
    assert firm["verdict"].tolist() == ["required", "firm", "marginal", "firm"]
    assert firm.loc["C", "cost_share"] == pytest.approx(1 - 1 / (2 * len(swings)))


@pytest.mark.parametrize(("scale", "docks"), [(1.1, 4), (1.005, 3)])
def test_docks_are_rounded_the_cheaper_way_and_evaluated_as_rounded(scale, docks):
    town = street(days=7, demand_scale=scale)  # the load is always 3 times the scale
    found = studies.recommend(town)
    assert found.design.docks == {"A": docks, "B": 0}
    cost = 2000 + 100 * docks + 365 * scale + 365 * max(3 * scale - docks, 0)
    assert found.evaluation.cost.estimate == pytest.approx(cost)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: studies.against_today(bsslab.load("paper-1"), ["s1", "s2"]), "exists_today"),
        (lambda: studies.held_out(street(days=14)), "third week"),
        (lambda: studies.held_out(bsslab.load("classroom")), "named by dates"),
        (lambda: studies.trade_off(street(), max_stations=[1]), "2 or more"),
        (lambda: studies.trade_off(street(), max_stations=3), "a list"),
        (lambda: plots.tornado(studies.tornado(street(), BEST), "docks"), "reoptimise=True"),
        (lambda: studies.firmness(BEST, bsslab.saa(street()), None), "reoptimise=True"),
        (lambda: plots.bounds(bsslab.evaluate(street(), BEST)), "result of saa"),
    ],
)
def test_a_question_that_cannot_be_answered_says_why(call, message):
    with pytest.raises(bsslab.InputError, match=message):
        call()


def test_days_are_drawn_as_days_and_means_say_which_days():
    result = bsslab.saa(street(), solver=lambda instance, scenarios, rng: BEST, replications=2)
    figure = plots.cost_distribution(result)
    assert figure.layout.xaxis.title.text == "Cost a day, on these 28 days"
    assert "5% of days" in figure.layout.title.text
    assert [line.x[0] for line in figure.data[1:]] == pytest.approx([3030 / 365, 4125 / 365])
    for draw in plots.breakdown, plots.bounds:
        assert draw(result).layout.xaxis.title.text == "Cost a year, on these 28 days"
    assert plots.network(result).layout.title.text.endswith("on these 28 days")
    sampled = bsslab.evaluate(street(distribution="uniform"), BEST, evaluation_size=20)
    assert plots.cost_distribution(sampled).layout.xaxis.title.text == "Cost a year"


def test_perfect_information_on_days_says_that_it_means_rebuilding():
    value = bsslab.value_of_information(street(), BEST)
    assert value.perfect_information.estimate == pytest.approx(4 * (365 - 100) / 4)
    assert "on these 28 days" in repr(value)
    assert "rebuilt for each day" in repr(value)


def test_a_currency_stays_text_in_a_figure():
    figure = plots.cost_distribution(bsslab.evaluate(street(currency="$<i>"), BEST))
    assert "&#36;&lt;i&gt;" in figure.layout.xaxis.title.text
