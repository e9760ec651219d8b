"""The steps of importing zones."""

import threading
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from bsslab._support import limits
from bsslab._support.checks import Floats, InputError, count, number
from bsslab._support.progress import OnProgress
from bsslab._support.running import running
from bsslab.files.atomic import PathLike
from bsslab.model.observed import Omissions
from bsslab.model.places import great_circle
from bsslab.planning.streets.town import Streets
from bsslab.planning.trips import city
from bsslab.planning.trips.columns import check_roles
from bsslab.planning.trips.geography import OTHER_CITY, from_middle, points_of
from bsslab.planning.trips.notes import collecting_notes, note
from bsslab.planning.trips.sites import candidate_sites
from bsslab.planning.trips.sources import Given
from bsslab.planning.trips.station_table import StationTable
from bsslab.planning.trips.stations import by_id, labels, titles
from bsslab.planning.trips.zones import MAX_ZONES, Zoning
from bsslab.planning.zones.demand import cycled, days_of_trips
from bsslab.planning.zones.flows import FLOW_ROLES, read_flows
from bsslab.planning.zones.reading import PLACE_ROLES, SIZES, read_places, sizes_of, zones_of
from bsslab.planning.zones.result import ZoneImport
from bsslab.planning.zones.splitting import TO_CENTRE, cells_of, thinly_settled

ZONE_ROLES = (*PLACE_ROLES, *SIZES, *FLOW_ROLES)
MAX_TRIPS = 200_000  # a day


def import_zones(
    zones: Given,
    flows: Given | None = None,
    trips_per_day: float | None = None,
    sites: Given | None = None,
    streets: PathLike | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    crs: str | None = None,
    ride_length: float = 1000,
    uncertainty: float = 0.4,
    replenishment_days: float = 0.4,
    lane_cost: float = 0,
    currency: str = "",
    name: str = "town",
    seed: int = 0,
    progress: OnProgress | None = None,
    cancel: threading.Event | None = None,
) -> ZoneImport:
    """Build an instance for a town that has no trip records. It needs the extra `geo`.

    Demand is modelled, not observed, and costs are illustrative. There is no network today.

    Parameters
    ----------
    zones : path, DataFrame or GeoDataFrame
        Points or polygons: a table, GeoJSON, a GeoPackage or a shapefile. Without `flows`, they
        need a population, and may have jobs. Large polygons are split.
    flows : path or DataFrame, optional
        Trips between zones, as a table of pairs or a matrix. By default a gravity model gives them.
    trips_per_day : float, optional
        The expected bike-share trips. Flows are then made two-way, weighted by distance and scaled
        to this. Without it, they are taken as bike-share trips a day.
    sites : path, DataFrame or GeoDataFrame, optional
        Candidate sites. By default, one is proposed in each zone that has trips.
    streets : path, optional
        An `.osm.pbf` file, or a file of lines. By default, distances are straight lines.
    columns : mapping, optional
        The header for a role, such as ``{"population": "TotPop"}``, where it is not recognised.
    crs : str, optional
        The coordinate system of zones and sites, such as ``"EPSG:27700"``, if they declare none.
    ride_length : float
        The straight-line metres at which a trip is most likely to be cycled. With 0, distance has no effect.
    uncertainty : float
        The coefficient of variation of the overall level of use.
    replenishment_days, lane_cost, currency, name, progress, cancel
        As in `import_trips`.
    seed : int
        For drawing the days.

    Returns
    -------
    ZoneImport
        The `instance`, with `trips_per_day`, `dropped` and `notes`.

    Raises
    ------
    InputError
        If the extra is missing, or a file cannot be read, is too large or is for another place.

    Examples
    --------
    >>> import bsslab, pandas as pd
    >>> zones = pd.DataFrame({"lat": [50.001, 50.012], "lon": 8.001, "population": [900, 400]})
    >>> bsslab.import_zones(zones, trips_per_day=30).to_dict()["trips_per_day"]
    30.0
    """
    wanted = check_roles(columns or {}, ZONE_ROLES)
    number("ride_length", ride_length)
    number("uncertainty", uncertainty, most=3)
    number("replenishment_days", replenishment_days, positive=True)
    if trips_per_day is not None:
        number("trips_per_day", trips_per_day, positive=True, most=MAX_TRIPS)
    elif flows is None:
        raise InputError("Give the expected bike-share trips with --trips-per-day, or --flows.")
    rng = np.random.default_rng(count("seed", seed, least=0))

    with running(workers=1, progress=progress, cancel=cancel), collecting_notes() as notes:
        places = read_places(zones, "zones", MAX_ZONES, wanted, crs)
        table = _checked(zones_of(places), places)
        if flows is None:
            between, unknown = np.outer(*sizes_of(places.table, wanted)), 0.0
        else:
            table["id"], between, unknown = read_flows(flows, places.table, wanted)
        cells, rates, dropped = _trips(table, between, unknown, trips_per_day, ride_length)
        listed = None if sites is None else read_places(sites, "sites", limits.MAX_SITES, {}, crs)
        network = None if streets is None else Streets(streets, points_of(cells))

        straight = great_circle(points_of(cells)[:, None], points_of(cells))
        spacing = np.sort(straight)[:, 1]
        proposed = cells.assign(id=[f"s{k + 1}" for k in range(len(cells))], name=titles(cells))
        if listed is None:
            note(
                "A site was proposed in each zone. Check that there is room there, or give --sites."
            )
            # Or else a site on a zone's own point would seem to need no walk.
            cells["walk"] = cells["walk"].mask(cells["walk"] == 0, TO_CENTRE * spacing)
        if listed is None and network:
            proposed[["lon", "lat"]], names = network.nearest(points_of(cells))
            proposed["name"] = np.where(names, names, proposed["id"])
        zoning = Zoning(np.arange(len(cells)), spacing, proposed, grouped=True)
        candidates = candidate_sites(cells.assign(id=""), zoning, listed, None, None)

        basis = "a gravity model of population and jobs" if flows is None else "the given flows"
        assumptions = f"There are {rates.sum():,.0f} trips a day, from {basis}. "
        if trips_per_day and ride_length:
            assumptions += f"Each has a return trip, and trips of {ride_length:,.0f} m are the most likely to be cycled. "
        assumptions += (
            f"The level of use is uncertain, with a coefficient of variation of {uncertainty:g}. "
            f"A bike makes {1 / replenishment_days:.2g} trips a day."
        )
        instance = city.instance(
            cells,
            candidates,
            lane_cost,
            name=str(name),
            source=f"Demand modelled from {places.table.name}. Costs are illustrative.",
            assumptions=assumptions,
            currency=str(currency),
            demand=days_of_trips(rates, uncertainty, rng),
            omissions=Omissions(dropped_share=unknown / (between.sum() + unknown)),
        )
        instance = network.applied_to(instance) if network else instance
    walk = np.maximum(instance.walk_to, cells["walk"].to_numpy()[:, None].round(1))
    instance = replace(instance, walk_to=walk, walk_from=walk.T).replace(
        replenishment_days=replenishment_days,
        shortage_cost=city.COSTS.shortage_cost / replenishment_days,
    )
    return ZoneImport(instance, round(float(rates.sum()), 6), dropped, tuple(notes))


