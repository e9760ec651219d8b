"""What the operator spends against what riders bear: the paper's multi-objective future work."""

from collections.abc import Iterable
from functools import partial
from threading import Event

import pandas as pd

from bsslab._support.running import each, running
from bsslab._support.streams import check_seed
from bsslab.model.design import Design, DesignLike, design_from
from bsslab.model.instance import Instance, check_instance
from bsslab.planning.advice.designs import cheapest, evaluated, figures, new_design
from bsslab.studies._ranges import listed_values

SHARES = (0.25, 0.4, 0.55, 0.7, 0.85, 1)  # of the stations that are best without a limit


def trade_off(
    instance: Instance,
    design: DesignLike | None = None,
    *,
    max_stations: Iterable[int] | None = None,
    evaluation_size: int = 2000,
    seed: int = 0,
    workers: int | None = None,
    cancel: Event | None = None,
) -> pd.DataFrame:
    """Design under several limits on stations, and split each cost between operator and riders.

    The operator pays for stations, lanes, docks and bikes. Riders bear their walks and rides, the
    penalty for a long walk, and shortage. Each design has the least sum of the two that was found.

    Parameters
    ----------
    instance : Instance
    design : Design, result or list of station ids, optional
        A known design, which competes under every limit that allows it.
    max_stations : list of int, optional
        The limits, in place of the instance's own. By default, about six, up to the number of
        stations that is best without any.
    evaluation_size, seed, workers, cancel
        As in `bsslab.saa`. Listed days are all used.

    Returns
    -------
    pandas.DataFrame
        By `max_stations`: `stations`, `docks`, `operator_cost`, `rider_cost`, `cost`, service and
        `open_stations`. `plots.trade_off` draws it.

    Raises
    ------
    InputError
        If a limit is below two, or below the number of sites that must be open.

    Examples
    --------
    >>> import bsslab
    >>> table = trade_off(bsslab.load("classroom"), max_stations=[2, 4], evaluation_size=50)
    >>> table["rider_cost"].is_monotonic_decreasing
    True
    """
    free, seed = check_instance(instance).replace(max_stations=None), check_seed(seed)
    designs = [] if design is None else [design_from(design)]
    with running(workers, cancel=cancel):
        if max_stations is None:
            if design is None or instance.max_stations is not None:
                designs.append(new_design(free, seed))
            sizes = {len(found.open_stations) for found in designs}
            least = max(int(instance.forced.sum()), 2)
            limits = sorted({max(round(share * max(sizes)), least) for share in SHARES} | sizes)
            unsolved = [limit for limit in limits if limit not in sizes]
        else:
            limits = unsolved = listed_values("max_stations", max_stations)
        designs += each("limits", partial(_within, free, seed), unsolved)
        candidates = evaluated(free, designs, evaluation_size, seed)
    best = [cheapest(r for r in candidates if len(r.open_stations) <= limit) for limit in limits]
    rows = [figures(found) | {"open_stations": found.open_stations} for found in best]
    return pd.DataFrame(rows, pd.Index(limits, name="max_stations"))


def _within(instance: Instance, seed: int, limit: int) -> Design:
    return new_design(instance.replace(max_stations=limit), seed)
