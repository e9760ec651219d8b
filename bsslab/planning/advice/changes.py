"""The best few openings and closures from today's network, by beam search."""

from collections.abc import Iterable
from threading import Event

import numpy as np
import pandas as pd

from bsslab import model
from bsslab._support.checks import number
from bsslab._support.running import each, running
from bsslab._support.types import Flags, Floats
from bsslab.model.instance import Instance
from bsslab.model.objective import trip_costs
from bsslab.planning.advice.designs import fitted_on
from bsslab.planning.advice.riders import WALK_LOSS, with_lost_riders
from bsslab.planning.advice.today import todays_sites, without_limits
from bsslab.studies._ranges import listed_values

WORK = 5e6  # rows times sites, in the networks that are evaluated for each number of changes


def best_changes(
    instance: Instance,
    changes: Iterable[int] = (5, 10, 20),
    *,
    walk_loss: float = WALK_LOSS,
    seed: int = 0,
    workers: int | None = None,
    cancel: Event | None = None,
) -> pd.DataFrame:
    """Find the openings and closures that save most, under each limit on their number.

    Costs are the model's, in sample, with lost riders priced in. Every network gets the docks that
    suit it, today's too, so a saving comes from the changes alone. Changes that a status or
    `max_stations` requires come first, even if they save nothing.

    Parameters
    ----------
    instance : Instance
        With today's network.
    changes : list of int
        The limits. An opening or a closure is one change, so a move is two.
    walk_loss, seed, workers, cancel
        As in `recommend`.

    Returns
    -------
    pandas.DataFrame
        A row for each limit: `changes`, the ids `opened` and `closed`, `cost` and `saving` a year.

    Raises
    ------
    InputError
        If fewer than two stations exist today, or a limit is not a whole number above 0.

    Examples
    --------
    >>> import bsslab
    >>> table = best_changes(bsslab.load("edinburgh"), changes=[1, 2])
    >>> table["saving"].is_monotonic_increasing
    True
    """
    today, limits = todays_sites(instance), listed_values("changes", changes)
    priced = with_lost_riders(without_limits(instance), number("walk_loss", walk_loss, most=1))
    scenarios, flips = fitted_on(instance, seed), np.eye(len(today), dtype=bool)
    width = int(np.clip(WORK / (scenarios.row_count * len(today) + 1), 2, 200))

    def rank(opened: Flags, cost: float) -> tuple[int, float]:
        wrong = np.where(opened, ~instance.usable, instance.forced).sum()
        return wrong + max(opened.sum() - instance.station_limit, 0), cost

    def cost(opened: Flags) -> float:
        return model.cost(priced, scenarios, priced._ids(opened))

    with running(workers, cancel=cancel):
        beam = [(today, cost(today))]
        best = beam.copy()  # by limit
        while beam and len(best) <= max(limits):
            children = {
                child.tobytes(): (child, parent_cost + extra)
                for parent, parent_cost in beam
                for child, extra, is_new in zip(
                    parent ^ flips, _estimates(priced, parent), parent == today, strict=True
                )
                if is_new and child.sum() >= 2
            }
            promising = sorted(children.values(), key=lambda child: rank(*child))[:width]
            networks = [child for child, _ in promising]
            beam = list(zip(networks, each("changes", cost, networks), strict=True))
            best.append(min(best[-1:] + beam, key=lambda network: rank(*network)))
    chosen = (best[: limit + 1][-1] for limit in limits)
    rows = [
        (limit, priced._ids(new & ~today), priced._ids(today & ~new), total, best[0][1] - total)
        for limit, (new, total) in zip(limits, chosen, strict=True)
    ]
    return pd.DataFrame(rows, columns=["changes", "opened", "closed", "cost", "saving"])


def _estimates(instance: Instance, opened: Flags) -> Floats:
    """Estimate the extra cost of opening or closing each site, from fixed costs and walks alone."""
    first, _, last = trip_costs(instance)
    walks, mean = np.vstack([first, last.T]), instance.demand.mean
    trips = np.append(mean.sum(axis=1), mean.sum(axis=0))
    nearest, second = np.sort(walks[:, opened])[:, :2].T[..., None]
    closing = trips @ np.where(walks == nearest, second - nearest, 0) - instance.fixed_cost
    return np.where(opened, closing, instance.fixed_cost - trips @ (nearest - walks).clip(0))
