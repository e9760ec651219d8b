"""Every lesson runs with its model answers, and what its prose says is true, at its sliders' ends.

A test's comments quote the sentences that it holds.
"""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from course import move, run_cells, stored, title
from scipy.optimize import linprog

import bsslab
from bsslab import lessons
from bsslab.ga_pso.operators import OPERATORS
from bsslab.lessons._check import BLANK, RIGHT, judge
from bsslab.lessons._editions import for_students, lesson_paths, role
from bsslab.lessons._exercises import CHECKS


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Run a lesson's handout, whose blanks must be seen as blanks, and then its model answers."""

    def run(number):
        if number not in (8, 11):  # make any import from bsslab.planning fail
            loaded = [name for name in sys.modules if name.startswith("bsslab.planning")]
            for name in ["bsslab.planning", *loaded]:
                monkeypatch.setitem(sys.modules, name, None)
        own = sorted(name for name in CHECKS if name.startswith(f"{number}."))
        handout = for_students(lesson_paths()[number - 1], answers=False)
        lesson = run_cells(handout.cells, monkeypatch)
        assert {name: v.mark for name, v in lesson.verdicts.items()} == dict.fromkeys(own, BLANK)
        assert lesson.panels, "the lesson has nothing to move"
        solved = run_cells(filter(role, stored(number).cells), monkeypatch, vars(lesson))
        assert list(solved.verdicts) == own
        assert [found for found in solved.verdicts.values() if found.mark != RIGHT] == []
        solved.shown, solved.panels = lesson.shown, lesson.panels
        return solved

    monkeypatch.chdir(tmp_path)
    return run


def numbers(text):
    return [float(found.replace(",", "")) for found in re.findall(r"\d[\d,]*\.?\d*", text)]


def test_1_start_here(run):
    lesson = run(1)
    town, table = lesson.town, lesson.result.evaluation.stations
    assert (len(town.origins), len(town.sites), set(town.max_docks)) == (7, 12, {40})
    assert town.sites.names[town.site_index("s3")] == "Square"
    # "More docks than its mean load needs", and "the stations run out of bikes in busy scenarios"
    assert town.formulation == "strategic"
    assert table["docks"].sum() > 1.05 * table["load"].sum()
    assert 0.05 < table["shortage_chance"].min() < table["shortage_chance"].max() < 0.5
    assert town.parameters.replenishment_days == 1
    # "A much narrower confidence interval than either cost"
    both = lesson.both
    assert np.ptp([both.difference.low, both.difference.high]) < 0.3 * np.ptp(
        [both.first.cost.low, both.first.cost.high]
    )
    # At 0 "there are stations but no docks", and the design "still has walking and riding costs".
    nobody = bsslab.saa(town.replace(shortage_cost=0), evaluation_size=300, certify=False)
    assert nobody.breakdown["docks"] == nobody.evaluation.served_share == 0
    assert nobody.breakdown["ride"] > 0
    assert "whether or not a bike is there" in str(stored(1))
    # "The town first adds docks. It then opens more stations"
    low, middle, high = (
        numbers(title(move(lesson.panels[0], shortage_cost=cost)[0])) for cost in (0.5, 1, 40)
    )
    assert low[1] == 0 < middle[1] < high[1]
    assert middle[0] < high[0]
    assert high[1] > 1.5 * middle[1]  # the slider shows a real trade-off
    assert 0.5 < lesson.break_even < 1


def test_2_the_model(run):
    lesson = run(2)
    town = lesson.town
    assert lesson.ours == pytest.approx(lesson.plan.cost, rel=1e-9)
    busy = town.replace(demand_scale=3)  # so that the shortage term counts too
    plan = bsslab.solve(busy, mean=True, bound=False)
    assert plan.breakdown["shortage"] > 0
    assert lesson.objective(busy, plan.open_stations, plan.routes) == pytest.approx(plan.cost)
    names = dict(zip(town.sites.ids, town.sites.names, strict=True))
    assert [names[s] for s in ("s1", "s3", "s5", "s6")] == [
        "Platform",
        "Square",
        "Library",
        "Arena",
    ]
    # Both rules bind.
    assert lesson.limited.cost > lesson.free.cost
    assert set(lesson.free.open_stations) & {"s5", "s6"} == {"s5"}
    assert lesson.term == "shortage"
    # "A lost trip then costs r q". With no docks, every trip is lost.
    for days in (1, 7):
        empty = town.replace(max_docks=0, replenishment_days=days)
        lost = bsslab.solve(empty, mean=True, bound=False).breakdown["shortage"]
        assert lost / town.demand.mean.sum() == pytest.approx(days * town.parameters.shortage_cost)


