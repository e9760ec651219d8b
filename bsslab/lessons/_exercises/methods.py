"""Checks on the methods that students build: lessons 4, 5, 9 and 10."""

from typing import Any

import numpy as np

from bsslab import model
from bsslab._support.checks import InputError
from bsslab._support.resources import bundled
from bsslab._support.streams import Stream, generator
from bsslab.files import load
from bsslab.lessons._hints import Wrong, a, call, number, require, several
from bsslab.lessons._town import student_town
from bsslab.model.design import design_from
from bsslab.model.instance import Instance
from bsslab.model.solution import Solution
from bsslab.sample_average.result import SaaResult, paper_gap
from bsslab.sample_average.run import saa
from bsslab.solving import solve

NEAR = 0.03  # how far above the library's cost a student's solver may end


def _stations(answer: Any) -> set[str]:
    try:
        return set(design_from(answer).open_stations)
    except InputError as fault:
        raise Wrong(f"That is not a design. {fault}") from None


def own_saa(function: Any) -> str:
    """Give the student's SAA the very scenarios that `saa` draws."""
    # A case so small that every search finds the optimum, yet the replications disagree.
    town = student_town("c").replace(formulation="strategic", shortage_cost=20, max_docks=100)
    sizes: dict[str, Any] = {"sample_size": 3, "replications": 5, "evaluation_size": 100}
    samples = [town.demand.sample(3, generator(0, Stream.SAMPLE, m)) for m in range(5)]
    fresh = town.demand.sample(100, generator(0, Stream.SELECTION, 0, 0))
    wanted = "three things: the two means, and the best design"
    lower, upper, best = several(call(function, town, samples, fresh), 3, wanted)

    table = saa(town, **sizes, certify=False).replications
    own, evaluated = table["sample_cost"], table["evaluated_cost"]
    slips = {
        "The mean on the designs' own samples comes first.": evaluated.mean(),
        "The first figure is the mean of the M optima, not the least.": own.min(),
    }
    hint = "The first figure is the mean cost of the M solutions, each on its own sample."
    number(lower, own.mean(), hint, slips, within=0.02)
    slips = {
        "Cost each design on fresh, not on its own sample.": own.mean(),
        "The second figure is the mean over all M designs, not the best one's.": evaluated.min(),
    }
    hint = "The second figure is the mean of model.cost on fresh, over the M designs."
    number(upper, evaluated.mean(), hint, slips, within=0.02)
    require(
        _stations(best) == set(table["open_stations"][evaluated.idxmin()]),
        "Keep the design that is cheapest on fresh. Its own sample may have been lucky.",
    )
    return (
        f"On the same scenarios, you get {lower:,.0f} and {upper:,.0f}. bsslab.saa gets "
        f"{own.mean():,.0f} and {evaluated.mean():,.0f}, and chooses the same stations."
    )


def table_6(answer: Any, sample: list[float], evaluated: list[float]) -> str:
    right = paper_gap(sample, evaluated)
    slips = {
        "Mind the sign: the gap is the evaluated mean less the sample mean.": -right,
        "Give a fraction, not a percentage.": 100 * right,
        "Divide by the evaluated mean.": -paper_gap(evaluated, sample),
    }
    number(answer, right, "Take the mean of each list, and then the paper's gap.", slips)
    return f"The gap is {right:.3f}, so the 'lower bound' lies above the 'upper' one."


def evaluation_size(answer: Any, result: SaaResult) -> str:
    size, cost = result.evaluation_size, result.upper_bound
    ratio = (cost.high - cost.estimate) / (0.001 * cost.estimate)
    slips = {
        "The margin shrinks with the square root of N', not with N'.": size * ratio,
        "The margin is half of the interval's width.": size * (2 * ratio) ** 2,
    }
    hint = "By what factor must the margin, high less estimate, shrink? N' grows by its square."
    found = number(answer, size * ratio**2, hint, slips, within=0.1)
    return f"That is {found / size:,.0f} times as many scenarios."


def own_operator(function: Any) -> str:
    rng, moves = np.random.default_rng(0), set()
    parent = np.array([1, 0, 0, 1, 1, 0, 0], bool)
    for _ in range(300):
        child = np.asarray(call(function, parent.copy(), ~parent, rng))
        is_bits = child.shape == parent.shape and np.isin(child, (0, 1)).all()
        require(is_bits, "Return one array of booleans, as long as the parent.")
        require(child.sum() == parent.sum(), "The child must have as many stations as its parent.")
        changed = np.flatnonzero(child != parent)
        require(len(changed), "A child equalled its parent. Pick one open site and one shut site.")
        require(len(changed) == 2, "Move just one station.")
        moves.add(tuple(changed))
    possible = parent.sum() * (~parent).sum()
    require(len(moves) == possible, "Some moves never happen. Draw both sites from rng.")
    full, hint = np.ones(4, bool), "If every site is open, return the parent as it is."
    try:
        require(np.array_equal(call(function, full.copy(), full.copy(), rng), full), hint)
    except (ValueError, IndexError):  # from a choice among no sites
        raise Wrong(hint) from None
    return f"It made all {possible} moves that are possible from one parent, and no other."


