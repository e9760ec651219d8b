"""Checks on the methods that students build: lessons 4, 5, 9 and 10."""

from typing import Any

import numpy as np
import pandas as pd

from bsslab import model
from bsslab._support.streams import Stream, generator
from bsslab.lessons._hints import Wrong, a, call, number, refused, require, several
from bsslab.lessons._town import student_town
from bsslab.model.design import design_from
from bsslab.model.instance import Instance
from bsslab.model.solution import Solution
from bsslab.sample_average.result import SaaResult, paper_gap
from bsslab.sample_average.run import saa
from bsslab.solving import solve
from bsslab.studies._ranges import bundled_instance
from bsslab.studies.trends import mean_over_repeats

NEAR = 0.03  # how far above the library's cost a student's solver may end


def _cost(town: Instance, scenarios: model.Scenarios, answer: Any) -> float:
    """Return the cost of a student's stations."""
    with refused("Your result is not a design."):
        return model.cost(town, scenarios, sorted(design_from(answer).open_stations))


def exercise_4_1(function: Any) -> str:
    """The student's SAA, on the same scenarios that `saa` draws."""
    # In these small cases every search finds the optimum, but the replications' designs differ.
    _compare_with_saa(function, bundled_instance("whiteboard"), 1)
    town = student_town("c").replace(formulation="strategic", shortage_cost=20, max_docks=100)
    return _compare_with_saa(function, town, 3)


def _compare_with_saa(function: Any, town: Instance, size: int) -> str:
    demand = town.demand
    samples = [demand.sample(size, generator(0, Stream.SAMPLE, m)) for m in range(5)]
    new_scenarios = demand.support or demand.sample(100, generator(0, Stream.SELECTION, 0, 0))
    wanted = "three results: the two means, and the best design"
    lower, upper, best = several(call(function, town, samples, new_scenarios), 3, wanted)

    result = saa(town, sample_size=size, replications=5, evaluation_size=100, certify=False)
    own, evaluated = result.replications.sample_cost, result.replications.evaluated_cost
    mistakes = {
        "Return the mean in-sample cost first.": evaluated.mean(),
        "The first result is the mean of the M in-sample costs, not their minimum.": own.min(),
    }
    hint = "The first result is the mean cost of the M solutions, each on its own sample."
    number(lower, own.mean(), hint, mistakes, within=0.02)
    mistakes = {
        "Evaluate each design on the N' new scenarios, not on its own sample.": own.mean(),
        "The second result is the mean over all M designs, not the minimum.": evaluated.min(),
    }
    hint = "The second result is the mean out-of-sample cost of the M designs. Use model.cost."
    number(upper, evaluated.mean(), hint, mistakes, within=0.02)
    require(
        _cost(town, new_scenarios, best) == _cost(town, new_scenarios, result),
        "Choose the design with the lowest out-of-sample cost. An in-sample cost can be low by "
        "chance.",
    )
    return (
        f"On the same scenarios, you get {lower:,.0f} and {upper:,.0f}. bsslab.saa gets "
        f"{own.mean():,.0f} and {evaluated.mean():,.0f}, and chooses the same stations."
    )


def exercise_4_2(answer: Any, sample: list[float], evaluated: list[float]) -> str:
    """The SAA gap estimate of the paper's example 5."""
    right = paper_gap(sample, evaluated)
    mistakes = {
        "Check the sign: take the out-of-sample mean minus the in-sample mean.": -right,
        "Give a fraction, not a percentage.": 100 * right,
        "Divide by the out-of-sample mean.": -paper_gap(evaluated, sample),
    }
    number(answer, right, "Take the mean of each list, and then use the formula above.", mistakes)
    return f"The gap estimate is {right:.3f}, so the 'lower bound' is above the 'upper bound'."


def exercise_4_3(answer: Any, result: SaaResult) -> str:
    """The evaluation size for a margin of error of 0.1%."""
    size, cost = result.evaluation_size, result.upper_bound
    ratio = (cost.high - cost.estimate) / (0.001 * cost.estimate)
    mistakes = {
        "The margin is proportional to 1 over the square root of N', not to 1 / N'.": size * ratio,
        "The margin is half of the interval's width.": size * (2 * ratio) ** 2,
    }
    hint = "The margin is high minus estimate. To divide it by k, multiply N' by the square of k."
    found = number(answer, size * ratio**2, hint, mistakes, within=0.1)
    return f"That is about {found / size:,.0f} times as many scenarios."


def exercise_5_1(function: Any) -> str:
    """An operator that moves one station."""
    rng, moves = np.random.default_rng(0), set()
    parent = np.array([1, 0, 0, 1, 1, 0, 0], bool)
    for _ in range(300):
        child = np.asarray(call(function, parent.copy(), ~parent, rng))
        is_bits = child.shape == parent.shape and np.isin(child, (0, 1)).all()
        require(is_bits, "Return one array of booleans, as long as the parent.")
        require(child.sum() == parent.sum(), "The child must have as many stations as its parent.")
        changed = np.flatnonzero(child != parent)
        require(len(changed), "A child was equal to its parent. Pick an open and a closed site.")
        require(len(changed) == 2, "Move only one station.")
        moves.add(tuple(changed))
    possible = parent.sum() * (~parent).sum()
    require(len(moves) == possible, "Some moves never happen. Choose both sites with rng.")
    full, hint = np.ones(4, bool), "If every site is open, return the parent unchanged."
    try:
        require(np.array_equal(call(function, full.copy(), full.copy(), rng), full), hint)
    except (ValueError, IndexError):  # from a choice among no sites
        raise Wrong(hint) from None
    return f"Your operator made all {possible} possible moves from one parent, and no other change."