@pytest.mark.slow
def test_3_why_uncertainty_matters(run):
    lesson = run(3)
    assert lesson.ws < lesson.rp < lesson.eev
    assert lesson.flexible.cost < lesson.fixed.cost
    assert lesson.city.demand.correlation == 0.7
    assert lesson.best_docks([10, 20, 30, 40], 200, 1460) == 40
    assert np.quantile([10, 20, 30, 40], 1 - 200 / 1460).round(1) == 35.9
    # "The more the demand varies, the more we save", but "more slowly" at the dock limits.
    none, usual, most = (lesson.designs(spread) for spread in (0, 0.3, 0.5))
    assert abs(none.difference.estimate) < 0.005 * none.first.cost.estimate
    assert 0 < usual.difference.low < usual.difference.estimate < most.difference.estimate
    assert most.difference.estimate / 0.5 < usual.difference.estimate / 0.3
    assert list(usual.second.design.docks.values()) == pytest.approx([40] * 6)
    # "Only enough docks for the mean load"
    daily = lesson.city.demand.mean.sum() / 365
    assert sum(usual.first.design.docks.values()) <= daily * (1 + 1e-9)
    assert (
        lesson.independent.stochastic_solution.estimate < lesson.value.stochastic_solution.estimate
    )
    assert not any(
        "pinned" in str(figure.layout.title) for figure in lesson.shown if hasattr(figure, "data")
    )


@pytest.mark.slow
def test_4_saa(run):
    lesson = run(4)
    runs = lesson.runs
    # The plot shows the negative gaps that the sentence counts.
    figure = next(shown for shown in lesson.shown if hasattr(shown, "data"))
    dots = np.concatenate([trace.y for trace in figure.data if len(trace.y) == len(runs)])
    assert (dots < 0).sum() == (runs["paper_gap"] < 0).sum()
    assert 0.3 < (runs["paper_gap"] < 0).mean() < 0.7
    assert runs["open_stations"].value_counts(normalize=True).max() > 0.9
    # "Usually tighter than ours"; the tolerance is missed at first, and then met.
    assert min(lesson.gaps) >= 0
    assert lesson.result.certified_gap < lesson.limit / lesson.result.upper_bound.estimate
    gaps = lesson.grown.growth["certified_gap"]
    assert gaps.iloc[0] > 0.035 >= gaps.iloc[-1]
    assert not lesson.grown.obstacle
    assert round(lesson.gap, 3) == -0.334
    # The textbook's estimate is the library's, and the two estimates differ where designs do.
    assert lesson.estimate == pytest.approx(lesson.run.textbook_gap)
    assert lesson.error == pytest.approx(lesson.run.textbook_gap_error, rel=0.01)
    assert lesson.run.paper_gap > lesson.estimate + 0.05
    solution = next(cell.source for cell in stored(4).cells if "def my_saa" in cell.source)
    assert len(solution.splitlines()) <= 12


def test_the_newsvendor_panel_follows_the_rule():
    panel = lessons.newsvendor(bsslab.load("classroom").replace(formulation="strategic"))
    costs = [cost for _, cost in panel.controls["shortage_cost"].options]
    for cost in (costs[0], costs[1], 4, costs[-1]):
        figure = move(panel, shortage_cost=cost)[0]
        docks, short = numbers(title(figure))
        mean = sum(np.dot(bars["x"], bars["y"]) for bars in figure["data"])
        assert short == pytest.approx(100 * min(200 / (365 * cost), 1), abs=0.6)  # d / p
        # "Below the mean load when the shortage cost is low, and above" it when that cost is high.
        assert (docks > mean) == (cost >= 4)


