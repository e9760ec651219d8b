"""The tuned default solver and the bound. Nothing here is needed to understand the paper."""

from bsslab._engine.city.engine import CityEngine
from bsslab._engine.interface import Engine
from bsslab._engine.town import TownEngine
from bsslab.model.design import Design
from bsslab.model.instance import Instance

# Sizes, in zones and as many sites, from which the city's engine takes over. It is rougher
# with lanes, so where they have a price it waits until the town's would be too slow.
CITY, CITY_WITH_LANES = 60, 200


def engine_for(instance: Instance, effort: float = 1.0, warm_start: Design | None = None) -> Engine:
    """Return the engine that suits an instance."""
    origins, destinations = instance.demand.mean.shape
    sites = len(instance.sites)
    size = max(origins, sites) * sites * destinations  # of the town's largest table
    on_streets = instance.free_lanes and min(origins, destinations) >= CITY
    if size >= (CITY if on_streets else CITY_WITH_LANES) ** 3:
        return CityEngine(instance, effort, warm_start)
    return TownEngine(instance, effort, warm_start)