def exercise_5_2(function: Any) -> str:
    """A solver that flips one site at a time."""
    classroom, excesses = bundled_instance("classroom"), []
    towns = {
        "whiteboard": bundled_instance("whiteboard").replace(shortage_cost=4, status="candidate"),
        "classroom": classroom,
        "classroom with expensive stations": classroom.replace(fixed_cost_scale=4),
        "classroom with few riders": classroom.replace(demand_scale=0.4),
    }
    for name, town in towns.items():
        scenarios = town.demand.support or town.demand.sample(3, np.random.default_rng(1))
        cost = _cost(town, scenarios, call(function, town, scenarios, np.random.default_rng(0)))
        excesses.append(cost / solve(town, scenarios=scenarios, bound=False).cost - 1)
        require(
            excesses[-1] <= NEAR,
            f"On {name}, your stations cost {excesses[-1]:.1%} more than local-search's. "
            "Does your search use its arguments, and continue until no flip helps?",
        )
    return f"Compared with local-search, your worst cost in four towns is {max(excesses):+z.1%}."


def exercise_5_3(answer: Any, samples: list[model.Scenarios] | model.Scenarios) -> str:
    """Three solvers on each of several samples. Released copies of the lesson give one sample."""
    if isinstance(samples, model.Scenarios):
        answer, samples = [answer], [samples]
    races = several(answer, len(samples), "a list of three solutions for each sample")
    costs = pd.DataFrame(map(_race, races, samples))
    move, descend = (
        mean_over_repeats(costs[name] - costs["ga-pso"]) for name in ("move", "descend")
    )
    return f"The cost minus plain GA-PSO's is {move} with move, and {descend} with descend."


def _race(answer: Any, scenarios: model.Scenarios) -> dict[str, float]:
    wanted = "a list of three results of bsslab.solve"
    costs = {}
    for entry in several(answer, 3, wanted):
        require(
            np.array_equal(a(Solution, entry, wanted)._scenarios.trips, scenarios.trips),
            "A fair comparison uses one sample. Give the same scenarios to each solve.",
        )
        moves = entry.operators is not None and "move" in set(entry.operators["operator"])
        costs["move" if moves else entry.solver] = entry.cost
    require(
        costs.keys() == {"ga-pso", "move", "descend"},
        "Use each solver once: the plain 'ga-pso', a GaPso whose extra_operators include move, "
        "and descend.",
    )
    return costs


def exercise_9_1(answer: Any, town: Instance) -> str:
    """The best single Lagrange multiplier."""
    rates = town.parameters
    need = rates.load_per_trip * town.demand.mean.sum()
    break_even = rates.dock_price + town.fixed_cost / town.max_docks
    room = pd.Series(town.max_docks, break_even).sort_index().cumsum()
    right = (room >= need).idxmax()
    mistakes = {
        "At that value only the first site opens, and it cannot hold the load.": room.index[0],
        "Include the cost of the docks too.": right - rates.dock_price,
    }
    hint = "At which value is each site's net cost 0? At which do the open sites hold the load?"
    number(answer, right, hint, mistakes)
    return f"At {right:,.0f}, the open sites first have room for the load of {need:,.0f} bikes."


def exercise_9_2(function: Any) -> str:
    """Variable fixing."""
    net = np.array([-30.0, 0, 4, 10, 25])
    cost = 100
    for bound, first_excluded in ((90, 4), (98, 2), (50, 5)):
        found = np.asarray(call(function, bound, net.copy(), cost))
        require(found.shape == net.shape and found.dtype == bool, "Return a boolean for each site.")
        require(not found[0], "A site with a negative net cost is already open in the relaxation.")
        require(
            (found == (np.arange(len(net)) >= first_excluded)).all(),
            f"Try it by hand, with a bound of {bound}, an incumbent that costs {cost}, and net "
            f"costs of {net.tolist()}. Exclude a site only if forcing it open raises the bound "
            "above the incumbent's cost.",
        )
    return "No optimal design opens such a site, so a search can exclude it."


def exercise_10_2(function: Any) -> str:
    """Latin hypercube sampling."""
    for size, pairs in ((2, 3), (50, 6)):
        draws = np.asarray(call(function, size, pairs, np.random.default_rng(0)))
        require(draws.shape == (size, pairs), "Return size rows and pairs columns.")
        strata, inside = np.divmod(draws * size, 1)
        require(
            (np.sort(strata, axis=0) == np.arange(size)[:, None]).all(),
            f"Divide the range 0 to 1 into {size} equal strata. Each column needs exactly one "
            "value in each stratum.",
        )
    require(inside.std() > 0.2, "Draw a random point within each stratum, to avoid bias.")
    together = np.corrcoef(draws.T)[np.triu_indices(pairs, 1)]
    require(together.max() < 0.7, "Your columns are correlated. Shuffle each one separately.")
    return "Each pair has one value in every stratum, in its own random order."
