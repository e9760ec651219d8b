"""The dashboard's behaviour, without a browser."""

import html
import itertools
import json
import re
import threading
import time

import pytest

import bsslab
from bsslab import lessons
from bsslab._widgets.previews import Previews


def shown(view):
    return json.loads(view.content)


@pytest.fixture
def board():
    made = bsslab.explore("paper-1")
    made.wait(120)
    yield made
    made.close()


def set_controls(board, **values):
    for name, value in values.items():
        board.controls[name].value = value
    board.wait(120)


def run_python(board, **scope):
    exec(html.unescape(re.sub("</?pre>", "", shown(board.python)[0])), scope)
    return scope


def test_the_python_reproduces_the_view(board):
    set_controls(
        board, shortage_cost=200, sample_size=3, formulation="strategic", radius=600, seed=4
    )
    board.click("s1")
    board.wait(120)
    scope = run_python(board)
    assert scope["result"].to_dict() | {"seconds": 0} == board.result.to_dict() | {"seconds": 0}
    assert board.result.instance.status[0] != "candidate"


def test_an_error_appears_in_place_and_the_controls_go_on(board):
    for site in ("s1", "s2", "s3", "s4", "s5"):
        board.forced[site] = "closed"
    board.refresh()
    with pytest.raises(bsslab.InputError):
        board.wait(120)
    assert "a design needs two" in shown(board.status)[0]
    assert board.map.stale
    board.click("s1")
    board.wait(120)
    assert (board.result.open_stations, board.map.stale) == (("s1", "s6"), False)


def test_a_pin_shows_what_changed(board):
    before = board.result
    board.pin()
    set_controls(board, shortage_cost=2000)
    added = set(board.result.open_stations) - set(before.open_stations)
    (rings,) = (trace for trace in shown(board.map)[0]["data"] if trace["name"] == "Added")
    assert len(rings["x"]) == len(added) > 0
    found = re.search(r"confidence interval (\S+)% to (\S+)%", shown(board.changes)[0])
    low, high = (float(x.replace(",", "")) / 100 for x in found.groups())
    options = {"evaluation_size": 20_000, "seed": 9}
    now, then = (bsslab.evaluate(r.instance, r, **options).cost for r in (board.result, before))
    # One 95% confidence interval in twenty misses, so allow twice its margin.
    assert now.estimate / then.estimate - 1 == pytest.approx((low + high) / 2, abs=high - low)
    assert 0 < high - low < low / 2
    assert "(changed: shortage cost): cost +" in shown(board.changes)[0]
    assert "compared with keeping the pinned one" in shown(board.changes)[0]
    assert run_python(board)["result"].design == board.result.design
    board.pin()
    board.wait(120)
    assert shown(board.changes) == []


def test_a_new_seed_alone_moves_no_pinned_station(board):
    set_controls(board, sample_size=3, replications=2, instance="edinburgh")
    pinned = board.result
    board.pin()
    set_controls(board, seed=1)
    assert (board.result.design, board.result.proved) == (pinned.design, True)
    assert "cost 0%, 0 stations added and 0 removed, docks +0" in shown(board.changes)[0]
    assert "The pinned design stays" in shown(board.changes)[0]
    assert "proved on these 122 days" in shown(board.small_print)[0]


@pytest.mark.parametrize(
    "change", [{"spread": 0.6}, {"formulation": "strategic"}, {"lane_cost": 0}]
)
def test_a_pinned_design_is_never_replaced_by_a_costlier_one(change, board):
    pinned = board.result
    board.pin()
    set_controls(board, evaluation_size=100, **change)
    both = bsslab.compare(board.result.instance, board.result, pinned, evaluation_size=100)
    stays = "The pinned design stays" in shown(board.changes)[0]
    assert both.difference.high == 0 if stays else both.difference.high < 0
    assert board.result.upper_bound == both.first.cost


def test_a_limit_on_stations_overrules_the_pin(board):
    set_controls(board, shortage_cost=2000)
    assert len(board.result.open_stations) > 2
    board.pin()
    set_controls(board, max_stations=2)
    assert len(board.result.open_stations) == 2
    assert "The pinned design breaks the new limits" in shown(board.changes)[0]


def test_an_instances_own_limit_can_be_lifted():
    board = bsslab.explore(bsslab.load("paper-1").replace(shortage_cost=2000, max_stations=2))
    set_controls(board, max_stations="no limit")
    assert len(board.result.open_stations) > 2


def test_exact_gets_work_that_suits_a_live_page(board):
    def sizes():
        result = board.result
        return result.sample_size, len(result.replications), result.evaluation_size

    set_controls(board, sample_size=2, solver="exact")
    assert (board.result.solver, sizes()) == ("exact", (2, 3, 2000))
    assert set(board.result.replications["status"]) == {"optimal"}
    assert run_python(board)["result"].upper_bound == board.result.upper_bound
    set_controls(board, solver="local-search")
    assert sizes() == (2, 10, 2000)


