"""Checks on the model: lessons 1 to 3."""

from itertools import product
from typing import Any

import numpy as np

from bsslab.lessons._hints import NotStarted, Wrong, a, call, number, one_number, require
from bsslab.model.editable import Milp
from bsslab.model.instance import Instance
from bsslab.sample_average.result import SaaResult
from bsslab.sample_average.run import saa
from bsslab.studies.information import InformationValue
from bsslab.studies.questions import Comparison, compare


def riskiest_station(answer: Any, result: SaaResult) -> str:
    table = result.evaluation.stations
    named = table[(table.index == a(str, answer, "a station's id")) | (table["name"] == answer)]
    require(len(named), f"Choose among the open stations: {', '.join(table.index)}.")
    chance = named["shortage_chance"].max()
    require(
        chance == table["shortage_chance"].max(),
        f"That one runs short in {chance:.1%} of scenarios, and another does so more often. "
        "Look at shortage_chance, not at load.",
    )
    return f"It runs short in {chance:.1%} of scenarios."


def refused_site(answer: Any, result: SaaResult) -> str:
    both = a(Comparison, answer, "the result of bsslab.compare")
    first, second = set(both.first.open_stations), set(both.second.open_stations)
    require("s3" not in first, "The first design opens s3. Put the one without it first.")
    require(second == set(result.open_stations), "The second design should be result.")
    town = result.instance
    replanned = saa(town.replace(status={"s3": "closed"}), evaluation_size=300, certify=False)
    loss = compare(town, both.first, replanned, evaluation_size=300).difference.estimate
    require(
        loss < 0.01 * result.upper_bound.estimate,
        "Without s3 the town can do better than that. Close the site, and let saa plan afresh.",
    )
    return f"The refusal costs {both.difference} a year."


def break_even(answer: Any, town: Instance) -> str:
    rates = town.parameters
    days = rates.days_per_year
    slips = {
        "That is a year's cost. Shortage is charged by the day.": rates.dock_price,
        "A dock comes with a bike, which costs something to hold.": rates.dock_cost / days,
        "Only half of holding_cost is charged.": (rates.dock_cost + rates.holding_cost) / days,
    }
    hint = "A dock saves at most one missed trip a day. What does it cost for a day?"
    found = number(answer, rates.dock_price / days, hint, slips)
    return f"Below {found:.2f}, a missed trip is cheaper than the dock that would prevent it."


def count_of_designs(function: Any) -> str:
    for sites in (3, 6, 12):
        right = sum(sum(bits) >= 2 for bits in product((0, 1), repeat=sites))
        slips = {
            "That counts every subset, but a design needs at least two stations.": 2**sites,
            "The empty set is gone. Those with one station must go too.": 2**sites - 1,
            "The sets of one station are gone. The empty one must go too.": 2**sites - sites,
        }
        hint = f"That is wrong for {sites} sites. Each is open or shut, whatever the others are."
        number(call(function, sites), right, hint, slips, within=0)
    return f"The paper's largest example has 30 sites, and so {function(30):,.0f} sets."


def growing_term(answer: Any, town: Instance) -> str:
    best = saa(town, evaluation_size=300, certify=False)
    both = compare(town, ["s1", "s3", "s5"], best, evaluation_size=300)
    growth = {term: cost - best.breakdown[term] for term, cost in both.first.breakdown.items()}
    require(a(str, answer, "a term's name") in growth, f"The terms are {', '.join(growth)}.")
    require(
        growth[answer] == max(growth.values()),
        "Another term grows more. Compare the two designs' breakdown, term by term.",
    )
    return f"It grows by about {growth[answer]:,.0f} a year."


def added_constraint(answer: Any) -> str:
    """Try the added rows on every set of stations, which needs no solve."""
    milp = a(Milp, answer, "the model from model.milp")
    now, site_of = milp.highs.getLp(), {x.index: site for site, x in milp.X.items()}
    added = range(milp._as_built.num_row_, now.num_row_)
    if not added:
        raise NotStarted
    sites = list(milp.X)
    designs = np.array([bits for bits in product((0, 1), repeat=len(sites)) if sum(bits) >= 2])
    allowed = np.ones(len(designs), bool)
    for row in added:
        _, columns, weights = milp.highs.getRowEntries(row)
        require(set(columns) <= site_of.keys(), "The rule is about stations, so use only milp.X.")
        total = designs[:, [sites.index(site_of[column]) for column in columns]] @ weights
        allowed &= (now.row_lower_[row] - 1e-9 <= total) & (total <= now.row_upper_[row] + 1e-9)
    library, arena = (designs[:, sites.index(site)] == 1 for site in ("s5", "s6"))
    alone = library & ~arena
    require(not allowed[alone].any(), "Your model still allows the Library without the Arena.")
    forbidden = designs[~allowed & ~alone]
    if len(forbidden):
        example = ", ".join(sites[k] for k in np.flatnonzero(forbidden[0]))
        raise Wrong(f"Your model forbids opening just {example}, which the rule allows.")
    return f"It forbids exactly the {alone.sum():,} sets with the Library and no Arena."


def newsvendor_docks(function: Any) -> str:
    loads = np.random.default_rng(0).lognormal(3, 0.4, 2000)
    for dock_price, shortage_price in ((200, 1460), (200, 250), (200, 14_600), (200, 100)):
        docks = one_number(call(function, loads.copy(), dock_price, shortage_price))
        tried = np.append(np.linspace(0, loads.max(), 300), docks)
        short = np.maximum(loads - tried[:, None], 0).mean(axis=1)
        costs = dock_price * tried + shortage_price * short
        hint = (
            f"With d = {dock_price} and p = {shortage_price}, your {docks:.1f} docks run short in "
            f"{np.mean(loads > docks):.0%} of scenarios. Compare that with d / p."
        )
        if dock_price > shortage_price:
            hint = "When a dock costs more than the shortage that it could save, build none."
        require(docks >= 0 and costs[-1] <= 1.001 * costs.min(), hint)
    return "No other number of docks is cheaper, at any of four prices of shortage."


def median_cost(answer: Any, town: Instance) -> str:
    rates = town.parameters
    daily = rates.dock_price / rates.days_per_year
    slips = {
        "That is p, for a year. The shortage cost q is for one day.": 2 * rates.dock_price,
        "There d / p is 1, and no dock is built.": daily,
    }
    found = number(answer, 2 * daily, "At the median, the chance of running short is 1/2.", slips)
    return f"Above {found:.2f}, a station gets more docks than its median load."


def independent_pairs(answer: Any, before: InformationValue) -> str:
    value = a(InformationValue, answer, "the result of bsslab.value_of_information")
    changed, city = value.stochastic.instance, before.stochastic.instance
    require(changed.demand.correlation == 0, "Pairs still swing together. Change correlation.")
    require(changed.demand.spread == city.demand.spread, "Leave the spread as it was.")
    require(changed.formulation == city.formulation, "Start from city, with its fixed docks.")
    return f"The VSS goes from {before.stochastic_solution} to {value.stochastic_solution}."
