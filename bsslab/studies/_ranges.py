"""Ranges and amounts of work that suit an instance's own scale."""

from bsslab._support.checks import InputError, one_of
from bsslab.model.instance import NUMERIC_SETTINGS, Instance

WIDE = (
    0,
    0.1,
    0.4,
    1,
    4,
    10,
    40,
)  # the paper's gap answers to shortage cost only over a wide range
NARROW = (0.25, 0.5, 1, 2, 4)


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
    return sorted({value} | {float(f"{scale * k:.2g}") for k in factors if k != 1 or not value})


def values_to_try(instance: Instance, name: str) -> list[float]:
    """Return values worth sweeping for a parameter, around the instance's own."""
    if name in ("spread", "correlation"):
        return sorted({value_of(instance, name), 0, 0.2, 0.4, 0.6, 0.8})
    if name in ("sample_size", "replications", "evaluation_size", "solver", "formulation"):
        raise InputError(f"There is no usual range for {name}; list the values to try.")
    return multiples(instance, name, WIDE if name == "shortage_cost" else NARROW)


def repeats_for(instance: Instance) -> int:
    """Return how often a sweep can afford to repeat each point: less often on larger instances."""
    size = instance.demand.mean.size * len(instance.sites)
    return 12 if size <= 300 else 4 if size <= 2000 else 3