def test_the_replications_panel_shows_less_variation_with_a_larger_sample(monkeypatch):
    monkeypatch.setattr("bsslab.lessons._uncertainty.PAUSE", 0)
    panel = lessons.replications(lessons.student_town("ab123"))
    few, many = (
        move(panel, sample_size=size, replications=10, evaluation_size=100)[0] for size in (1, 50)
    )
    assert np.std(few["data"][0]["y"]) > 2 * np.std(many["data"][0]["y"])
    in_sample = numbers(title(few))[0]  # in thousands
    assert in_sample == pytest.approx(np.mean(few["data"][0]["y"]) / 1000, abs=0.5)


def test_the_operators_panel_starts_with_every_child_changed():
    parent, _, *children = move(lessons.operators())[0]["data"][0]["text"]
    assert len(children) == len(OPERATORS)
    assert parent not in children


def test_5_inside_ga_pso(run):
    lesson = run(5)
    history, (_, generations, swarm) = lesson.run.history, lesson.panels
    assert history["best"].is_monotonic_decreasing
    assert history["best"].nunique() > 2
    for step in (0, len(history) - 1):  # the top row drawn is the fittest chromosome
        bits = np.array(move(generations, step=step)[0]["data"][0]["text"], bool)
        assert 1 < len(bits) <= 6  # equal chromosomes count once
        assert tuple(np.array(lesson.town.sites.ids)[bits[0]]) == history["open_stations"][step]
    start, end = (numbers(title(move(swarm, step=step)[0]))[1] for step in (0, 20))
    assert end < 0.2 * start
    assert lesson.best == pytest.approx(np.quantile(lesson.loads, 1 - lesson.d / lesson.p), abs=0.5)
    # "Only mutation and crossover can change how many stations are open"
    rng, parent = np.random.default_rng(0), np.arange(12) % 3 == 0
    changing = {
        name
        for name, operator in OPERATORS.items()
        if any(operator(parent, ~parent, rng).sum() != 4 for _ in range(50))
    }
    assert changing == {"mutation", "crossover"}
    # "Where GA-PSO works well", and "where GA-PSO works poorly"
    heuristic, _, exact = lesson.solutions
    assert exact.status == "optimal"
    assert heuristic.cost < 1.01 * exact.cost
    theirs, ours = lesson.theirs, lesson.ours
    losses = pd.Series(theirs.breakdown) - pd.Series(ours.breakdown)
    assert lesson.excess > 0.05
    assert losses.idxmax() == "shortage"
    assert theirs.upper_bound.estimate - lesson.rerouted.cost.estimate > 0.5 * losses.sum()
    assert abs(theirs.paper_gap - ours.paper_gap) < 0.02
    assert theirs.certified_gap > ours.certified_gap + 0.04
    # "By less than 1%", and "descend evaluates fewer designs and reaches a clearly lower cost".
    plain, moved, descend = np.array([[entry.cost for entry in race] for race in lesson.races]).T
    assert moved.mean() == pytest.approx(plain.mean(), rel=0.01)
    assert descend.mean() < 0.95 * plain.mean()
    for genetic, _, descent in lesson.races:
        assert descent.cost < genetic.cost
        assert descent.history["evaluations"].max() < genetic.history["evaluations"].max()
    assert judge("5.3", lesson.races[0], lesson.samples[0]).mark == RIGHT  # as in released copies


@pytest.mark.slow
def test_6_what_if(run):
    lesson = run(6)
    both, town = lesson.both, lesson.town
    assert town.sites.names[town.site_index("s4")] == "Theatre"
    assert both.first.cost.low < both.second.cost.high
    assert both.difference.low > 0
    assert lesson.savings[1] > lesson.savings[0] > 0
    assert lesson.room < 0.5
    # "Some stations stay open from the lowest shortage cost to the highest"
    costs = [cost for _, cost in lesson.panels[0].controls["shortage_cost"].options]
    designs = (
        bsslab.solve(town.replace(shortage_cost=cost), sample_size=10, bound=False).open_stations
        for cost in (costs[0], 1, 4, costs[-1])
    )
    assert set.intersection(*map(set, designs))


