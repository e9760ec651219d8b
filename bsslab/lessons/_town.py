"""A small synthetic town for each student."""

import hashlib

import numpy as np
import pandas as pd

from bsslab._support.checks import InputError
from bsslab.files import from_tables
from bsslab.files.settings import settings_of
from bsslab.model.instance import Instance
from bsslab.studies._ranges import bundled_instance

ZONES, SITES = 4, 8  # small enough for HiGHS to solve quickly
SPACING = 1200  # metres between zones, which are near the corners of a square


def student_town(student: str) -> Instance:
    """Return a synthetic town of 4 zones and 8 sites, which is always the same for one student.

    It has the same unit costs and the same distribution of demand as `classroom`.

    Parameters
    ----------
    student : str
        A name or id. Case, and spaces at its ends, make no difference.

    Returns
    -------
    Instance

    Raises
    ------
    InputError
        If `student` is not text, or is blank.

    Examples
    --------
    >>> student_town("ab123").sites.ids
    ('s1', 's2', 's3', 's4', 's5', 's6', 's7', 's8')
    """
    if not isinstance(student, str) or not student.strip():
        raise InputError(f"student is {student!r:.60}; give a name or id in quotes.")
    student = student.strip().casefold()
    rng = np.random.default_rng(list(hashlib.sha256(student.encode()).digest()))
    zones = [f"z{k + 1}" for k in range(ZONES)]
    centres = SPACING * np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) + rng.normal(0, 200, (ZONES, 2))
    places = centres[np.arange(SITES) % ZONES] + rng.uniform(-400, 400, (SITES, 2))
    stations = pd.DataFrame(places.round(), columns=["x", "y"]).assign(
        station=[f"s{k + 1}" for k in range(SITES)],
        fixed_cost=500 * rng.integers(8, 19, SITES),
        max_docks=60,
    )
    size = rng.uniform(5, 9, ZONES)
    trips = (75 * np.outer(size, size) * (1 - np.eye(ZONES))).round()
    points = pd.DataFrame(centres.round(), columns=["x", "y"])
    settings = settings_of(bundled_instance("classroom"))
    del settings["format"]
    settings.update(name=f"the town of {student}", source="Synthetic, with illustrative costs.")
    return from_tables(
        stations=stations,
        origins=points.assign(origin=zones),
        destinations=points.assign(destination=zones),
        demand=pd.DataFrame(trips, index=zones, columns=zones),
        **settings,
    )