def _checked(zones: pd.DataFrame, places: StationTable) -> pd.DataFrame:
    far = from_middle(points_of(zones), points_of(zones)) > OTHER_CITY
    if far.any():
        raise InputError(
            f"{places.table.name} has zones over 100 km from the others: {labels(zones[far])}. "
            "Look for swapped latitude and longitude, or keep the zones of one town."
        )
    return zones


def _trips(
    zones: pd.DataFrame, flows: Floats, unknown: float, total: float | None, ride_length: float
) -> tuple[pd.DataFrame, Floats, dict[str, float]]:
    """Return the cells that have trips, the trips a day between them, and those that are dropped."""
    if (twice := zones["id"].duplicated()).any():
        raise InputError(
            f"These zones share an id: {labels(zones[twice])}. Name the ids with --column id=NAME."
        )
    if not flows.any():
        raise InputError("There are no trips: the flows, or the population and jobs, are all 0.")
    dropped, ends = {"unknown zone": unknown}, flows.sum(axis=0) + flows.sum(axis=1)
    used = ends > 0
    if total:
        thin = thinly_settled(zones, ends) & used
        note("Zones left out, as too thinly settled for stations", among=labels(zones[thin]))
        used &= ~thin
        dropped["thinly settled"] = flows[~np.outer(used, used)].sum()
    cells = by_id(cells_of(zones[used])).reset_index(drop=True)
    if len(cells) > used.sum():
        note(f"Large zones were split, so that {used.sum():,} became {len(cells):,}.")
    rates = flows[np.ix_(cells["zone"], cells["zone"])] * np.outer(cells["share"], cells["share"])
    scale = rates.sum()
    if total:
        points = points_of(cells)
        rates = (rates + rates.T) * cycled(great_circle(points[:, None], points), ride_length)
    else:
        dropped["same zone"] = rates.trace()
    np.fill_diagonal(rates, 0)
    if not 0 < rates.sum() <= (np.inf if total else MAX_TRIPS):
        raise InputError(
            f"The flows between different zones add up to {rates.sum():,.0f}, and must be from 1 to "
            f"{MAX_TRIPS:,} a day. Give more zones, or scale the flows with --trips-per-day."
        )
    if total:
        rates, dropped = (
            rates * total / rates.sum(),
            {k: v * total / scale for k, v in dropped.items()},
        )
    cells["trips"] = rates.sum(axis=1)
    return (
        cells,
        rates,
        {reason: round(float(trips), 6) for reason, trips in dropped.items() if trips},
    )
