"""Trends and verdicts, on small tables worked by hand and on gaps of a known kind."""

import math

import numpy as np
import pandas as pd
import pytest

import bsslab
from bsslab import plots, studies


def gaps(x, *columns, **fixed):
    values = [*[5, 10, 20][: len(columns) - 1], 40]
    rows = [
        {x: value, "repeat": repeat, "paper_gap": gap, **fixed}
        for value, column in zip(values, columns, strict=True)
        for repeat, gap in enumerate(column)
    ]
    return pd.DataFrame(rows)


FALLING = [0.05, -0.06, 0.07], [0.01, 0.02, -0.02]
NOISY = [0.01, 0.05, 0.03], [0.05, 0.01, 0.06]
FLAT = [0.01, 0.02, 0.03], [0.01, 0.02, 0.03]


@pytest.mark.parametrize(
    ("columns", "direction", "words"),
    [
        (FALLING, -1, "falls from 6.0% to 1.7%"),
        (FALLING[::-1], 1, "rises from 1.7% to 6.0%"),
        (NOISY, 0, "goes from 3.0% to 4.0% as sample size N goes from 5 to 40 (too few runs"),
        (([0.05], [0.01]), 0, "too few runs"),
        (([0.05] * 2, [0.01] * 2), 0, "too few runs"),
        (FLAT, 0, "starts and ends near 2.0%"),
        ((FLAT[0], [0.011, 0.021, 0.031]), 0, "changes little, from 2.0% to 2.1%"),
        ((FLAT[0], [0.11, 0.12, 0.13], FLAT[1]), 0, "with a maximum of 12% at 10"),
        (FLAT[:1], 0, "the one sample size N that was run"),
    ],
)
def test_a_trend_is_named_only_if_it_stands_out_from_noise(columns, direction, words):
    trend = studies.trend(gaps("sample_size", *columns), "sample_size", "paper_gap")
    assert trend.direction == direction
    assert words in trend.words


def test_one_repeat_has_no_band_and_gaps_can_keep_their_sign():
    means = studies.averages(gaps("spread", [-0.05], [0.01]), "spread", "paper_gap", signed=True)
    assert means["estimate"].tolist() == [-0.05, 0.01]
    assert means[["low", "high"]].isna().all(axis=None)


def table_6(statuses=("optimal", "optimal"), examples=(1, 5), error=0.001, **sizes):
    small, large = examples
    table = pd.DataFrame(
        [
            (small, "ga-pso", "finished", 100.5, 100.4, 0.001, 1),
            (large, "ga-pso", "finished", 210, 209.8, 0.001, 4),
            (small, "local-search", "finished", 100, 100, 0, 0.1),
            (large, "local-search", "finished", 200, 200, 0, 0.1),
            (small, "exact", statuses[0], 100, 100, 0, 30),
            (large, "exact", statuses[1], 200, 200, 0, 60),
        ],
        columns=["example", "solver", "status", "upper", "lower", "paper_gap", "seconds"],
    )
    errors = {f"{name}_error": error for name in ("choice", "upper", "lower")}
    sizes = {"sample_size": 20, "replications": 10, "evaluation_size": 2000} | sizes
    return table.assign(paper_gap_error=error / 100, **errors, **sizes)


YES, NO, OPEN = "supported", "not supported", "undecided"
CUT = "time limit in 1 of 10"


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (table_6(), [NO, OPEN, YES, NO, YES, NO]),
        (table_6(("optimal", CUT)), [YES, YES, YES, OPEN, YES, NO]),
        (table_6((CUT, CUT)), [OPEN, YES, YES, OPEN, YES, NO]),
        (table_6(error=5), [OPEN, OPEN, YES, NO, OPEN, OPEN]),
        (table_6(("optimal", CUT), examples=(1, 2)), [YES, OPEN, OPEN, OPEN, YES, NO]),
        (table_6(sample_size=3), [OPEN] * 6),
    ],
)
def test_a_claim_on_table_6_needs_evidence(table, expected):
    by_size = gaps("sample_size", *FALLING, replications=10)
    verdicts = studies.claims(table, by_size, gaps("shortage_cost", *NOISY))["verdict"].tolist()
    assert verdicts == [*expected, YES, OPEN, OPEN]