def check_verdicts(independent, correlated):
    """Hold the verdicts that lesson 7 states. Claim 2's "can change with the random seed"."""
    falls, _, rises = independent.verdicts["verdict"]
    assert falls == "supported"
    assert rises != "supported"
    falls, _, rises = correlated.verdicts["verdict"]
    assert falls == rises == "supported"


@pytest.mark.slow
def test_7_sensitivity(run):
    lesson = run(7)
    independent, correlated = lesson.cases
    check_verdicts(independent, correlated)
    # "M has little effect on the signed mean"
    means = correlated.by_size.query("sample_size == 2").groupby("replications")["paper_gap"].mean()
    assert means.max() < 1.25 * means.min()
    # "On paper-2 the dots lie on both sides of 0"; "on classroom their mean starts far above 0".
    noise, bias = (
        case.by_size.query("replications == 5 and sample_size == 2")["paper_gap"]
        for case in lesson.cases
    )
    assert 0.2 < (noise < 0).mean() < 0.8
    assert bias.mean() > 0.1
    assert independent.by_shortage.groupby("shortage_cost")["stations"].std().max() < 0.6
    # A title "states a trend only when there are at least three repeats".
    for repeats in (1, 2):
        titles = map(title, move(lesson.panels[0], repeats=repeats))
        assert not any(re.search("falls|rises|shrink", words) for words in titles)
    assert "falls" in title(move(lesson.panels[0], repeats=8)[0])
    assert lesson.slope == pytest.approx(-0.5, abs=0.15)
    assert bsslab.studies.trend(lesson.lanes, "lane_cost", "mean_walk").direction == 1
    assert lesson.example.parameters.lane_cost == 300


@pytest.mark.slow
def test_the_sensitivity_report_reaches_lesson_7s_verdicts():
    """The report calls `sensitivity` with its defaults, on the same two cases."""
    studies = (
        bsslab.studies.sensitivity(case, solvers=["local-search"])
        for case in bsslab.studies.contrasting_cases()
    )
    check_verdicts(*studies)


WITHOUT_PLANNING = """
import contextlib, sys
import nbformat
import bsslab
from bsslab import lessons, plots, reporting
from bsslab._support.resources import bundled
from bsslab._widgets import dashboard

plots.network(bsslab.saa(bsslab.load("paper-1"), replications=2, evaluation_size=20))
reporting.processes = contextlib.nullcontext  # so that the report's runs are in this process
report = nbformat.read(bundled("reports") / "sensitivity.ipynb", 4)
defaults, *cells = (cell.source for cell in report.cells if cell.cell_type == "code")
exec(defaults)
display = lambda *things: None
instance, solver, repeats, evaluation_size = "paper-1", "local-search", 1, 20
sample_sizes, replications, shortage_costs, values = [2, 4], [1, 2], [5, 50], [100, 300]
for cell in cells:
    exec(cell)
print("Loaded:", [name for name in sys.modules if name.startswith("bsslab.planning")])
"""


def test_saa_its_map_the_lessons_and_the_sensitivity_report_load_no_planning(tmp_path):
    """This needs a new process. The fixture `run` holds the same for the lessons' cells."""
    command = [sys.executable, "-c", WITHOUT_PLANNING]
    assert subprocess.check_output(command, cwd=tmp_path, text=True).endswith("Loaded: []\n")


