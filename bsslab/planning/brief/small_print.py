"""What the brief cannot show, and how it was made."""

from bsslab._support.summary import share
from bsslab.model.instance import Instance
from bsslab.model.scenarios import Scenarios
from bsslab.planning.advice.designs import fitted_on
from bsslab.planning.advice.recommendation import Recommendation
from bsslab.planning.brief.words import counted, more_or_less, priced, yearly
from bsslab.sample_average.result import SaaResult
from bsslab.solving import DEFAULT_SOLVER
from bsslab.studies.information import InformationValue

A_YEAR_OF_DAYS = 330  # records this long have seen every season


def what_zones_hide(instance: Instance) -> str:
    """Return what grouping recorded trips into zones left out or blurred, if anything."""
    lost, parts = instance.omissions, []
    if lost is not None and lost.same_zone_share:
        parts.append(
            f"Of the recorded trips, {share(lost.same_zone_share)} stayed within one zone, and are "
            "left out."
        )
    if lost is not None and lost.zone_walk:
        parts.append(
            f"Walks are measured from zone centres, which are {lost.zone_walk:,.0f} m from where "
            "riders really started and ended, both ends together. Only "
            f"{share(lost.zone_covered)} of trips have both ends within the walking radius of "
            "their zones' centres. So the walk and the share of short walks in this brief are not "
            "riders' own, and coarser zones make them look better."
        )
    if lost is None and _days(instance) and not _zones_are_sites(instance):
        parts.append(
            "Walks are measured from their centres, so they are not riders' own, and any trips "
            "within one zone may be missing. The data does not say how much that hides."
        )
    if not parts:
        return ""
    return " ".join([f"Trips were grouped into {len(instance.origins):,} zones.", *parts])


def _days(instance: Instance) -> Scenarios | None:
    listed = instance.demand.support
    return listed if listed is not None and listed.are_days else None


def _zones_are_sites(instance: Instance) -> bool:
    return bool(instance.walk_to.min(axis=1).max() == 0)


def limits(instance: Instance) -> dict[str, str]:
    """Return paragraphs, by the words that lead them."""
    days, lost = _days(instance), instance.omissions
    recorded = days is not None or lost is not None
    found = {
        "Demand.": ("Trip records" if recorded else "If it comes from trip records, they")
        + " show only demand that was met, where stations stood. Nobody who found no bike, or had "
        "no station nearby, is counted. So a new site can win riders from its neighbours, but "
        "brings none of its own."
    }
    if lost is not None and lost.round_trip_share:
        found["Round trips."] = (
            f"{share(lost.round_trip_share)} of recorded trips ended where they began. They are "
            "left out, so stations used for leisure are undervalued."
        )
    if days is not None and len(days) == 1:
        found["One day."] = (
            "It cannot show how demand varies. So no dock is held for a busier day, and a choice "
            "that is firm here may not be on other days."
        )
    elif days is not None and len(days) < A_YEAR_OF_DAYS:
        found["Seasons."] = f"These {len(days):,} days stand for a year. Other months may differ."
    found["Walks."] = (
        "They are measured from the points at which the data places demand, such as a zone's "
        "centre or the station that a rider used, and not from the door. Riders are taken to walk "
        "any distance, and to know where there is a bike."
    )
    found["Docks."] = (
        "The model gives each pick-up a bike and a dock of its own, and forgets that bikes are "
        "returned. Moving bikes between stations is not costed."
    )
    found["Prices."] = (
        "Every figure depends on the unit costs above, and on the value put on riders' time. "
        "Check them before acting."
    )
    return found


def method(result: SaaResult, found: Recommendation) -> list[str]:
    instance, design = result.instance, found.evaluation
    fitted = counted(len(fitted_on(instance, result.seed)), "scenario")
    polish = (
        f" A design fitted to {fitted} was also tried, and the cheaper was kept."
        if result.solver == DEFAULT_SOLVER
        else " The designs that it is compared with come from local-search."
    )
    rounding = " Each station's docks were rounded up or down, whichever cost less, before costing."
    return [
        f"Sample average approximation solved {counted(len(result.replications), 'sample')} (M) of "
        f"{counted(result.sample_size, 'scenario')} (N) with {result.solver}, in the "
        f"{instance.formulation} formulation. The best of those designs costs "
        f"{yearly(instance, result.upper_bound)}, {result.evaluation.scope}. {result.certificate}.",
        f"The brief's design costs {priced(instance, design.cost)}, {design.scope}.{polish}"
        + rounding * (instance.formulation == "strategic"),
    ]


def about_information(value: InformationValue) -> str:
    design, saving = value.stochastic, value.stochastic_solution
    instance = design.instance
    foresight = "Knowing each scenario before building"
    if design._days:
        foresight = "Rebuilding the network for each day, which no forecast could earn,"
    return (
        f"A design made for mean demand costs {more_or_less(instance, saving.estimate)} a year "
        f"than the brief's, {design.scope}, and serves {share(value.mean_demand.served_share)} of "
        "trips. "
        + "That is within sampling noise. " * bool(saving.low < 0 < saving.high)
        + f"{foresight} would save {priced(instance, value.perfect_information)}."
    )
