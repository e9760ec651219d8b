"""Exporting a result's design, for spreadsheets and maps."""

import csv
import io
import json
import re
from pathlib import Path
from typing import Any

import pandas as pd

from bsslab._support.atomic import PathLike, as_path, write_file
from bsslab._support.checks import InputError
from bsslab._support.summary import attributes
from bsslab._support.types import Fields
from bsslab.files.reader import cell_text, with_index
from bsslab.files.tabulate import places_table
from bsslab.files.workbook import workbook_bytes
from bsslab.model.design import HasDesign
from bsslab.model.evaluation import SERVICE, Evaluation, evaluation_of

# A spreadsheet that splits at semicolons or tabs starts new cells there too.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20])|^(?=[\t\r])")
_NUMBER = re.compile(r"[-+]?[0-9][0-9,]*(\.[0-9]+)?([eE][-+]?[0-9]+)?%?")


def export(result: Evaluation | HasDesign, path: PathLike, *, overwrite: bool = False) -> Path:
    """Write a result's stations and lanes to a `.csv`, `.xlsx` or `.geojson` file.

    Where all lanes are free, riders use existing streets, and no lane is listed.

    Parameters
    ----------
    result : Solution, SaaResult or Evaluation
    path : str or path
        Its suffix chooses the file format.
    overwrite : bool
        Whether to replace a file that is there. One that may hold your work is backed up.

    Returns
    -------
    pathlib.Path
        The path of the file.

    Raises
    ------
    InputError
        For another suffix, GeoJSON without `lat, lon`, or a file that exists or cannot be written.
    """
    path, evaluation = as_path(path), evaluation_of(result)
    data: str | bytes
    match path.suffix.lower():
        case ".csv":
            data = "\ufeff" + design_csv(evaluation)  # the mark makes Excel read UTF-8
        case ".xlsx":
            data = workbook_bytes(_sheets(evaluation))
        case ".geojson":
            data = json.dumps(_features(evaluation), ensure_ascii=False, allow_nan=False) + "\n"
        case _:
            raise InputError(f"Cannot export to {path.name}; end it in .csv, .xlsx or .geojson.")
    return write_file(path, data, overwrite=overwrite)


def spreadsheet_csv(frame: pd.DataFrame) -> str:
    """Return CSV in which no cell acts as a formula. An index of row numbers is left out."""
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = with_index(frame)
    rows = [frame.columns, *frame.itertuples(index=False, name=None)]
    csv.writer(text := io.StringIO()).writerows([_inert(value) for value in row] for row in rows)
    return text.getvalue()


def _inert(value: object) -> str:
    """Return a cell's text, with an apostrophe before anything that would start a formula."""
    text = cell_text(value)
    return text if _NUMBER.fullmatch(text) else _FORMULA.sub(r"\1'", text)


def design_csv(evaluation: Evaluation) -> str:
    """Return one table with a row for each open station, and then one for each lane."""
    parts = {"station": _stations(evaluation), "lane": _lanes(evaluation)}
    table = pd.concat(part.assign(kind=kind).astype(object) for kind, part in parts.items())
    return spreadsheet_csv(table.set_index(["kind", "station", "name", "from", "to"]))


def _tidied(table: pd.DataFrame) -> pd.DataFrame:
    """Drop the rounding error of a mean, so that 30 docks are not 29.999999999999996."""
    return table.map(lambda value: float(f"{value:.13g}") if isinstance(value, float) else value)


def _stations(evaluation: Evaluation) -> pd.DataFrame:
    instance = evaluation.instance
    sites = places_table("station", instance.sites).drop(columns="name", errors="ignore")
    sites.insert(1, "cost", instance.fixed_cost)
    return _tidied(evaluation.stations.reset_index()).merge(sites, on="station")


def _lanes(evaluation: Evaluation) -> pd.DataFrame:
    lanes = evaluation.lanes
    return _tidied(lanes[:0] if evaluation.instance.free_lanes else lanes)


def _sheets(evaluation: Evaluation) -> dict[str, pd.DataFrame]:
    instance, cost = evaluation.instance, evaluation.cost
    summary = {
        "instance": instance.name,
        **attributes(instance, "source", "formulation", "currency"),
        "cost": cost.estimate,
        "cost_low": cost.low,
        "cost_high": cost.high,
        **attributes(evaluation, *SERVICE, "scope"),
        "omissions": str(instance.omissions or ""),
    }
    return {
        "summary": pd.DataFrame(summary.items(), columns=["key", "value"]),
        "stations": _stations(evaluation),
        "lanes": _lanes(evaluation),
        "breakdown": pd.DataFrame(evaluation.breakdown.items(), columns=["term", "cost"]),
    }


def _features(evaluation: Evaluation) -> Fields:
    sites = evaluation.instance.sites
    if sites.coordinates is None or not sites.geographic:
        raise InputError(
            f"GeoJSON needs lat and lon for the stations, and {evaluation.instance.name} has none. "
            "Add them to its stations table, or export to .csv or .xlsx."
        )
    point = dict(zip(sites.ids, sites.coordinates.tolist(), strict=True))
    features = [
        _feature("station", row, {"type": "Point", "coordinates": point[row["station"]]})
        for row in _stations(evaluation).drop(columns=["lat", "lon"]).to_dict("records")
    ] + [
        _feature("lane", row, _line(point[row["from"]], point[row["to"]]))
        for row in _lanes(evaluation).to_dict("records")
    ]
    return {"type": "FeatureCollection", "features": features}


def _feature(kind: str, row: dict[Any, Any], geometry: Fields) -> Fields:
    return {"type": "Feature", "geometry": geometry, "properties": {"kind": kind} | row}


def _line(start: list[float], end: list[float]) -> Fields:
    """Return a straight line, cut in two if it crosses the antimeridian (RFC 7946, 3.1.9)."""
    if abs(start[0] - end[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = 180 if start[0] > 0 else -180
    share = (edge - start[0]) / ((end[0] + 2 * edge - start[0]) or 1)
    lat = start[1] + share * (end[1] - start[1])
    return {"type": "MultiLineString", "coordinates": [[start, [edge, lat]], [[-edge, lat], end]]}
