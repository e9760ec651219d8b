"""What to study: bundled instances, and ranges and numbers of repeats that suit an instance."""

from typing import Any

from bsslab._support.checks import InputError, count, listed, number, one_of
from bsslab._support.resources import bundled
from bsslab.files import load
from bsslab.model.instance import NUMERIC_SETTINGS, Instance, check_instance

USUAL_FACTORS = (0.25, 0.5, 1, 2, 4)
SHORTAGE_FACTORS = (0, 0.1, 0.4, 1, 4, 10, 40)  # the design changes only over a wide range
LEAST_REPEATS = 3  # two repeats can agree by chance, and would then show no noise at all


def bundled_instance(name: str) -> Instance:
    """Return a bundled instance, even where the user has a folder of the same name."""
    return load(bundled("instances") / name)


def listed_values(name: str, values: Any, *, whole: bool = True) -> list[Any]:
    """Return the distinct numbers of a list, in order."""
    check = count if whole else number
    return sorted({check(f"A value in {name}", value) for value in listed(name, values)})


def value_of(instance: Instance, name: str) -> float:
    """Return the present value of anything that `replace` takes as a number."""
    one_of("parameter", name, NUMERIC_SETTINGS)
    if name in ("spread", "correlation"):
        return getattr(instance.demand, name)
    if name in ("fixed_cost", "max_docks"):
        return float(getattr(instance, name).max())
    return getattr(instance.parameters, "origin_radius" if name == "radius" else name, 1.0)


def multiples(instance: Instance, name: str, factors: tuple[float, ...]) -> list[float]:
    """Return round multiples of a parameter's value, and that value itself."""
    value, rates = value_of(instance, name), instance.parameters
    break_even = rates.dock_price / rates.days_per_year if name == "shortage_cost" else 0
    scale = value or break_even or 1.0
    others = {float(f"{scale * factor:.2g}") for factor in factors if factor != 1 or not value}
    return sorted({value} | others)


def values_to_try(instance: Instance, name: str) -> list[float]:
    """Return useful values for a sweep of a parameter, around the instance's current value.

    Parameters
    ----------
    instance : Instance
    name : str
        Anything that `Instance.replace` takes as a number.

    Returns
    -------
    list of float
        In order, with the instance's own value among them.

    Raises
    ------
    InputError
        If the parameter is unknown, or has no usual range.

    Examples
    --------
    >>> import bsslab
    >>> values_to_try(bsslab.load("classroom"), "lane_cost")
    [0.2, 0.4, 0.8, 1.6, 3.2]
    """
    check_instance(instance)
    if name in ("spread", "correlation"):
        return sorted({value_of(instance, name), 0, 0.2, 0.4, 0.6, 0.8})
    if name == "max_stations":
        least, most = max(int(instance.forced.sum()), 2), int(instance.usable.sum())
        quarters = {round(least + (most - least) * quarter / 4) for quarter in range(5)}
        return sorted(quarters | {instance.max_stations or most})
    if name in ("sample_size", "replications", "evaluation_size", "solver", "formulation"):
        raise InputError(f"There is no usual range for {name}; list the values to try.")
    return multiples(instance, name, SHORTAGE_FACTORS if name == "shortage_cost" else USUAL_FACTORS)


def repeats_for(instance: Instance) -> int:
    """Return a number of repeats for which a study takes about a minute: fewer if it is large.

    Parameters
    ----------
    instance : Instance

    Returns
    -------
    int
        At least three, which a trend needs.

    Raises
    ------
    InputError
        If something other than an instance is given.
    """
    size = check_instance(instance).demand.mean.size * len(instance.sites)
    if size <= 300:
        return 12
    return 5 if size <= 2000 else LEAST_REPEATS
