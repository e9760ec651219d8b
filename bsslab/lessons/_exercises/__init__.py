"""A check for each exercise. It raises `Wrong` with a hint, or returns a remark on the answer.

The model answers are in the lessons. A check works out what is right in some other way: from the
library, from a property that the answer must have, or from cases that were worked by hand.
"""

from collections.abc import Callable

from bsslab.lessons._exercises import methods, modelling, practice

CHECKS: dict[str, Callable[..., str]] = {
    "1.1": modelling.riskiest_station,
    "1.2": modelling.refused_site,
    "1.3": modelling.break_even,
    "2.1": modelling.count_of_designs,
    "2.2": modelling.growing_term,
    "2.3": modelling.added_constraint,
    "3.1": modelling.newsvendor_docks,
    "3.2": modelling.median_cost,
    "3.3": modelling.independent_pairs,
    "4.1": methods.own_saa,
    "4.2": methods.table_6,
    "4.3": methods.evaluation_size,
    "5.1": methods.own_operator,
    "5.2": methods.own_solver,
    "5.3": methods.race,
    "6.1": practice.two_policies,
    "6.2": practice.room_for_bikes,
    "7.1": practice.slope_of_noise,
    "7.2": practice.lane_sweep,
    "8.1": practice.same_zone_share,
    "8.2": practice.forced_site,
    "9.1": methods.best_price,
    "9.2": methods.ruled_out,
    "10.1": methods.missed_day,
    "10.2": methods.hypercube,
    "11.1": practice.perfect_day,
    "11.2": practice.half_the_docks,
}
