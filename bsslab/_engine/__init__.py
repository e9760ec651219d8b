"""The tuned default solver and the bound. Nothing here is needed to understand the paper."""

from bsslab._engine.city.engine import CityEngine
from bsslab._engine.interface import Engine
from bsslab._engine.town import TownEngine
from bsslab.model.design import Design
from bsslab.model.instance import Instance

CITY = 60  # sites and zones from which the city's engine is the better one, where lanes are free


def engine_for(instance: Instance, effort: float = 1.0, warm_start: Design | None = None) -> Engine:
    """Return the engine that suits an instance."""
    if instance.free_lanes and min(instance.walk_from.shape) >= CITY:
        return CityEngine(instance, effort, warm_start)
    return TownEngine(instance, effort, warm_start)
