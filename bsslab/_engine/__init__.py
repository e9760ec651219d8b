"""The tuned default solver and the bound. Nothing here is needed to understand the paper."""

from bsslab._engine.interface import Engine
from bsslab._engine.town import TownEngine
from bsslab.model.design import Design
from bsslab.model.instance import Instance


def engine_for(instance: Instance, effort: float = 1.0, warm_start: Design | None = None) -> Engine:
    """Return the engine that suits an instance."""
    return TownEngine(instance, effort, warm_start)
