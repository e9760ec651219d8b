"""What the brief says of the design against others: today's, smaller ones, and its rivals."""

import math

import pandas as pd

from bsslab._support.interval import Interval
from bsslab._support.summary import money, share
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.planning.advice.designs import figures
from bsslab.planning.advice.today import ACTIONS, MIN_WEEKS, Changes
from bsslab.planning.brief.small_print import what_zones_hide
from bsslab.planning.brief.words import counted, joined, more_or_less, scope, sentence, yearly
from bsslab.studies._labels import ASSUMPTIONS

COLUMNS = {
    "stations": "Stations",
    "docks": "Docks",
    "operator_cost": "Operator, a year",
    "rider_cost": "Riders, a year",
    "cost": "Together",
    "served_share": "Find a bike",
    "covered_share": "Short walks",
    "mean_walk": "Walk (m)",
}
HELD_OUT_COLUMNS = {"part": "Days", "days": "Number", "trips": "Trips a day"} | {
    name: COLUMNS[name] for name in ("rider_cost", "cost", "served_share", "mean_walk")
}
DAY_COLUMNS = {
    "start": "The morning",
    "docks": "Docks",
    "bikes": "Bikes",
    "no_bike_share": "No bike",
    "no_dock_share": "No dock",
    "failures": "Riders failed a day",
    "moved": "Bikes moved a night",
}
SLIGHT = 5e-4  # of a cost: a difference that would be shown as 0.0%


def about_today(changes: Changes, instance: Instance) -> list[str]:
    totals = changes.totals
    actions = changes.stations["action"].value_counts()
    steps = joined(f"{action} {actions[action]:,}" for action in ACTIONS if action in actions)
    change = totals.loc["proposed"] - totals.loc["today"]
    paragraphs = [
        f"The data lists {totals.loc['today', 'stations']:,} stations today. The design would "
        f"{steps}. The operator would spend {more_or_less(instance, change['operator_cost'])} a "
        f"year, and riders would bear {more_or_less(instance, change['rider_cost'])}.",
        _saving(instance, changes.saving, scope(changes.proposed)),
    ]
    if instance.formulation == "paper":
        paragraphs[0] = f"Here the design has fixed docks and lanes. {paragraphs[0]}"
    if changes.proposed._days:
        paragraphs[-1] += (
            " The interval is for other days like these, from how the saving varies by week, or by "
            f"day if there are under {MIN_WEEKS} weeks. It does not cover error in the unit "
            "costs."
        )
    if "close" in actions:
        paragraphs.append(
            "A closed station is taken to save its whole yearly cost, and its riders to walk to "
            "another. In life, some would stop riding. Making the changes is not costed."
        )
    if what_zones_hide(instance):
        paragraphs.append(
            "Zones favour a small network: a station gets no credit for standing near its own "
            "riders, since all are taken to start at a zone's centre."
        )
    return paragraphs + [changes.assumption] * bool(changes.assumption)


def _saving(instance: Instance, saving: Interval, when: str, whose: str = "design") -> str:
    if saving.estimate < 0:
        loss = Interval(-saving.estimate, -saving.high, -saving.low)
        words = f"{when}, today's network is the cheaper, by {yearly(instance, loss)}"
    else:
        words = f"{when}, the {whose} saves {yearly(instance, saving)} against today, in all"
    unclear = bool(saving.low < 0 < saving.high)
    return sentence(words) + " The two cannot be told apart." * unclear


def about_the_trade_off(table: pd.DataFrame, design: Evaluation) -> list[str]:
    instance, size = design.instance, len(design.open_stations)
    designs = table.drop_duplicates("cost")
    if len(designs) == 1:
        return ["There is no trade-off to show: every limit that was tried gives one design."]
    paragraphs = [
        "Each point is the cheapest design found under a limit on the number of stations, "
        "counting both costs. To plan for a limit, set max_stations."
    ]
    smaller, larger = designs[designs["stations"] < size], designs[designs["stations"] > size]
    for _, row in pd.concat([smaller.tail(1), larger.tail(1)]).iterrows():
        spent, borne = (
            row[side] - figures(design)[side] for side in ("operator_cost", "rider_cost")
        )
        paragraphs.append(
            f"With {row['stations']:,} stations in place of {size:,}, the operator would spend "
            f"{more_or_less(instance, spent)} a year, and riders would bear "
            f"{more_or_less(instance, borne)}."
        )
    return paragraphs


