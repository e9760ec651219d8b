"""A city cut into sheets, on each of which every site's number has room, even in print."""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import ClusterNode, linkage, to_tree

from bsslab._support.checks import Floats, Indices
from bsslab.model.instance import Instance, check_instance
from bsslab.model.places import Places
from bsslab.plots._positions import in_metres
from bsslab.plots._view import LEADERS, Label, Page, View

LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # I and O would be read as digits
FRAME = (660, 400)  # pixels; two sheets fill a printed page
FONT, RADIUS, TOUCHING = 10, 4, 13
MOST_SITES = 140  # on one sheet
MOST_CROWDED = 0.1  # of its sites, that may touch another, or need a line to their number
SAME_SPOT = 60  # metres, within which sites may touch at any scale


class Sheet(NamedTuple):
    sites: Indices
    view: View


def map_key(instance: Instance) -> pd.DataFrame:
    """Return where each site is on the sheets that `network` draws: an index, as in an atlas.

    Numbers run from north to south. They belong to the instance, so all its designs share them.

    Parameters
    ----------
    instance : Instance

    Returns
    -------
    pandas.DataFrame
        By station id: its `name`, its `number`, and the letter of its `sheet`. That is empty
        for sites without coordinates.

    Raises
    ------
    InputError
        If something other than an instance is given.

    Examples
    --------
    >>> import bsslab
    >>> bsslab.plots.map_key(bsslab.load("edinburgh")).loc["183", "name"]
    'Waverley Bridge'
    """
    sites = check_instance(instance).sites
    letters = np.full(len(sites), "", dtype=object)
    for letter, sheet in sheets(sites).items():
        letters[sheet.sites] = letter
    columns = {"name": sites.names, "number": numbers(sites), "sheet": letters}
    return pd.DataFrame(columns, pd.Index(sites.ids, name="station"))


def numbers(sites: Places) -> Indices:
    if sites.coordinates is None:
        return np.arange(len(sites)) + 1
    return np.argsort(np.argsort(-sites.coordinates[:, 1], kind="stable")) + 1


@lru_cache(maxsize=4)
def sheets(sites: Places) -> dict[str, Sheet]:
    """Halve the sites, by Ward's clustering, until each part's numbers fit. North comes first."""
    if sites.coordinates is None:
        return {}
    points, number = in_metres(sites.coordinates, sites), numbers(sites)

    def cut(cluster: ClusterNode) -> list[Sheet]:
        members = np.array(cluster.pre_order())
        sheet = Sheet(members, View.around(points[members], FRAME))
        if np.ptp(points[members], axis=0).max() <= SAME_SPOT or _is_legible(sheet, points, number):
            return [sheet]
        return cut(cluster.left) + cut(cluster.right)

    shaped = points / FRAME  # so that clusters take the frame's shape
    found = sorted(cut(to_tree(linkage(shaped, "ward"))), key=lambda s: number[s.sites].mean())
    letters = [*LETTERS, *map("".join, product(LETTERS, repeat=2))]
    return dict(zip(letters, found, strict=False))


def _is_legible(sheet: Sheet, points: Floats, number: Indices) -> bool:
    if len(sheet.sites) > MOST_SITES:
        return False
    apart = np.linalg.norm(points[sheet.sites, None] - points[sheet.sites], axis=2)
    touching = (apart > SAME_SPOT) & (apart < TOUCHING * sheet.view.pixel)
    if touching.any(axis=1).sum() > MOST_CROWDED * len(sheet.sites) + 6:
        return False
    labels = numbered(Page(sheet.view, points, RADIUS + 1), sheet, points, number)
    leaders = sum(not label.clearance for label in labels.values())
    return len(labels) == len(sheet.sites) and leaders <= MOST_CROWDED * len(labels) + 2


def numbered(page: Page, sheet: Sheet, points: Floats, number: Indices) -> dict[int, Label]:
    """Label a sheet's sites with their numbers, the most crowded first."""
    apart = np.linalg.norm(points[sheet.sites, None] - points, axis=2) / sheet.view.pixel
    crowded_first = sheet.sites[np.argsort(-np.exp(-apart / 15).sum(axis=1), kind="stable")]
    labels = {
        site: page.label(points[site], RADIUS, str(number[site]), FONT, LEADERS)
        for site in crowded_first.tolist()
    }
    return {site: label for site, label in labels.items() if label}
