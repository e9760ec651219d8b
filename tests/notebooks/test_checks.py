"""Each check rejects plausible wrong answers, with the hint that fits."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import bsslab
from bsslab import lessons, model
from bsslab.ga_pso import operators
from bsslab.lessons._check import BLANK, RIGHT, WRONG, judge
from bsslab.lessons._exercises import BY_HAND, CHECKS
from bsslab.planning.trips.result import TripImport

town, large = bsslab.load("classroom"), bsslab.load("paper-6")
city = town.replace(formulation="strategic")
sample_of_two = town.demand.sample(2, np.random.default_rng(0))
QUICK = {"sample_size": 10, "replications": 2, "evaluation_size": 200, "certify": False}
GAPS = pd.DataFrame(
    {"sample_size": [1, 1, 4, 4], "repeat": [0, 1] * 2, "paper_gap": [4, -4, 2, -2]}
)


@cache
def result():
    return bsslab.saa(town, **QUICK)


def versus(first, second):
    return bsslab.compare(town, first, second, evaluation_size=20), result()


def ruled(rule):
    milp = model.milp(town)
    milp.highs.addConstr(rule(milp.X))
    return (milp,)


def value(instance):
    return bsslab.value_of_information(instance, ["s1", "s3"], evaluation_size=5, foresight_size=2)


def saa_that(finish):
    def my_saa(town, samples, new_scenarios):
        found = [bsslab.solve(town, scenarios=sample, bound=False) for sample in samples]
        own = np.array([solution.cost for solution in found])
        return finish(own, np.array([model.cost(town, new_scenarios, s) for s in found]), found)

    return (my_saa,)


def solved(**options):
    return [bsslab.solve(town, solver="ga-pso", bound=False, **options)] * 3, sample_of_two


def imported(function):
    counts = {"rows_read": 100, "trips_used": 70, "dropped": {"same zone": 20, "other": 10}}
    account = TripImport(
        instance=town, columns={}, empty_days=(), partial_days=(), notes=(), **counts
    )
    return function, account


def day():
    return bsslab.simulate(city, ["s1", "s3"], days=3)


def strata(size, rng):
    return (np.arange(size) + rng.random(size)) / size


def quantile(loads, share):
    return np.quantile(loads, share, method="inverted_cdf")


def worst_case(milp, probability, level):
    worst = milp.highs.addVariable()
    milp.highs.addConstrs(cost <= worst for cost in milp.scenario_costs)
    return milp.first_stage_cost + worst


def unbounded(milp, probability, level):
    return milp.first_stage_cost - milp.highs.addVariable()


def never_short(milp, scenarios, beta):
    milp.highs.addConstrs(shortage <= 0 for shortage in milp.A.values())
    return milp


def unguarded_move(parent, mate, rng):
    parent[[rng.choice(np.flatnonzero(parent)), rng.choice(np.flatnonzero(~parent))]] ^= True
    return parent


WRONG_ANSWERS = [
    ("1.1", "another station", lambda: (result().evaluation.stations["load"].idxmin(), result())),
    ("1.1", "Choose among", lambda: ("s99", result())),
    ("1.1", "station's id", lambda: (0.19, result())),
    ("1.2", "without s3 first", lambda: versus(result(), ["s1", "s5"])),
    ("1.2", "run saa again", lambda: versus(["s1", "s5", "s7", "s8", "s9"], result())),
    ("1.3", "for one day", lambda: (200, town)),
    ("1.3", "Only half", lambda: (300 / 365, town)),
    ("1.3", "one number", lambda: ("0.55", town)),
    ("1.3", "for a day", lambda: (float("nan"), town)),
    ("2.1", "one station", lambda: (lambda sites: 2**sites - 1,)),
    ("2.1", "function itself", lambda: (4083,)),
    ("2.1", "returns nothing", lambda: (lambda sites: None,)),
    ("2.2", "Another term", lambda: ("walk_to", town)),
    ("2.3", "still allows", lambda: ruled(lambda x: x["s6"] <= x["s5"])),
    ("2.3", "forbids opening", lambda: ruled(lambda x: x["s6"] == x["s5"])),
    ("2.3", "forbids opening", lambda: ruled(lambda x: x["s6"] >= 1)),
    ("3.1", "d / p", lambda: (lambda loads, d, p: loads.mean(),)),
    ("3.1", "d / p", lambda: (lambda loads, d, p: np.quantile(loads, d / p),)),
    ("3.1", "build none", lambda: (lambda loads, d, p: quantile(loads, max(1 - d / p, 0)),)),
    ("3.1", "35.9 docks", lambda: (lambda loads, d, p: np.quantile(loads, 1 - d / p),)),
    ("3.2", "for one day", lambda: (400, town)),
    ("3.3", "correlation", lambda: (value(city.replace(spread=0)), value(city))),
    ("3.3", "strategic", lambda: (value(town.replace(correlation=0)), value(city))),
    ("4.1", "by chance", lambda: saa_that(lambda a, b, x: (a.mean(), b.mean(), x[a.argmin()]))),
    ("4.1", "all M", lambda: saa_that(lambda a, b, x: (a.mean(), b.min(), x[b.argmin()]))),
    ("4.1", "own sample", lambda: saa_that(lambda a, b, x: (a.mean(), a.mean(), x[0]))),
    ("4.1", "not a design", lambda: saa_that(lambda a, b, x: (a.mean(), b.mean(), b.argmin()))),
    ("4.2", "sign", lambda: (0.25, [5], [4])),
    ("4.2", "Divide", lambda: (-0.2, [5], [4])),
    ("4.3", "square", lambda: (2000, result())),
    ("5.1", "was equal", lambda: (operators.swap,)),
    ("5.1", "as many", lambda: (operators.mutation,)),
    ("5.1", "never happen", lambda: (lambda parent, mate, rng: parent ^ (np.arange(7) < 2),)),
    ("5.1", "every site", lambda: (unguarded_move,)),
    ("5.2", "no flip helps", lambda: (lambda town, scenarios, rng: town.sites.ids,)),
    ("5.2", "On classroom", lambda: (lambda town, scenarios, rng: town.sites.ids[1:],)),
    ("5.2", "not a design", lambda: (lambda town, scenarios, rng: ["s1"],)),
    ("5.3", "one sample", lambda: solved(sample_size=2)),
    ("5.3", "extra_operators", lambda: solved(scenarios=sample_of_two)),
    ("6.1", "dock limit", lambda: ((25_000, 9_000), town)),
    ("6.1", "two yearly", lambda: ("stations", town)),
    ("6.2", "per day", lambda: (large.max_docks.sum() / large.demand.mean.sum(), large)),
    ("7.1", "sign", lambda: (0.5, GAPS)),
    ("7.2", "three repeats", lambda: (bsslab.sweep(town, {"lane_cost": [1, 9]}, **QUICK),)),
    ("7.2", "grid", lambda: (GAPS,)),
    (
        "8.1",
        "were read",
        lambda: imported(lambda done: done.dropped["same zone"] / done.trips_used),
    ),
    ("8.2", "No site", lambda: (result(), result())),
    (
        "8.2",
        "already opens",
        lambda: (bsslab.saa(town.replace(status={"s1": "open"}), **QUICK), result()),
    ),
    ("9.1", "only the first", lambda: (325, town)),
    ("9.1", "docks too", lambda: (175, town)),
    ("9.2", "by hand", lambda: (lambda bound, net, cost: net > 0,)),
    ("9.2", "by hand", lambda: (lambda bound, net, cost: bound + net >= cost,)),
    ("9.2", "already open", lambda: (lambda bound, net, cost: bound + abs(net) > cost,)),
    ("10.1", "multiply", lambda: (lambda chance, size: 1 - size * chance,)),
    ("10.2", "exactly one", lambda: (lambda size, pairs, rng: rng.random((size, pairs)),)),
    ("10.2", "Shuffle", lambda: (lambda n, k, rng: np.column_stack([strata(n, rng)] * k),)),
    ("11.1", "running total", lambda: (lambda events: ((events < 0).sum(), 3),)),
    ("11.1", "its start", lambda: (lambda e: (-e.cumsum().min(), np.ptp([0, *e.cumsum()])),)),
    ("11.2", "Set docks", lambda: (bsslab.place_docks(city, ["s1", "s3"], docks=9, days=3), day())),
    ("12.1", "no bike", lambda: (50,)),
    ("12.2", "other designs", lambda: (119,)),
    ("12.2", "fixed cost", lambda: (118,)),
    ("12.3", "That is WS", lambda: (86,)),
    ("13.1", "(2, 1, 3)", lambda: (lambda s, k, i: i * (3 * s + s * (s - 1) * (1 + k)),)),
    ("13.2", "Equation 5", lambda: (1 / 3,)),
    ("13.3", "end at the site", lambda: (1 / 3,)),
    ("14.1", "level 0.5", lambda: (worst_case,)),
    ("14.1", "unbounded", lambda: (unbounded,)),
    ("14.1", "an objective", lambda: (lambda milp, probability, level: 146,)),
    ("14.2", "beta = 0.4", lambda: (never_short,)),
    ("14.2", "beta = 0.7", lambda: (lambda milp, scenarios, beta: milp,)),
]


@pytest.mark.parametrize(("exercise", "hint", "answer"), WRONG_ANSWERS)
def test_a_wrong_answer_gets_its_hint(exercise, hint, answer):
    verdict = judge(exercise, *answer())
    assert verdict.mark == WRONG
    assert hint in verdict.words


def test_every_check_has_met_a_wrong_answer():
    assert {exercise for exercise, *_ in WRONG_ANSWERS} == set(CHECKS)


def test_the_part_by_hand_is_checked_first_and_a_released_copy_needs_none():
    right, large_case = (
        BY_HAND["6.2"]["right"],
        large.max_docks.sum() * 365 / large.demand.mean.sum(),
    )
    assert judge("6.2", large_case, large).mark == RIGHT
    assert judge("6.2", large_case, large, by_hand=right).mark == RIGHT
    assert judge("6.2", large_case, large, by_hand=...).mark == BLANK
    assert judge("6.2", ..., large, by_hand=right).mark == BLANK
    assert "trips a day" in judge("6.2", ..., large, by_hand=right / 365).words


def test_another_form_of_a_right_answer_is_right():
    assert judge("2.3", *ruled(lambda x: 3 * x["s6"] - 2 * x["s5"] >= 0)).mark == RIGHT
    assert judge("1.3", 0.55, town).mark == RIGHT


@pytest.mark.parametrize(("call", "message"), [(("99.1", 1), "exercise"), (("1.3", 1), "town")])
def test_a_check_that_is_called_wrongly_says_so(call, message):
    with pytest.raises(bsslab.InputError, match=message):
        lessons.check(*call)
