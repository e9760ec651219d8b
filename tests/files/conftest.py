"""Small synthetic files, and a way to compare instances."""

import numpy as np
import pandas as pd
import pytest

from bsslab.files import to_tables
from bsslab.files.settings import settings_of

TOWN = {
    "instance.toml": 'format = 1\nname = "town"\nsource = "Synthetic."\n\n'
    "[parameters]\nride_cost = 0.125\n",
    "stations.csv": "station,name,fixed_cost,max_docks,status\n"
    "007,Café Müller,1250000.5,20,open\nNA,Quay,2500,30,\ns10,Mill,900,25.5,closed\n"
    "s2,Park,1000,40,candidate\n",
    "demand.csv": "origin,destination,trips\no1,g1,14050\no1,g2,980.25\no2,g2,3000\n",
    "walk_to.csv": "origin,007,NA,s10,s2\no1,100,1200,300,400.5\no2,500,600,700,800\n",
    "ride.csv": "station,007,NA,s10,s2\n007,0,1100,1200,1300\nNA,2100,0,2200,2300\n"
    "s10,3100,3200,0,3300\ns2,4100,4200,4300.5,0\n",
    "walk_from.csv": "station,g1,g2\n007,10,20\nNA,30,40\ns10,50,60\ns2,70,1080.5\n",
    "lanes.csv": "from,to,cost\n007,NA,0\n",
}


@pytest.fixture(scope="session")
def town_files():
    return dict(TOWN)


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """Write the synthetic town, with some files replaced, or left out where they are None."""

    def write(**changes):
        folder = tmp_path_factory.mktemp("town")
        names = {key: f"{key}.toml" if key == "instance" else f"{key}.csv" for key in changes}
        for name, content in (TOWN | {names[key]: changes[key] for key in changes}).items():
            if content is not None:
                data = content if isinstance(content, bytes) else content.encode()
                (folder / name).write_bytes(data)
        return folder

    return write


@pytest.fixture(scope="session")
def assert_same():
    def compare(one, other):
        assert settings_of(one) == settings_of(other)
        tables, others = to_tables(one), to_tables(other)
        assert tables.keys() == others.keys()
        for name, table in tables.items():
            pd.testing.assert_frame_equal(table, others[name], check_exact=True)
        assert (one.demand.mean == other.demand.mean).all()

    return compare


@pytest.fixture(scope="session")
def metres():
    def haversine(lat, lon, other_lat, other_lon):
        lat, lon, other_lat, other_lon = map(np.radians, (lat, lon, other_lat, other_lon))
        half = np.sin((lat - other_lat) / 2) ** 2
        half += np.cos(lat) * np.cos(other_lat) * np.sin((lon - other_lon) / 2) ** 2
        return 2 * 6_371_008.8 * np.arcsin(np.sqrt(half))

    return haversine
