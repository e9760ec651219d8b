"""The dashboard's behaviour, without a browser."""

import html
import json
import re
import threading

import pytest

import bsslab
from bsslab import lessons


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


def test_the_python_reproduces_the_view(board):
    set_controls(
        board, shortage_cost=200, sample_size=3, formulation="strategic", radius=600, seed=4
    )
    board.click("s1")
    board.wait(120)
    scope = {}
    exec(html.unescape(re.sub("</?pre>", "", shown(board.python)[0])), scope)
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
    change = board.result.upper_bound.estimate / before.upper_bound.estimate - 1
    assert f"(changed: shortage cost): cost {change:+.1%}" in shown(board.changes)[0]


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
