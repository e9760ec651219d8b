"""Checks on the model: lessons 1 to 3, 13 and 14."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from bsslab import model
from bsslab.lessons._hints import NotStarted, Wrong, a, call, number, one_number, refused, require
from bsslab.model.editable import Expression, Milp
from bsslab.model.instance import Instance
from bsslab.sample_average.result import SaaResult
from bsslab.sample_average.run import saa
from bsslab.studies._ranges import bundled_instance
from bsslab.studies.information import InformationValue
from bsslab.studies.questions import Comparison, compare, evaluate


def exercise_1_1(answer: Any, result: SaaResult) -> str:
    """The station that is most likely to have a shortage."""
    table = result.evaluation.stations
    named = table[(table.index == a(str, answer, "a station's id")) | (table["name"] == answer)]
    require(len(named), f"Choose among the open stations: {', '.join(table.index)}.")
    chance = named["shortage_chance"].max()
    require(
        chance == table["shortage_chance"].max(),
        f"That station has a shortage in {chance:.0%} of scenarios, but another station has one "
        "more often. Look at shortage_chance, not at load.",
    )
    return f"It has a shortage in {chance:.0%} of scenarios."


def exercise_1_2(answer: Any, result: SaaResult) -> str:
    """The cost of closing the site s3."""
    both = a(Comparison, answer, "the result of bsslab.compare")
    hint = "The first design opens s3. Put the design without s3 first."
    require("s3" not in both.first.open_stations, hint)
    hint = "The second design should be the variable result."
    require(both.second.open_stations == result.open_stations, hint)
    town = result.instance
    replanned = saa(town.replace(status={"s3": "closed"}), evaluation_size=300, certify=False)
    loss = compare(town, both.first, replanned, evaluation_size=300).difference.estimate
    require(
        loss < 0.01 * result.upper_bound.estimate,
        "There is a cheaper design without s3. Close the site, and run saa again.",
    )
    return f"Closing the site costs {both.difference} a year."


def exercise_1_3(answer: Any, town: Instance) -> str:
    """The shortage cost below which no dock is built."""
    rates = town.parameters
    days = rates.days_per_year
    mistakes = {
        "That is the cost for a year. The shortage cost is for one day.": rates.dock_price,
        "Each dock has a bike, so include the holding cost too.": rates.dock_cost / days,
        "Only half of holding_cost is charged.": (rates.dock_cost + rates.holding_cost) / days,
    }
    hint = "A dock prevents at most one missed trip a day. What does a dock cost for a day?"
    found = number(answer, rates.dock_price / days, hint, mistakes)
    return f"Below {found:.2f}, a missed trip is cheaper than the dock that would prevent it."


def exercise_2_2(answer: Any, town: Instance) -> str:
    """The term of the cost that grows most with three stations."""
    best = saa(town, evaluation_size=300, certify=False)
    three = evaluate(town, ["s1", "s3", "s5"], evaluation_size=300)
    growth = pd.Series(three.breakdown) - pd.Series(best.breakdown)
    require(a(str, answer, "a term's name") in growth, f"The terms are {', '.join(growth.index)}.")
    require(
        answer == growth.idxmax(),
        "Another term grows more. Compare the breakdowns of the two designs, term by term.",
    )
    return f"This term grows by about {round(growth[answer], -3):,.0f} a year."


def exercise_2_3(answer: Any) -> str:
    """A new constraint. Its rows are tested on every set of stations, so nothing is solved."""
    milp = a(Milp, answer, "the model from model.milp")
    now, site_of = milp.highs.getLp(), {x.index: site for site, x in milp.X.items()}
    added = range(milp._as_built.num_row_, now.num_row_)
    if not added:
        raise NotStarted
    sets = pd.DataFrame(product((0, 1), repeat=len(milp.X)), columns=list(milp.X))
    designs = allowed = sets[sets.sum(axis=1) >= 2]
    for row in added:
        _, columns, weights = milp.highs.getRowEntries(row)
        require(set(columns) <= site_of.keys(), "The rule is about stations, so use only milp.X.")
        total = allowed[list(map(site_of.get, columns))] @ weights
        allowed = allowed[total.round(9).between(now.row_lower_[row], now.row_upper_[row])]
    hint = "Your model still allows the Library without the Arena."
    require(allowed.query("s5 > s6").empty, hint)
    forbidden = designs.drop(allowed.index).query("s5 <= s6")
    if len(forbidden):
        example = ", ".join(sets.columns[forbidden.iloc[0] == 1])
        raise Wrong(f"Your model forbids opening only {example}, but the rule allows it.")
    return (
        f"Your constraint forbids exactly the {len(designs) - len(allowed):,} sets with the "
        "Library but no Arena."
    )


def exercise_3_1(function: Any) -> str:
    """The newsvendor rule."""
    cases = np.array([10.0, 20, 30, 40]), np.random.default_rng(0).lognormal(3, 0.4, 2000)
    dock_price = 200
    for loads, shortage_price in product(cases, (1460, 250, 14_600, 100)):
        docks = one_number(call(function, loads.copy(), dock_price, shortage_price))
        tried = np.append(np.linspace(0, loads.max(), 300), docks)
        short = np.maximum(loads - tried[:, None], 0).mean(axis=1)
        costs = dock_price * tried + shortage_price * short
        hint = (
            f"With {len(loads)} loads, d = {dock_price} and p = {shortage_price}, your {docks:.1f} "
            f"docks give a shortage in {np.mean(loads > docks):.0%} of scenarios. Take the fewest "
            "docks for which this share is at most d / p."
        )
        if dock_price > shortage_price:
            hint = "When a dock costs more than the shortage that it could prevent, build none."
        require(docks >= 0 and costs[-1] <= 1.001 * costs.min(), hint)
    return "Your number of docks has the lowest cost, for two sets of loads and four values of p."


def exercise_3_2(answer: Any, town: Instance) -> str:
    """The shortage cost at which the median load is optimal."""
    rates = town.parameters
    daily = rates.dock_price / rates.days_per_year
    mistakes = {
        "That is p, for a year. The shortage cost q is for one day.": 2 * rates.dock_price,
        "At that cost, d / p is 1, and no dock is built.": daily,
    }
    found = number(answer, 2 * daily, "At the median, a shortage has probability 1/2.", mistakes)
    return f"Above {found:.2f}, a station gets more docks than its median load."


def exercise_3_3(answer: Any, before: InformationValue) -> str:
    """The value of information with independent demand."""
    value = a(InformationValue, answer, "the result of bsslab.value_of_information")
    changed, city = value.stochastic.instance, before.stochastic.instance
    require(changed.demand.correlation == 0, "The pairs are still correlated. Change correlation.")
    require(changed.demand.spread == city.demand.spread, "Do not change spread.")
    require(
        changed.formulation == city.formulation, "Start from city, whose formulation is strategic."
    )
    return f"The VSS changes from {before.stochastic_solution} to {value.stochastic_solution}."


def _village(shortage_cost: float) -> tuple[Milp, Any]:
    town = bundled_instance("whiteboard").replace(shortage_cost=shortage_cost)
    return model.milp(town), town.demand.support


def exercise_14_1(function: Any) -> str:
    """CVaR as a linear program. The right values come from the table in the lesson."""
    for level, right in {0.5: 146, 0: 118, 0.9: 150}.items():
        milp, scenarios = _village(4)
        objective = a(
            Expression, call(function, milp, scenarios.probability, level), "an objective"
        )
        with refused("Your model has no optimum."):
            milp.minimize(objective)
        hint = f"At the level {level}, your lowest CVaR is not the one that the table gives."
        number(milp.highs.val(objective), right, hint, within=1e-4)
    return "Your objective gives the lowest CVaR at the levels 0, 0.5 and 0.9."


def exercise_14_2(function: Any) -> str:
    """A chance constraint. At this shortage cost, each higher service level needs a new design."""
    for beta, right in {0.4: "AC", 0.7: "BC", 0.9: "ABC"}.items():
        milp = a(Milp, call(function, *_village(2), beta), "the model")
        with refused("Your model has no optimum."):
            found = "".join(milp.solve().open_stations)
        hint = f"With a shortage cost of 2 and beta = {beta}, your model opens {', '.join(found)}."
        require(found == right, f"{hint} That is not the cheapest design that meets the level.")
    return "As beta rises, your model opens A, then B, and then both."
