"""Small towns with hours, and a plain simulator to compare with the real one."""

import pandas as pd

import bsslab


def town(trips, places=None, max_docks=50, **settings):
    """Each station is its own zone. `trips` are rows of (day, origin, destination, hour, trips)."""
    places = places or {"A": 0, "B": 1000, "C": 3000}
    where = pd.DataFrame({"x": list(places.values()), "y": 0})
    hours = pd.DataFrame(trips, columns=["scenario", "origin", "destination", "hour", "trips"])
    daily = hours.groupby(["scenario", "origin", "destination"], as_index=False)["trips"].sum()
    return bsslab.from_tables(
        stations=where.assign(station=list(places), fixed_cost=1, max_docks=max_docks),
        origins=where.assign(origin=list(places)),
        destinations=where.assign(destination=list(places)),
        scenarios=daily.assign(trips=365 * daily["trips"]),
        hours=hours,
        **{"lane_cost": 0, "formulation": "strategic"} | settings,
    )


def imported(trips, docks=None, **north):
    """Import rows of (day, origin, destination, hour, trips). Stations are metres north of A."""
    north = {"A": 0, "B": -1500} | north
    table = pd.DataFrame({"id": list(north), "lat": [50.001 + m / 111_195 for m in north.values()]})
    rows = pd.DataFrame(trips, columns=["date", "from", "to", "hour", "trips"])
    return bsslab.import_trips(rows, stations=table.assign(lon=8.001, docks=docks)).instance


def with_docks(**docks):
    return bsslab.Design(list(docks), docks=docks)


def random_trips(rng, stations, days):
    """One trip an hour at most, so that their order is known."""
    return [
        (f"day {day}", *map(str, rng.choice(list(stations), 2, replace=False)), hour, 1)
        for day in range(days)
        for hour in range(24)
        if hour == 0 or rng.random() < 0.7
    ]


def plain_simulation(trips, places, docks, morning):
    """Return each day's riders with no bike, riders with no dock, and bikes moved."""
    results = {}
    for day in dict.fromkeys(trip[0] for trip in trips):
        bikes, no_bike, no_dock = dict(morning), 0, 0
        for _, start, end, _, _ in (trip for trip in trips if trip[0] == day):
            if not bikes[start]:
                no_bike += 1
                continue
            bikes[start] -= 1
            no_dock += bikes[end] == docks[end]
            with_room = [station for station in docks if bikes[station] < docks[station]]
            bikes[min(with_room, key=lambda station: abs(places[station] - places[end]))] += 1
        assert sum(bikes.values()) == sum(morning.values())
        results[day] = [no_bike, no_dock, sum(abs(bikes[s] - morning[s]) for s in docks) // 2]
    return results


def dissatisfaction(trips, station, docks, morning):
    """Return one station's mean failures a day, if riders fail nowhere else."""
    days, failures = {trip[0] for trip in trips}, 0
    for day in days:
        bikes = morning
        for _, start, end, _, _ in (trip for trip in trips if trip[0] == day):
            after = bikes + (end == station) - (start == station)
            bikes = min(max(after, 0), docks)
            failures += after != bikes
    return failures / len(days)