def invented_study(mean, noise, repeats=60):
    """Gaps with a known mean and standard deviation, by N, M and shortage cost."""
    normal = np.random.default_rng(0).standard_normal
    rows = [
        ("mine", n, m, cost, repeat, mean(n, cost) + noise / math.sqrt(n * m) * normal())
        for n in (5, 40)
        for m in (1, 25)
        for cost in (1, 10)
        for repeat in range(repeats)
    ]
    columns = ["solver", "sample_size", "replications", "shortage_cost", "repeat", "paper_gap"]
    runs = pd.DataFrame(rows, columns=columns)
    by_shortage = runs.query("sample_size == 40 and replications == 25")
    return studies.Sensitivity(
        bsslab.load("paper-1"), runs.query("shortage_cost == 1"), by_shortage
    )


@pytest.mark.parametrize(
    ("mean", "noise", "repeats", "expected", "nature"),
    [
        (lambda n, cost: 0, 0.02, 400, [YES, YES, NO], "may be only noise"),
        (lambda n, cost: cost / n, 0.02, 10, [YES, NO, YES], "shows in-sample bias"),
        (lambda n, cost: n / cost / 100, 0.002, 10, [NO, NO, NO], "shows in-sample bias"),
        (lambda n, cost: cost / n, 0.02, 1, [OPEN] * 3, "too few"),
        (lambda n, cost: 0, 0, 5, [NO] * 3, "0 in every run"),
    ],
)
def test_the_runs_decide_each_verdict_and_its_words(mean, noise, repeats, expected, nature):
    verdicts = invented_study(mean, noise, repeats).verdicts
    assert verdicts["verdict"].tolist() == expected
    assert nature in verdicts["evidence"][0]


@pytest.mark.parametrize("repeats", [1, 3, 5, 40])
@pytest.mark.parametrize("noise", [0, 0.01, 0.1, 1])
@pytest.mark.parametrize("rise", [-0.05, 0, 0.002, 0.05])
def test_figure_16s_title_never_contradicts_its_verdict(rise, noise, repeats):
    study = invented_study(lambda n, cost: 0.06 + rise * (cost == 10), noise, repeats)
    figure = plots.sweep(study.by_shortage, "shortage_cost", "paper_gap", signed=False)
    title, verdict = figure.layout.title.text, study.verdicts["verdict"][2]
    assert ("rises" in title) == (verdict == YES)
    assert "too few" in title or verdict != OPEN
    assert verdict == NO or not ("falls" in title or "changes little" in title)


def test_the_study_is_saa_at_each_setting():
    town, common = bsslab.load("paper-1"), {"evaluation_size": 50, "seed": 3}
    grid = {"sample_sizes": [2, 4], "replications": [2, 4], "shortage_costs": [5, 500]}
    study = studies.sensitivity(
        town, solvers=["local-search"], repeats=2, certify=True, **grid, **common
    )
    assert len(study.by_size) == 2 * 2 * (2 + 1)  # repeats, sizes, and blocks of 2 and of 4
    first_block = study.by_size.query("sample_size == 2 and replications == 2 and block == 0")
    alone = bsslab.saa(town, sample_size=2, replications=2, certify=False, **common)
    assert first_block["paper_gap"].iloc[0] == pytest.approx(alone.paper_gap)

    high_cost = study.by_shortage.query("shortage_cost == 500")
    alone = bsslab.saa(town.replace(shortage_cost=500), sample_size=4, replications=4, **common)
    assert high_cost[["paper_gap", "certified_gap"]].iloc[0].tolist() == pytest.approx(
        [alone.paper_gap, alone.certified_gap]
    )
    assert math.isnan(high_cost["certified_gap"].iloc[1])


def line(figure, name="Mean"):
    return next(trace for trace in figure.data if trace.name == name)


