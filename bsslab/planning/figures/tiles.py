"""Street tiles under a map. Only the browser that shows the map fetches them."""

import re
from itertools import product
from urllib.parse import urlsplit

import numpy as np

from bsslab._support.checks import InputError
from bsslab._support.types import Floats
from bsslab.model.places import Places
from bsslab.plots._labels import Window
from bsslab.plots._positions import in_metres, metres_per_degree
from bsslab.plots._traces import Spec, nested

TILE_PIXELS, DEEPEST_ZOOM = 256, 18
MERCATOR_LIMIT = 85.05  # degrees of latitude
STYLE = nested(xref="x", yref="y", sizing="stretch", layer="below", opacity=0.6)


def street_tiles(address: str, sites: Places, window: Window) -> tuple[list[Spec], str]:
    """Return the Web Mercator tiles that cover a window, and the host that serves them."""
    host = _host(address)
    if sites.coordinates is None or not sites.geographic:
        raise InputError("Street tiles need sites with lat and lon.")
    centre = sites.coordinates[0]
    degree = metres_per_degree(centre)
    zoom = round(np.clip(np.log2(360 * degree[0] / TILE_PIXELS / window.pixel), 0, DEEPEST_ZOOM))
    across = 2**zoom  # tiles around the world
    lon, lat = (centre + np.array([window.low, window.high]) / degree).T
    north = np.arcsinh(np.tan(np.radians(lat.clip(-MERCATOR_LIMIT, MERCATOR_LIMIT))))
    (left, right), (bottom, top) = np.floor(
        across * (0.5 + np.array([lon / 360, -north / (2 * np.pi)]))
    ).astype(int)

    def corner(x: int, y: int) -> Floats:
        latitude = np.degrees(np.arctan(np.sinh(np.pi * (1 - 2 * y / across))))
        return in_metres(np.array([360 * (x / across - 0.5), latitude]), sites)

    images = []
    for y, x in product(range(top, bottom + 1), range(left, right + 1)):
        (west, upper), (east, lower) = corner(x, y), corner(x + 1, y + 1)
        source = address.format(z=zoom, x=x % across, y=y)
        place = nested(x=west, y=upper, sizex=east - west, sizey=upper - lower)
        images.append({"source": source} | place | STYLE)
    return images, host


def _host(address: object) -> str:
    """Return the host in a tile server's address, after checking the form of the address."""
    if isinstance(address, str) and re.match(r"https?://[\w.:@-]+/", address):
        braces = set(re.findall(r"\{[zxy]\}|[{}]", address))
        if braces == {"{z}", "{x}", "{y}"} and (host := urlsplit(address).hostname):
            return host
    raise InputError(
        f"tiles is {address!r:.80}; give a tile server's address with {{z}}, {{x}} and {{y}} and "
        "no other braces, such as https://tiles.example.org/{z}/{x}/{y}.png."
    )
