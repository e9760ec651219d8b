"""Reading an instance's trips: mean demand, or listed scenarios."""

import re
import warnings

import numpy as np
import pandas as pd

from bsslab._support import limits
from bsslab._support.checks import within
from bsslab._support.types import Floats, Indices
from bsslab.files.matrices import read_matrix
from bsslab.files.places import listed_in
from bsslab.files.table import Axis, Table, plain
from bsslab.model.scenarios import Scenarios

_LOCAL_DATE = re.compile(r"\d\d?[/.-]\d\d?[/.-]\d{2,4}|\d{4}[/.]\d\d?[/.]\d\d?")


def is_matrix(table: Table) -> bool:
    """Return whether trips are given as a matrix, and not as one row for each pair."""
    return {"destination", "trips", "scenario"}.isdisjoint(map(plain, table.header))


def read_mean(table: Table, origins: Axis, destinations: Axis) -> Floats:
    if is_matrix(table):
        return read_matrix(table, "trips", origins, destinations, sparse=True)
    pairs = table.positions(origins), table.positions(destinations)
    table.unique_order("this pair", *pairs)
    mean = np.zeros((len(origins.ids), len(destinations.ids)))
    mean[pairs] = table.require("trips").numbers()
    return mean


def read_scenarios(table: Table, origins: Axis, destinations: Axis) -> Scenarios:
    axis = listed_in(table, "scenario")
    names = axis.ids
    rows_each = len(table) // len(names)
    limits.check_scenarios(f"{table.name}: the number of scenarios", len(names), rows_each)
    if all(map(_LOCAL_DATE.fullmatch, names)):
        warnings.warn(
            f"{table.name}: {names[0]!r} looks like a date, but scenarios count as days only if "
            "they are named as in 2024-05-13. Did a spreadsheet change them?",
            stacklevel=6,
        )
    scenario, start, end = map(table.positions, (axis, origins, destinations))
    table.unique_order("this pair", scenario, start, end)
    trips, probability = table.require("trips").numbers(), _probabilities(table, scenario, axis)
    shape = len(origins.ids), len(destinations.ids)
    with within(table.name):
        return Scenarios.from_rows(names, shape, scenario, start, end, trips, probability)


def _probabilities(table: Table, scenario: Indices, axis: Axis) -> Floats | None:
    """Return each scenario's probability, which one of its rows must give if any row has one."""
    column = table.optional("probability", "probabilities", "prob")
    if column.is_empty():
        return None
    given = column.numbers(most=1, may_lack=True)
    probability = pd.Series(given).groupby(scenario).first().to_numpy()
    expected = probability[scenario]
    for row in np.flatnonzero(np.isnan(expected)):
        raise table.error(
            row, f"scenario {axis.ids[scenario[row]]!r} has no probability; give one."
        )
    for row in np.flatnonzero(abs(given - expected) > 1e-12):
        raise column.error(row, f"{expected[row]:g}, as in an earlier row of the same scenario.")
    return probability
