"""The steps of importing zones."""

from collections.abc import Mapping
from dataclasses import replace
from threading import Event

import numpy as np
import pandas as pd

from bsslab._support import limits
from bsslab._support.atomic import PathLike
from bsslab._support.checks import InputError, number
from bsslab._support.progress import OnProgress
from bsslab._support.running import running
from bsslab._support.streams import check_seed
from bsslab._support.types import Floats
from bsslab._support.wording import from_template
from bsslab.model.observed import Omissions
from bsslab.model.places import great_circle
from bsslab.planning.streets.town import Streets
from bsslab.planning.trips import city
from bsslab.planning.trips.columns import check_roles
from bsslab.planning.trips.geography import points_of
from bsslab.planning.trips.notes import collecting_notes, note
from bsslab.planning.trips.sites import listed_sites
from bsslab.planning.trips.sources import Given
from bsslab.planning.trips.stations import labels, titles
from bsslab.planning.trips.zones import MAX_ZONES
from bsslab.planning.zones.demand import MAX_TRIPS, between_cells, cycled, days_of_trips
from bsslab.planning.zones.flows import FLOW_ROLES, read_flows
from bsslab.planning.zones.reading import PLACE_ROLES, SIZES, read_places, sizes_of, zones_of
from bsslab.planning.zones.result import ZoneImport
from bsslab.planning.zones.splitting import TO_CENTRE, cells_of, thinly_settled