def test_8_your_own_city(run, monkeypatch):
    lesson = run(8)
    account, result = lesson.imported, lesson.result
    assert account.dropped["duplicate"] == 30
    assert account.rows_read == account.trips_used + sum(account.dropped.values())
    assert account.dropped["same zone"] == account.round_trips
    with pytest.warns(UserWarning):
        few, many = (bsslab.import_trips(lesson.export, zones=zones) for zones in (3, 10))
    assert few.dropped["same zone"] > 2 * many.dropped["same zone"]
    # A day is not shown as a year, and results are in-sample.
    assert result.proved
    assert result.upper_bound.low == result.upper_bound.high
    assert re.search(r"on these 28 days.* 5% of days .* a day", str(result.evaluation), re.S)
    assert set(lesson.sponsored.open_stations) - set(lesson.six.open_stations)
    cheap, expensive = (
        numbers(title(move(lesson.panels[0], zones=zones, fixed_cost_scale=scale)[0]))[0]
        for zones, scale in ((14, 0.25), (3, 8))
    )
    assert cheap > expensive
    # "Straight lines overstate how many people have a station nearby"
    assert lesson.actual.covered_share + 0.1 < lesson.claimed.covered_share
    assert lesson.actual.covered_share + 0.05 < lesson.better.covered_share
    # "A river with one bridge": two zones that face each other at its north end are far apart.
    west, east = (lesson.on_streets.origins.ids.index(f"zone{row}") for row in (24, 30))
    assert lesson.on_streets.ride[west, east] == pytest.approx(11 * 250, rel=0.01)

    # Run again on a file of one's own. Neither it nor an edited result is written over.
    own = Path("trips.csv")
    own.write_text("".join(lesson.export.read_text().splitlines(True)[:3000]))
    for edited in (lesson.workbook, lesson.folder / "design.csv"):
        edited.write_text("edited")
    before = {path: path.read_bytes() for path in Path().rglob("*.*")}
    cells = [cell for cell in stored(8).cells if not role(cell)]
    for cell in cells:
        cell.source = re.sub(r"^export = .*", 'export = "trips.csv"', cell.source)
    assert run_cells(cells, monkeypatch).imported.rows_read == 2999
    assert {path: path.read_bytes() for path in before} == before


def cost_with_fractions(lesson):
    """Return lesson 9's optimum when pairs may split, and stations may be part open."""
    pairs, sites = lesson.pairs, lesson.sites
    j, s, n = np.nonzero(np.isfinite(lesson.t))
    routes, each = np.arange(len(j)), np.eye(sites)
    chosen, visits = np.zeros((pairs, len(j))), np.zeros((pairs, sites, len(j)))
    chosen[j, routes] = visits[j, s, routes] = visits[j, n, routes] = 1
    # The columns are B, X, v and A. The rows are the two coupling constraints, and the dock limits.
    limits = np.block(
        [
            [each[s].T * lesson.y[j], 0 * each, -each, -each],
            [
                visits.reshape(-1, len(j)),
                np.tile(np.hstack([-each, 0 * each, 0 * each]), (pairs, 1)),
            ],
            [np.zeros((sites, len(j))), -each * lesson.U, each, 0 * each],
        ]
    )
    costs = np.concatenate([lesson.t[j, s, n], lesson.f, np.repeat([lesson.d, lesson.p], sites)])
    bounds = [(0, 1)] * (len(j) + sites) + [(0, None)] * (2 * sites)
    one_route = np.pad(chosen, ((0, 0), (0, 3 * sites)))
    return linprog(costs, limits, np.zeros(len(limits)), one_route, np.ones(pairs), bounds).fun


def test_9_lagrangian_relaxation(run):
    lesson = run(9)
    optimum, bounds, sites = lesson.optimum, np.array(lesson.bounds), lesson.sites
    # "Converges to a value below the optimal cost", and "a step can lower the bound".
    assert 0.97 * optimum < bounds.max() < 0.999 * optimum
    # "The difference is the duality gap", and "the library's bound is tighter".
    assert 0.999 < bounds.max() / cost_with_fractions(lesson) <= 1
    assert bounds.max() < lesson.design.bound <= optimum
    # The multiplier rises "at a station that more riders prefer than its docks can serve".
    built = lesson.built
    first_choice = lesson.t[:, built][:, :, built].min(axis=2).argmin(axis=1)
    crowded = np.bincount(first_choice, lesson.y, len(built)) > lesson.U[built]
    assert 0 < crowded.mean() < 0.5
    assert (lesson.pi[built][crowded] > 1.5 * lesson.d).all()
    assert lesson.pi[built][~crowded] == pytest.approx(lesson.d, rel=0.05)
    assert (np.diff(bounds) < 0).any()
    rng = np.random.default_rng(0)  # "A weak bound, but never an invalid bound"
    for _ in range(200):
        pi = np.minimum(lesson.pi * rng.uniform(0.8, 1.2, sites), lesson.p)
        mu = lesson.mu * rng.uniform(0.8, 1.2, lesson.mu.shape)
        assert lesson.relax(pi, mu)[0] <= optimum
    # "The curve is concave, and its slope is the total load minus the total number of docks"
    curve = lesson.curve["Bound"]
    assert (np.diff(curve, 2) < 1e-6).all()
    assert curve.idxmax() == lesson.best_pi
    excess_load = lesson.relax(np.full(sites, 452), lesson.zero_mu)[1].sum()
    assert (curve[455] - curve[450]) / 5 == pytest.approx(excess_load)
    assert title(move(lesson.panels[0], multiplier=0)[0]).endswith("docks: 212")
    assert title(move(lesson.panels[0], multiplier=700)[0]).endswith("docks: -268")  # 212 - 12 * 40


