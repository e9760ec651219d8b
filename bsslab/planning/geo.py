"""Geographic files, which need the extra `geo`."""

from pathlib import Path
from typing import Any

import numpy as np

from bsslab._support.atomic import damage_explained, explained
from bsslab._support.checks import InputError
from bsslab._support.types import Floats
from bsslab.files.text import check_size

MAX_BYTES = 100_000_000
DEGREES = "EPSG:4326"


def geopandas() -> Any:
    try:
        import geopandas
        import osmium  # noqa: F401
    except ImportError:
        raise InputError(
            'Zones and streets need geopandas and osmium: pip install "bsslab[geo]". '
            'In the checkout: pip install ".[geo]"'
        ) from None
    return geopandas


def check_file(path: Path) -> None:
    with explained("read", path):
        check_size(f"{path.name} (clip it to the town)", path.stat().st_size, MAX_BYTES)


def read_layer(path: Path, rows: int | None = None) -> Any:
    """Return the first layer of a GeoJSON file, a GeoPackage or a shapefile."""
    check_file(path)
    with damage_explained(path.name, "Export it again, as GeoJSON or a GeoPackage."):
        layer = geopandas().read_file(path, rows=rows)
    if not hasattr(layer, "crs"):
        raise InputError(f"{path.name} has no shapes. Give a GeoJSON file or a GeoPackage.")
    return layer


def in_degrees(layer: Any, name: str, crs: str | None = None) -> Any:
    """Return a layer in longitude and latitude. `crs` is for a layer that declares no system."""
    # GeoJSON that declares none is read as degrees, even if it is in metres.
    if layer.crs is None or (layer.crs == DEGREES and _is_off_the_globe(layer)):
        with damage_explained(name, "Give a coordinate system such as EPSG:27700."):
            layer = layer.set_crs(crs or DEGREES, allow_override=True)
    if _is_off_the_globe(layer := layer.to_crs(DEGREES)):
        raise InputError(
            f"{name} is not in degrees, or has latitude and longitude swapped. "
            "Declare its coordinate system in the file or, for zones, with --crs."
        )
    return layer


def _is_off_the_globe(layer: Any) -> bool:
    return any(np.abs(layer.total_bounds) > (180, 90, 180, 90))


def local_metres(points: Floats) -> str:
    """Return a coordinate system in metres, centred on a town, that agrees with `great_circle`."""
    lon, lat = np.quantile(points, 0.5, axis=0, method="lower")
    return f"+proj=aeqd +R=6371008.8 +lon_0={lon} +lat_0={lat}"


def projected(points: Floats, source: str, target: str) -> Floats:
    from pyproj import Transformer

    return np.column_stack(
        Transformer.from_crs(source, target, always_xy=True).transform(*points.T)
    )