def own_solver(function: Any) -> str:
    classroom, excesses = load(bundled("instances") / "classroom"), []
    towns = {
        "classroom": classroom,
        "classroom with dear stations": classroom.replace(fixed_cost_scale=4),
        "classroom with few riders": classroom.replace(demand_scale=0.4),
    }
    for name, town in towns.items():
        scenarios = town.demand.sample(3, np.random.default_rng(1))
        stations = _stations(call(function, town, scenarios, np.random.default_rng(0)))
        try:
            cost = model.cost(town, scenarios, sorted(stations))
        except InputError as fault:
            raise Wrong(f"On {name}, that is not a design. {fault}") from None
        excesses.append(cost / solve(town, scenarios=scenarios, bound=False).cost - 1)
        require(
            excesses[-1] <= NEAR,
            f"On {name}, your {len(stations)} stations cost {excesses[-1]:.1%} more than "
            "local-search's. Does your search use its arguments, and go on until no flip helps?",
        )
    return f"On three towns, its worst cost is {max(excesses):+.1%} against local-search's."


def race(answer: Any, scenarios: model.Scenarios) -> str:
    wanted = "a list of three results of bsslab.solve"
    entries = [a(Solution, entry, wanted) for entry in several(answer, 3, wanted)]
    require(
        all(np.array_equal(entry._scenarios.trips, scenarios.trips) for entry in entries),
        "A fair race has one course. Give each solve scenarios=course.",
    )
    costs = {}
    for entry in entries:
        moves = entry.operators is not None and "move" in set(entry.operators["operator"])
        costs["move" if moves else entry.solver] = entry.cost
    require("ga-pso" in costs, "One entry should be the plain 'ga-pso'.")
    require("move" in costs, "One entry should be a GaPso whose extra_operators hold move.")
    require("descend" in costs, "One solver should be descend.")
    plain, moved, own = (costs[name] for name in ("ga-pso", "move", "descend"))
    return f"GA-PSO ends at {plain:,.0f}, with move at {moved:,.0f}, and descend at {own:,.0f}."


def best_price(answer: Any, town: Instance) -> str:
    rates = town.parameters
    need = rates.load_per_trip * town.demand.mean.sum()
    breaks = np.sort(rates.dock_price + town.fixed_cost / town.max_docks)
    profit = town.max_docks * (breaks[:, None] - rates.dock_price) - town.fixed_cost
    right = breaks[np.argmax(need * breaks - np.maximum(profit, 0).sum(axis=1))]
    slips = {
        "At that price the first site just breaks even, and bikes are still lacking.": breaks[0],
        "A site must pay for its docks too.": right - rates.dock_price,
    }
    hint = "At which price does each site break even? Which one brings the supply up to the need?"
    number(answer, right, hint, slips)
    return f"At {right:,.0f}, the docks on offer pass the {need:,.0f} bikes that are needed."


def ruled_out(function: Any) -> str:
    net = np.array([-30.0, 0, 4, 10, 25])
    for bound, cost, right in ((90, 100, 1), (98, 100, 3), (50, 100, 0)):
        found = np.asarray(call(function, bound, net.copy(), cost))
        require(found.shape == net.shape and found.dtype == bool, "Return a boolean for each site.")
        require(not found[0], "A site with a negative net cost is already open in the relaxation.")
        require(
            found.tolist() == [False] * (len(net) - right) + [True] * right,
            f"Try it by hand, with a bound of {bound}, a design that costs {cost}, and net costs "
            f"of {net.tolist()}. A site goes only if forcing it lifts the bound above that cost.",
        )
    return "No best design opens such a site, so a search can leave it out."


def missed_day(function: Any) -> str:
    for chance, size in ((0.01, 20), (0.2, 10), (0.5, 1)):
        right = np.prod(np.full(size, 1 - chance))
        slips = {
            "That is the chance of meeting it at least once.": 1 - right,
            "Chances of independent draws multiply; they do not add.": 1 - size * chance,
        }
        hint = "Every one of the draws must miss it, and they are independent."
        number(call(function, chance, size), right, hint, slips, within=1e-6)
    return f"Twenty draws miss a one-in-a-hundred day {function(0.01, 20):.0%} of the time."


def hypercube(function: Any) -> str:
    size, pairs, rng = 50, 6, np.random.default_rng(0)
    draws = np.asarray(call(function, size, pairs, rng))
    require(draws.shape == (size, pairs), "Return a row for each scenario, a column for each pair.")
    slices, inside = np.divmod(draws * size, 1)
    require(
        (np.sort(slices, axis=0) == np.arange(size)[:, None]).all(),
        "Each column must have exactly one value in each of size equal slices of 0 to 1.",
    )
    require(inside.std() > 0.2, "Draw a random point within each slice, or the mean is biased.")
    together = np.corrcoef(draws.T)[np.triu_indices(pairs, 1)]
    require(together.max() < 0.7, "Your pairs rise and fall together. Shuffle each on its own.")
    return "Each pair covers every slice once, and in an order of its own."