def test_10_better_samples(run):
    lesson = run(10)
    gains = [numbers(title(move(lesson.panels[0], sample_size=n)[1]))[0] for n in (1, 10, 50)]
    assert 1 == gains[0] < gains[1] < gains[2]
    means = lesson.experiment(10).groupby("Method")["Cost"].mean()
    assert means["stratified"] == pytest.approx(means["independent"], rel=0.03)
    # "Cheaper designs on average", "less in-sample bias", and "the advantage becomes smaller"
    for column in ("cost", "paper_gap"):
        table = lesson.runs.pivot_table(column, "sample_size", "sampling")
        advantage = table["independent"] - table["stratified"]
        assert advantage[3] > advantage[24]
        assert min(advantage[3], advantage[6]) > 0
    assert np.count_nonzero(lesson.town.demand.mean) == 42


def test_11_what_the_model_forgets(run):
    lesson = run(11)
    day, table = lesson.day, lesson.table
    assert lesson.failures([-1, -1, 1, 1, 1, 1, -1], docks=2, bikes=1) == (1, 2)
    assert np.mean([events.count(-1) for events in lesson.days]) == pytest.approx(30, abs=1)
    for docks in (5, 40):  # a station that people leave in the morning starts over half full
        assert numbers(title(move(lesson.panels[0], docks=docks)[0]))[1] > docks / 2
    # The story: the Platform empties in the morning, and the Library fills.
    stock = day.station_hours["bikes"]
    assert stock["s1", 9] < 0.5 * day.bikes["s1"]
    assert stock["s5", 9] > 1.5 * day.bikes["s5"]
    assert lesson.placed.bikes["s5"] < lesson.placed.bikes["s1"]
    assert table.loc["full", "Find no dock"] == 1
    assert 1 - day.no_bike_share > day.served_share
    failing = table["Find no bike"] + table["Find no dock"]
    assert failing["best"] < failing["half"]
    assert lesson.placed.bikes.sum() < 0.5 * day.docks.sum()
    # "Fewer than double", and "the budget does have a cost"
    lean, placed = lesson.lean.trial["failures"], lesson.placed.trial["failures"]
    assert lean["placed docks and bikes"] < 1.7 * lean["given docks, half full"]
    assert lean["placed docks and bikes"] > 1.3 * placed["placed docks and bikes"]


def table_in(number, heading):
    """Return the rows of the table in a lesson's text whose first line holds `heading`."""
    text = "\n\n".join(cell.source for cell in stored(number).cells)
    block = next(part for part in text.split("\n\n") if part[0] == "|" and heading in part)
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in block.splitlines()[2:]]


