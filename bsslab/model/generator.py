"""Synthetic instances, by the recipe of the paper's section 4.1."""

import numpy as np

from bsslab._support.checks import count
from bsslab._support.limits import check_network
from bsslab._support.streams import check_seed
from bsslab.model.demand import Demand
from bsslab.model.instance import Instance
from bsslab.model.places import Places


def generate(origins: int, destinations: int, sites: int, *, seed: int = 0) -> Instance:
    """Draw a synthetic instance with Table 5's distances and costs.

    The paper gives trips and station costs for its first instance only. They are drawn uniformly
    over about the same ranges: 10,000 to 50,000 trips a year, and 2.9 to 5.3 million a station.
    Distances are drawn independently, so they fit no map.

    Parameters
    ----------
    origins, destinations, sites : int
        How many of each.
    seed : int

    Returns
    -------
    Instance

    Raises
    ------
    InputError
        If there are fewer than two sites, or a size is beyond the limits.

    Examples
    --------
    >>> import bsslab
    >>> bsslab.generate(3, 3, 6).sites.ids
    ('s1', 's2', 's3', 's4', 's5', 's6')
    """
    origins, destinations = count("origins", origins), count("destinations", destinations)
    sites, seed = count("sites", sites, least=2), check_seed(seed)
    check_network(origins, destinations, sites)
    rng = np.random.default_rng(seed)
    ride = np.triu(rng.uniform(150, 2700, (sites, sites)).round(), 1)
    return Instance(
        name=f"synthetic-{origins}-{destinations}-{sites}",
        source=f"Synthetic: bsslab.generate({origins}, {destinations}, {sites}, seed={seed}).",
        origins=_numbered("o", origins),
        destinations=_numbered("g", destinations),
        sites=_numbered("s", sites),
        walk_to=rng.uniform(100, 2600, (origins, sites)).round(),
        ride=ride + ride.T,
        walk_from=rng.uniform(5, 2700, (sites, destinations)).round(),
        fixed_cost=rng.uniform(2.9e6, 5.3e6, sites).round(-3),
        max_docks=np.full(sites, 200.0),
        demand=Demand(rng.uniform(10_000, 50_000, (origins, destinations)).round()),
    )


def _numbered(prefix: str, size: int) -> Places:
    return Places(tuple(f"{prefix}{k}" for k in range(1, size + 1)))
