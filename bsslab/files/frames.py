"""Building an instance from DataFrames."""

from typing import Any

import pandas as pd

from bsslab.files import observed, reader
from bsslab.files.assemble import MAX_ROWS, build
from bsslab.files.settings import FORMAT
from bsslab.files.table import plain
from bsslab.model.instance import Instance


def from_tables(
    *,
    stations: pd.DataFrame,
    demand: pd.DataFrame | None = None,
    scenarios: pd.DataFrame | None = None,
    origins: pd.DataFrame | None = None,
    destinations: pd.DataFrame | None = None,
    walk_to: pd.DataFrame | None = None,
    ride: pd.DataFrame | None = None,
    walk_from: pd.DataFrame | None = None,
    lanes: pd.DataFrame | None = None,
    name: str = "untitled",
    **settings: Any,
) -> Instance:
    """Build an instance from DataFrames with the columns of its CSV files.

    Parameters
    ----------
    stations : pandas.DataFrame
        `station, fixed_cost, max_docks`; optional `name`, `status`, `exists_today`, `docks_today`,
        and coordinates as `lat, lon` or `x, y`.
    demand, scenarios : pandas.DataFrame
        One of the two. Yearly `origin, destination, trips`, which for `demand` may be a matrix.
        `scenarios` adds `scenario`, and optionally `probability`.
    origins, destinations : pandas.DataFrame, optional
        `origin` or `destination`; optional `name` and coordinates.
    walk_to, ride, walk_from : pandas.DataFrame, optional
        Matrices of metres, with row ids in the index or a first column. By default they come
        from the coordinates.
    lanes : pandas.DataFrame, optional
        `from, to, cost`.
    name : str
    **settings
        Any that `Instance.replace` takes, such as `shortage_cost=80`. Two more are tables:
        `hours`, with `origin, destination, hour, trips` and optionally `scenario`; and `omissions`,
        as `to_tables` gives it.

    Returns
    -------
    Instance

    Raises
    ------
    InputError
        If a table is missing or wrong. The message names it, and the row.

    Examples
    --------
    >>> import bsslab
    >>> tables = bsslab.to_tables(bsslab.load("paper-1"))
    >>> tables["stations"]["max_docks"] = 500
    >>> float(bsslab.from_tables(**tables, shortage_cost=80).max_docks[0])
    500.0
    """
    lists = {"stations": stations, "origins": origins, "destinations": destinations}
    lists |= {"scenarios": scenarios, "lanes": lanes}
    lists |= {title: settings.pop(title, None) for title in observed.TABLES}
    matrices = {"demand": demand, "walk_to": walk_to, "ride": ride, "walk_from": walk_from}
    tables = {}
    for title, frame in (lists | matrices).items():
        if frame is not None:
            if title in matrices and _ids_are_in_index(frame):
                frame = reader.with_index(frame)
            tables[title] = reader.whole(reader.frame_chunks(frame, title), MAX_ROWS[title])
    return build(tables, {"name": "", "format": FORMAT}, "settings").replace(name=name, **settings)


def _ids_are_in_index(frame: object) -> bool:
    """Return whether a matrix has its row ids in the index, and not in a column."""
    if not isinstance(frame, pd.DataFrame) or frame.columns.empty:
        return False
    titles = [plain(str(title)) for title in frame.columns]
    if not pd.api.types.is_integer_dtype(frame.index):
        return "trips" not in titles
    named = titles[0] == "unnamed_0" or {"origin", "station", "from"} & set(titles)
    return not named and pd.api.types.is_numeric_dtype(frame.iloc[:, 0])