def test_12_a_whiteboard_example(run):
    lesson = run(12)
    village, second = lesson.village, lesson.second_stage
    # The text's numbers are the code's, and the code's are the library's.
    assert [list(map(float, row[1:])) for row in table_in(12, "Riders from Hill")] == [
        [lesson.probability[name], *lesson.demand[name]] for name in lesson.demand
    ]
    for design, calculation, expected in table_in(12, "Calculation"):
        assert numbers(calculation)[2::2] == second.loc[design].tolist()
        found = bsslab.evaluate(village, [*design, "C"]).cost.estimate
        assert found == pytest.approx(float(expected))
    assert min(float(row[-1]) for row in table_in(12, "Hill uses")) == second.loc["AB", "market"]
    mean = lesson.demand @ lesson.probability
    assert mean.tolist() == pytest.approx([18, 16])
    assert [lesson.recourse(x, mean) for x in lesson.designs] == pytest.approx([190, 52, 34])
    costs, best, vss, evpi = lesson.values(10)
    assert (best, vss, evpi) == ("AB", pytest.approx(19), pytest.approx(29))
    assert (costs.idxmin().tolist(), costs.min().tolist()) == (["A", "B", "AB"], [60, 120, 140])
    assert lesson.value.stochastic_solution.estimate == pytest.approx(19)
    assert lesson.value.perfect_information.estimate == pytest.approx(29)
    assert title(move(lesson.panels[0], shortage_cost=4)[0]).endswith("VSS is 0, and EVPI is 24")
    assert title(move(lesson.panels[0], shortage_cost=0)[0]).endswith("VSS is 0, and EVPI is 0")
    # The exercises' answers, from the lesson's own code.
    assert lesson.cost == lesson.recourse("AB", {"Hill": 25, "Park": 25})
    expected = costs @ [0.6, 0.3, 0.1]
    assert (expected.idxmin(), expected["AB"]) == ("B", pytest.approx(119))
    assert lesson.rp == pytest.approx(expected.min())
    assert lesson.evpi == pytest.approx(expected.min() - costs.min() @ [0.6, 0.3, 0.1])


def test_13_the_model_line_by_line(run):
    lesson = run(13)
    assert lesson.optimum == pytest.approx(lesson.library.cost, rel=1e-7)
    assert tuple(lesson.opened) == lesson.library.open_stations
    assert lesson.count_variables(6, 9, 2) == lesson.h.numVariables
    # The valid inequality closes most of the gap, and "the optimum does not change".
    assert 0 <= lesson.optimum - lesson.strong < 0.2 * (lesson.optimum - lesson.weak)
    lesson.h.run()
    assert lesson.h.getObjectiveValue() == pytest.approx(lesson.optimum, rel=1e-7)
    # "Closer at every position of the slider", and "weaker when stations are more expensive".
    figures = [move(lesson.panels[0], fixed_cost_scale=scale)[0] for scale in (1, 2, 4, 8, 16)]
    weak, strong = np.array([numbers(title(figure)) for figure in figures]).T
    assert weak[0] == pytest.approx(100 * (1 - lesson.weak / lesson.optimum), abs=0.1)
    assert (strong < weak).all()
    assert (np.diff(weak) > 0).all()


def test_14_risk(run):
    lesson = run(14)
    for design, *costs, expected in table_in(14, "calm (0.5)"):
        found = bsslab.evaluate(lesson.village, [*design, "C"])
        assert found.costs["cost"].tolist() == pytest.approx(list(map(float, costs)))
        assert found.cost.estimate == pytest.approx(float(expected))
    assert lesson.neutral.open_stations == ("B", "C")
    assert lesson.minimax.open_stations == ("A", "B", "C")
    # The linear program's CVaR is the mean of the four highest costs.
    costs = lesson.solutions[0.9].evaluation.costs["cost"]
    assert lesson.h.val(lesson.risk) == pytest.approx(lesson.cvar(costs), rel=1e-4)
    # "The first reduction in risk costs little, and later reductions cost much more."
    more, less = lesson.more, lesson.less
    assert 0 < more[0.3] < less[0.3] < less[0.9]
    assert (more[0.9] - more[0.3]) / (less[0.9] - less[0.3]) > 3 * more[0.3] / less[0.3]
    # "More docks, which are not used in most scenarios"
    neutral, averse = (sum(lesson.solutions[w].design.docks.values()) for w in (0, 0.9))
    loads = lesson.sample.trips.sum(axis=(1, 2)) / 365
    assert averse > 1.3 * max(neutral, np.median(loads))
    assert lesson.as_days < 0.1 * lesson.as_years
    assert "at B" in move(lesson.panels[0], weight=0.9)[1]
