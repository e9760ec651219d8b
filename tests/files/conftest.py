"""A small synthetic town, as files."""

import pytest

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