def test_a_sweep_is_drawn_with_its_sign():
    runs = gaps("sample_size", [-0.05, -0.06, -0.07], [0.01, 0.02, 0.03])
    signed = plots.sweep(runs, "sample_size", "paper_gap")
    assert line(signed).y == pytest.approx([-0.06, 0.02])
    assert min(line(signed, "95% confidence interval").y) < min(line(signed, "One run").y) == -0.07
    sizes = plots.sweep(runs, "sample_size", "paper_gap", signed=False)
    assert line(sizes).y == pytest.approx([0.06, 0.02])


@pytest.mark.parametrize(
    ("values", "scale", "ending"),
    [
        ([5, 10, 20, 40], None, "trip)"),
        (list(range(30)), None, "trip)"),
        ([1, 10, 100, 1000], "log", "log scale"),
        ([0, 1, 10, 100], "log", "log scale except for 0"),
    ],
)
def test_an_axis_is_true_to_scale_or_says_otherwise(values, scale, ending):
    runs = pd.DataFrame({"shortage_cost": values, "repeat": 0, "cost": 1.0})
    figure = plots.sweep(runs, "shortage_cost")
    assert figure.layout.xaxis.type == scale
    assert figure.layout.xaxis.title.text.endswith(ending)
    assert list(line(figure).x[1:]) == values[1:]


def test_a_title_holds_for_every_line():
    runs = pd.concat([gaps("spread", *FALLING, solver="a"), gaps("spread", *FLAT, solver="b")])
    title = plots.sweep(runs, "spread", "paper_gap", by="solver", signed=False).layout.title.text
    assert title.endswith("falls for a; changes little for b")


def every_site(instance, scenarios, rng):
    return list(instance.sites.ids)


def two_sites(instance, scenarios, rng):
    return list(instance.sites.ids[:2])


def test_own_solvers_and_operators_are_drawn_by_name():
    def nudge(parent, mate, rng):
        return parent | mate

    town = bsslab.load("paper-1")
    solvers = [bsslab.GaPso(extra_operators={nudge: 0.2}, generations=3), every_site, two_sites]
    solutions = [bsslab.solve(town, solver=solver) for solver in solvers]
    race = plots.convergence(*solutions, solutions[0])
    names = ["ga-pso 1", "every_site", "two_sites", "ga-pso 2"]
    assert all(trace.name.startswith(name) for trace, name in zip(race.data, names, strict=False))
    assert len({trace.line.color for trace in race.data[:4]}) == 4
    assert [trace.y[-1] for trace in race.data[:3]] == pytest.approx([s.cost for s in solutions])
    assert "nudge" in plots.operators(solutions[0]).layout.yaxis.ticktext

    sizes = {"sample_size": 2, "replications": 2, "evaluation_size": 10, "certify": False}
    runs = bsslab.sweep(town, {"solver": solvers, "shortage_cost": [5, 50]}, **sizes)
    expected = {"ga-pso", "every_site", "two_sites"}
    assert set(plots.sweep(runs, "solver").layout.xaxis.ticktext) == expected
    assert {
        trace.name for trace in plots.sweep(runs, "shortage_cost", by="solver").data
    } == expected


def test_the_gap_split_shows_each_part():
    figure = plots.gap_split(bsslab.GapSplit(0.01, 0.03, 0.002, proved=False))
    assert list(figure.data[0].x) == [0.01, 0.03, 0.002]
    assert "at most 4.2%" in figure.layout.title.text
    assert "in-sample bias" in figure.layout.title.text
    assert "no gap" in plots.gap_split(bsslab.GapSplit(0, 0, 0, proved=True)).layout.title.text


def test_an_example_that_was_refused_is_judged_and_drawn():
    table = table_6(("optimal", "size limit"))
    table.loc[5, ["upper", "lower", "paper_gap", "seconds", "choice_error"]] = math.nan
    by_size = gaps("sample_size", *FALLING, replications=10)
    verdicts = studies.claims(table, by_size, gaps("shortage_cost", *NOISY))["verdict"]
    assert verdicts[:4].tolist() == [YES, YES, OPEN, OPEN]
    figure = plots.examples(table.assign(published_paper_gap=[0, 0, 0, 0, -0.33, 0]), "paper_gap")
    assert list(line(figure, "exact, published").y) == [-0.33, 0]
    assert figure.layout.title.text.endswith("values of exact beyond the axis: 1")
