"""What a `Simulation` and a `Placement` have in common: whole docks, and bikes in the morning."""

from dataclasses import replace
from functools import cached_property

import pandas as pd

from bsslab._support.types import Indices, frozen
from bsslab._support.wording import Summarised
from bsslab.model.design import Design
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance
from bsslab.planning.day.network import StationNetwork
from bsslab.studies.questions import evaluate


@frozen
class StockedDesign(Summarised):
    """A network with whole docks, and the bikes that each station has in the morning."""

    instance: Instance
    scope: str
    _network: StationNetwork
    _morning: Indices
    _seed: int

    @property
    def design(self) -> Design:
        """The stations, lanes and whole docks."""
        return self._network.design

    @property
    def docks(self) -> pd.Series:
        """Docks by station."""
        return self._by_station("docks", self._network.docks)

    @property
    def bikes(self) -> pd.Series:
        """Morning bikes by station."""
        return self._by_station("morning_bikes", self._morning)

    def _by_station(self, name: str, values: Indices) -> pd.Series:
        return pd.Series(values, self._network.ids, name=name, copy=True).rename_axis("station")

    @cached_property
    def evaluation(self) -> Evaluation:
        """The model's evaluation of the design. `export` writes this, with the morning bikes.

        A design that has docks keeps them, even if the instance's formulation is `paper`.
        """
        instance, design = self.instance, self._network.given
        if design.docks is not None:
            instance = instance.replace(formulation="strategic")
        return replace(evaluate(instance, design, seed=self._seed), _more=(self.bikes,))