def test_a_slow_run_shows_a_first_design_and_what_is_to_come(monkeypatch):
    monkeypatch.setattr("bsslab._widgets.previews.FIRST_AFTER", 0)
    monkeypatch.setenv("BSSLAB_WORKERS", "1")
    calls, release = itertools.count(), threading.Event()

    def mine(instance, scenarios, rng):
        if next(calls):
            release.wait(60)
        return ["s2", "s4"]

    board = bsslab.explore("paper-1", solver=mine)
    for _ in range(1200):
        if "Replications: 1 of 10" in board.status.content:
            break
        time.sleep(0.05)
    status, title = board.status.content, shown(board.map)[0]["layout"]["title"]["text"]
    release.set()
    board.wait(120)
    assert "Still to come: the final design" in status
    assert title == "2 stations; the best design so far"


def test_a_users_solver_and_demand_work():
    def ends(instance, scenarios, rng):
        return ["s1", "s6"]

    town = bsslab.load("paper-1")
    mean = town.demand.mean
    town = town.replace(demand=lambda size, rng: rng.poisson(mean, (size, *mean.shape)))
    board = bsslab.explore(town, solver=ends)
    set_controls(board, shortage_cost=200, evaluation_size=100)
    result = board.result
    assert (result.solver, result.open_stations) == ("ends", ("s1", "s6"))
    assert result.instance.demand.distribution == "custom"
    assert html.escape(result.certificate) in shown(board.small_print)[0]
    again = run_python(board, instance=town, solver=ends)["result"]
    assert again.certified_gap == result.certified_gap
    set_controls(board, solver="local-search", spread=0.4)
    assert board.result.instance.demand.distribution == "lognormal"


def test_the_menu_tells_a_users_folder_from_the_bundled_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bsslab.save(bsslab.load("paper-1").replace(shortage_cost=7), "paper-1")
    board = bsslab.explore("paper-1")
    board.wait(120)
    assert board.controls["instance"].value == "paper-1 (yours)"
    assert board.result.instance.parameters.shortage_cost == 7
    set_controls(board, instance="paper-1")
    assert board.result.instance.parameters.shortage_cost == 50


def test_ranges_follow_the_instance(board):
    assert "Schematic" in board.map.content
    set_controls(board, sample_size=2, replications=1, instance="edinburgh")
    assert (board.controls["shortage_cost"].value, board.result.instance.formulation) == (
        4,
        "strategic",
    )
    assert "Schematic" not in board.map.content
    set_controls(board, evaluation_size=100, spread=0.4)
    assert board.result.instance.demand.distribution == "lognormal"


def test_the_latest_change_wins():
    release, calls = threading.Event(), []

    def slow(x=0):
        calls.append(x)
        release.wait(60)
        return f"<{x}>"

    panel = lessons.live(slow, x=range(10))
    for x in range(1, 10):
        panel.controls["x"].value = x
    assert panel.view.stale
    release.set()
    panel.wait(60)
    assert shown(panel.view) == ["&lt;9&gt;"]
    assert len(calls) <= 2


def test_clicking_in_the_game_changes_the_design():
    game = lessons.beat_the_solver(bsslab.load("paper-1"))
    game.click("s2")
    game.wait(120)
    assert shown(game.view)[0]["data"][-1]["customdata"] == ["s1", "s3", "s4", "s5", "s6"]
    assert "above the solver" in shown(game.status)[0]
    game.give_up()
    game.wait(120)
    assert "This is the solver" in shown(game.status)[0]


def test_a_setting_that_was_shown_is_not_solved_again(monkeypatch):
    board = bsslab.explore("paper-1")
    board.wait()
    first, picture = board.result, board.map.content
    board.controls["sample_size"].value = 5
    board.wait()
    assert board.result.sample_size == 5
    monkeypatch.setattr("bsslab._widgets.dashboard.saa", None)
    board.controls["sample_size"].value = 20
    board.wait()
    assert board.result is first and board.map.content == picture


def test_the_preview_is_the_final_design_or_nearly_as_cheap():
    town, drawn = bsslab.load("classroom").replace(shortage_cost=40), []
    previews = Previews(lambda found, title: drawn.append(found.open_stations), 0, town, 500, 0)
    result = bsslab.saa(
        town, sample_size=3, evaluation_size=500, certify=False, progress=previews.consider
    )
    costs = dict(result.replications[["open_stations", "evaluated_cost"]].to_numpy())
    assert max(costs.values()) > 1.02 * min(costs.values())
    assert costs[drawn[-1]] <= 1.005 * min(costs.values())


def test_docks_are_called_a_mean_only_where_they_differ_by_scenario():
    board = bsslab.explore("classroom", formulation="strategic")
    assert board.controls["formulation"] in board.front_controls()
    set_controls(board, sample_size=10, replications=3, evaluation_size=100)
    assert "mean docks" not in board.map.content
    usual = sum(board.result.design.docks.values())
    set_controls(board, shortage_cost=40)
    assert sum(board.result.design.docks.values()) > 1.2 * usual
    set_controls(board, formulation="paper")
    assert "mean docks" in board.map.content
