"""Where to put bike-share stations, docks and lanes when demand is uncertain."""

from bsslab._model.checks import InputError
from bsslab._model.design import Design
from bsslab._model.evaluation import Evaluation
from bsslab._model.instance import Instance
from bsslab._model.interval import Interval

__all__ = ["Design", "Evaluation", "InputError", "Instance", "Interval"]


def __getattr__(name: str) -> object:
    if not name.startswith("_"):
        import bsslab._files as files

        return getattr(files, name)
    raise AttributeError(name)