def about_held_out(table: pd.DataFrame | None, instance: Instance) -> list[str]:
    """Report the trial, or say why there was none."""
    listed = instance.demand.support
    if listed is None:
        return ["Yes, as far as demand is as assumed: it was costed on freshly drawn scenarios."]
    if table is None:
        return [
            "This could not be tested, since that takes dated days that reach into a third week. "
            "The design was made for the very demand that it is costed on, which flatters it."
        ]
    seen, unseen = table.loc["designed on"], table.loc["held out"]
    excess = unseen["cost"] / unseen["given_cost"] - 1 if unseen["given_cost"] else 0
    verdict = "the same, to within 0.1%"
    if excess >= SLIGHT:
        verdict = f"{money(unseen['given_cost'])}: the trial costs {excess:.1%} more"
    elif excess <= -SLIGHT:
        verdict = f"more, {money(unseen['given_cost'])}, so seeing them gave it no advantage"
    paragraphs = [
        "The design was made for the very days that it is costed on. So a trial design was made "
        f"without every third week. It costs {yearly(instance, seen['cost'])} on the "
        f"{counted(seen['days'], 'day')} that it was made for, and {money(unseen['cost'])} on the "
        f"{counted(unseen['days'], 'held-out day')}. It serves {share(seen['served_share'])} "
        f"and {share(unseen['served_share'])} of their trips.",
        "Those days differ in demand too, so the fair comparison is on the held-out ones alone. "
        f"There the brief's design, which saw them, costs {verdict}.",
    ]
    if "saving" in table:
        saving = Interval(*unseen[["saving", "saving_low", "saving_high"]])
        paragraphs.append(_saving(instance, saving, "on the held-out days", "trial"))
    return paragraphs


def about_firmness(firm: pd.DataFrame, swings: pd.DataFrame, samples: int) -> list[str]:
    chosen, marginal = firm[firm["open"]], firm[firm["verdict"] == "marginal"]
    verdicts = chosen["verdict"].value_counts()
    counts = joined(
        f"{verdicts[v]:,} {v}" for v in ("firm", "marginal", "required") if v in verdicts
    )
    paragraphs = [
        f"The network was designed {samples + 2 * len(swings):,} more times: for "
        f"{counted(samples, 'sample')} of demand, and with demand and each unit cost "
        f"{swings['high_factor'].iloc[0] - 1:.0%} lower and higher in turn. A choice is firm if "
        f"all of them agree with it. The design's stations are {counts}."
    ]
    agreed = marginal["sample_share"] * samples + marginal["cost_share"] * 2 * len(swings)
    marginal = marginal.loc[agreed.sort_values(kind="stable").index]
    for is_open, words in ((True, "Marginal stations"), (False, "Sites left out, but marginal")):
        if len(names := marginal["name"][marginal["open"] == is_open]):
            paragraphs.append(f"{words}, the most doubtful first: {joined(names)}.")
    if len(marginal):
        paragraphs.append(
            "Two sites close together can both be marginal, even if one of them is needed."
        )
    return paragraphs


def about_the_tornado(swings: pd.DataFrame) -> str:
    cases = pd.concat(
        pd.DataFrame({column: swings[f"{end}_{column}"] for column in ("factor", "regret")}).assign(
            name=swings["parameter"].map(ASSUMPTIONS)
        )
        for end in ("low", "high")
    ).sort_values("regret", ascending=False, kind="stable")
    start = "The bars show how the best design found changes when one assumption does."
    worst, second = cases.iloc[0], cases.iloc[1]
    if worst["regret"] < SLIGHT:
        return f"{start} In every case, no new design was 0.1% cheaper than the brief's."
    way = "lower" if worst["factor"] < 1 else "higher"
    return (
        f"{start} Keeping the brief's design would be most wrong with "
        f"{abs(worst['factor'] - 1):.0%} {way} {worst['name']}: it would cost "
        f"{share(worst['regret'])} more than a new one. In every other case, that is at most "
        f"{math.ceil(1000 * second['regret'] or 1) / 1000:.1%}."
    )