ZONE_ROLES = (*PLACE_ROLES, *SIZES, *FLOW_ROLES)
QUIET = 0.01  # The quietest cells, which together have this share of the trips, get no site.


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
    cell_size: float = 400,
    min_density: float = 0.1,
    replenishment_days: float = 0.4,
    lane_cost: float = 0,
    currency: str = "",
    name: str = "town",
    seed: int = 0,
    progress: OnProgress | None = None,
    cancel: Event | None = None,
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
        Candidate sites. By default, one is proposed in each zone but the quietest.
    streets : path, optional
        An `.osm.pbf` file, or a file of lines. By default, distances are straight lines.
    columns : mapping, optional
        The header for a role, such as ``{"population": "TotPop"}``, where it is not recognised.
    crs : str, optional
        The coordinate system of zones and sites, such as ``"EPSG:27700"``, if they declare none.
    ride_length : float
        The straight-line metres at which a trip is most likely to be cycled. With 0, distance has
        no effect.
    uncertainty : float
        The coefficient of variation of the overall level of use.
    cell_size : float
        The metres between the cells into which a large zone is split. It grows if there would be
        over 1,000 cells.
    min_density : float
        With `trips_per_day`, a large zone is left out if it has less than this share of the usual
        number of trips for its area. With 0, every zone is kept.
    replenishment_days : float
        The days between two uses of a bike. `shortage_cost` keeps the price of a lost trip.
    lane_cost, currency, name, progress, cancel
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
    number("cell_size", cell_size, positive=True)
    number("min_density", min_density, most=1)
    number("replenishment_days", replenishment_days, positive=True)
    if trips_per_day is not None:
        number("trips_per_day", trips_per_day, positive=True, most=MAX_TRIPS)
    elif flows is None:
        raise InputError("Give the expected bike-share trips with --trips-per-day, or --flows.")
    rng = np.random.default_rng(check_seed(seed))

    with running(workers=1, progress=progress, cancel=cancel), collecting_notes() as notes:
        places = read_places(zones, "zone", MAX_ZONES, wanted, crs)
        listed = None if sites is None else read_places(sites, "site", limits.MAX_SITES, {}, crs)
        if flows is None:
            between, unknown = np.outer(*sizes_of(places.table, wanted)), 0.0
        else:
            places.sites["id"], between, unknown = read_flows(flows, places.table, wanted)
        table, ends = zones_of(places), between.sum(axis=0) + between.sum(axis=1)
        _check_trips(ends)
        thin = thinly_settled(table, ends, cell_size, min_density if trips_per_day else 0)
        note("Zones left out, as thinly settled (see --min-density)", among=labels(table[thin]))
        cells, cell_size = cells_of(table[(ends > 0) & ~thin], cell_size)
        straight = great_circle(points_of(cells)[:, None], points_of(cells))

        # The trips a day between cells.
        rates = between_cells(between, cells)
        kept, total = rates.sum(), between.sum() + unknown
        dropped = {"unknown zone": unknown, "thinly settled": between.sum() - kept}
        if trips_per_day:
            rates = _check_trips(cycled(rates, straight, ride_length))
            rates *= trips_per_day / rates.sum()
            dropped = {reason: flow * trips_per_day / kept for reason, flow in dropped.items()}
        else:
            dropped["same zone"] = rates.trace()
            np.fill_diagonal(rates, 0)
        demand = days_of_trips(_check_trips(rates), uncertainty, rng)
        omissions = Omissions(
            same_zone_share=dropped.get("same zone", 0) / total, dropped_share=unknown / total
        )

        assumptions = from_template(
            __package__,
            "assumptions.j2",
            trips=rates.sum(),
            has_flows=flows is not None,
            is_scaled=trips_per_day,
            ride_length=ride_length,
            cell_size=any(cells["share"] < 1) and cell_size,
            thin_share=thin.any() and 1 - kept / between.sum(),
            min_density=min_density,
            uncertainty=uncertainty,
            replenishment_days=replenishment_days,
        )

        network = None if streets is None else Streets(streets, points_of(cells))
        if network:
            cells["name"] = np.where(cells["name"], cells["name"], network.names(points_of(cells)))
        if listed:
            candidates = listed_sites(listed, cells)
        else:
            candidates = _proposed_sites(cells, rates.sum(axis=0) + rates.sum(axis=1), network)
            # Or else a site on a zone's own point would seem to need no walk.
            spacing = np.sort(straight)[:, 1]
            cells["walk"] = cells["walk"].mask(cells["walk"] == 0, TO_CENTRE * spacing)
        instance = city.instance(
            cells,
            candidates,
            lane_cost,
            name=str(name),
            source=f"Demand modelled from {places.table.name}. Costs are illustrative.",
            assumptions=assumptions,
            currency=str(currency),
            demand=demand,
            omissions=omissions,
        )
        instance = network.applied_to(instance) if network else instance
    walk = np.maximum(instance.walk_to, cells[["walk"]].to_numpy().round())
    instance = replace(instance, walk_to=walk, walk_from=walk.T).replace(
        replenishment_days=replenishment_days,
        shortage_cost=city.COSTS.shortage_cost / replenishment_days,
    )
    dropped = {reason: trips for reason, flow in dropped.items() if (trips := round(flow, 6))}
    return ZoneImport(instance, round(float(rates.sum()), 6), dropped, tuple(notes))


def _check_trips(trips: Floats) -> Floats:
    if not trips.any():
        raise InputError(
            "No trip joins two zones. Check that there are several zones, that the flows or the "
            "population are not all 0, and that --ride-length is in metres."
        )
    return trips


def _proposed_sites(cells: pd.DataFrame, ends: Floats, network: Streets | None) -> pd.DataFrame:
    """Return a site in each cell but the quietest, at the nearest point where one can ride."""
    note("Sites were proposed where there are trips. Check that there is room, or give --sites.")
    rising = np.sort(ends)
    cells = cells[ends >= rising[rising.cumsum() > QUIET * ends.sum()][0]]
    ids = [f"s{k + 1}" for k in cells.index]
    sites = cells.assign(id=ids, name=titles(cells), capacity=np.nan, exists=False)
    if network:
        sites[["lon", "lat"]] = network.nearest(points_of(cells))
        names = network.names(points_of(sites))
        sites["name"] = np.where(names, names, sites["name"])
    return sites
