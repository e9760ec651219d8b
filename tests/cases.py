"""Instances for tests, and truths about them that owe nothing to the library's solvers."""

import csv
import itertools
from pathlib import Path

import numpy as np

import bsslab
from bsslab.model.demand import Demand
from bsslab.model.parameters import Parameters
from bsslab.model.places import Places
from bsslab.model.scenarios import Scenarios

REFERENCE = Path(__file__).parent / "reference"
TINY = sorted(path.name for path in REFERENCE.glob("tiny-*"))


def expected(folder=REFERENCE):
    with (folder / "expected.csv").open(newline="") as file:
        return {(row["instance"], row["formulation"]): row for row in csv.DictReader(file)}


def reference(name, formulation=None, folder=REFERENCE):
    instance = bsslab.load(name if name == "edinburgh" else folder / name)
    return instance.replace(formulation=formulation or instance.formulation)


def places(prefix, size):
    return Places(tuple(f"{prefix}{k + 1}" for k in range(size)))


def random_case(seed, origins=2, destinations=2, sites=4, scenarios=2):
    """A small, awkward instance: pairs without trips, free lanes, forced sites, scarce docks."""
    rng = np.random.default_rng(seed)
    trips = (
        rng.integers(0, 9, (scenarios, origins, destinations))
        * rng.choice([0.0, 1, 1, 1, 1, 1], scenarios)[:, None, None]
    )
    listed = Scenarios(
        tuple(f"w{i}" for i in range(scenarios)), trips, rng.dirichlet(np.ones(scenarios))
    )
    return bsslab.Instance(
        name=f"random-{seed}",
        origins=places("o", origins),
        destinations=places("g", destinations),
        sites=places("s", sites),
        fixed_cost=rng.integers(0, 60, sites),
        max_docks=rng.integers(0, 12, sites),
        status=("candidate", *rng.choice(["candidate", "open"], 1),
                *rng.choice(["candidate"] * 4 + ["closed"], sites - 2)),
        walk_to=rng.integers(0, 10, (origins, sites)),
        ride=rng.integers(0, 10, (sites, sites)),
        walk_from=rng.integers(0, 10, (sites, destinations)),
        listed_lanes=(("s1", "s2", float(rng.choice([0, 25]))),),
        demand=Demand.from_scenarios(listed),
        formulation=str(rng.choice(["paper", "strategic"])),
        parameters=Parameters(
            days_per_year=2, replenishment_days=float(rng.choice([1, 2])), holding_cost=2,
            shortage_cost=float(rng.choice([0, 1, 5, 40])), dock_cost=float(rng.choice([0, 3])),
            lane_cost=float(rng.choice([0, 1, 6])), walk_to_cost=1, ride_cost=0.25,
            walk_from_cost=0.5, uncovered_penalty=3, origin_radius=5, destination_radius=4,
        ),
    )  # fmt: skip


def trip_cost(instance, o, s, n, g):
    p, to, away = instance.parameters, instance.walk_to[o, s], instance.walk_from[n, g]
    penalty = p.uncovered_penalty * (int(to > p.origin_radius) + int(away > p.destination_radius))
    return (
        p.walk_to_cost * to + p.ride_cost * instance.ride[s, n] + p.walk_from_cost * away + penalty
    )


def station_sets(instance):
    sites = np.flatnonzero(instance.usable)
    for size in range(2, len(sites) + 1):
        for chosen in itertools.combinations(sites, size):
            if set(np.flatnonzero(instance.forced)) <= set(chosen):
                yield chosen


def capacity_cost(instance, site, load, chance):
    """The cheapest single capacity for these loads, by trying every corner."""
    p, limit = instance.parameters, instance.max_docks[site]
    return min(
        (p.dock_cost + p.holding_cost / 2) * v
        + p.days_per_year * p.shortage_cost * np.dot(chance, np.maximum(load - v, 0))
        for v in {0, *np.minimum(load, limit)}
    )


def cost_of_routes(instance, stations, routes, trips, chance, one_capacity=False):
    """Equation 1, by loops. `routes[i][o, g]` is a lane."""
    p, strategic = instance.parameters, instance.formulation == "strategic"
    total, load = (
        sum(instance.fixed_cost[s] for s in stations),
        np.zeros((len(chance), len(instance.sites))),
    )
    for i, chosen in enumerate(routes):
        for (o, g), (s, n) in chosen.items():
            total += chance[i] * trips[i, o, g] * trip_cost(instance, o, s, n, g)
            load[i, s] += trips[i, o, g] * p.replenishment_days / p.days_per_year
        if not strategic:
            total += chance[i] * sum(instance.lane_price[lane] for lane in set(chosen.values()))
    if strategic:
        used = [
            instance.lane_price[lane]
            for lane in {lane for chosen in routes for lane in chosen.values()}
        ]
        total += (
            sum(used)
            if used
            else min(instance.lane_price[lane] for lane in itertools.permutations(stations, 2))
        )
    for s in stations:
        if strategic or one_capacity:
            total += capacity_cost(instance, s, load[:, s], chance)
        else:
            total += sum(
                c * capacity_cost(instance, s, load[[i], s], [1]) for i, c in enumerate(chance)
            )
    return total


def enumerated(instance, trips, chance, sets=None):
    """The optimum and its stations, by trying every design and every route."""
    jobs, found = np.argwhere(trips > 0), []
    for stations in sets or station_sets(instance):
        for lanes in itertools.product(itertools.permutations(stations, 2), repeat=len(jobs)):
            routes = [{} for _ in chance]
            for (i, o, g), lane in zip(jobs, lanes, strict=True):
                routes[i][o, g] = lane
            found.append((cost_of_routes(instance, stations, routes, trips, chance), stations))
    return min(found)


def best_greedy(instance):
    """The cost of the best design with the paper's greedy routes and one capacity a station."""
    listed, costs = instance.demand.support, []
    for stations in station_sets(instance):
        lanes = list(itertools.permutations(stations, 2))
        routes = [
            {
                (o, g): min(lanes, key=lambda lane, o=o, g=g: trip_cost(instance, o, *lane, g))
                for o, g in np.argwhere(day > 0)
            }
            for day in listed.trips
        ]
        costs.append(
            cost_of_routes(instance, stations, routes, listed.trips, listed.probability, True)
        )
    return min(costs)


def cost_from_json(instance, printed):
    """Check a solution's JSON against the constraints, and compute its cost from the JSON alone."""
    p, listed = instance.parameters, instance.demand.support or instance.demand.mean_scenario()
    site, opened = instance.sites.ids.index, set(printed["open_stations"])
    total = sum(instance.fixed_cost[site(s)] for s in opened)
    for plan, trips, chance in zip(printed["plans"], listed.trips, listed.probability, strict=True):
        assert all(s != n and {s, n} <= opened for s, n in plan["lanes"])
        assert (
            len({(o, g) for o, g, *_ in plan["routes"]})
            == len(plan["routes"])
            == np.count_nonzero(trips)
        )
        cost, load = (
            sum(instance.lane_price[site(s), site(n)] for s, n in plan["lanes"]),
            dict.fromkeys(opened, 0),
        )
        for origin, destination, s, n in plan["routes"]:
            assert [s, n] in plan["lanes"]
            o, g = instance.origins.ids.index(origin), instance.destinations.ids.index(destination)
            cost += trips[o, g] * trip_cost(instance, o, site(s), site(n), g)
            load[s] += trips[o, g] * p.replenishment_days / p.days_per_year
        for s, docks in plan["docks"].items():
            assert 0 <= docks <= instance.max_docks[site(s)]
            cost += (p.dock_cost + p.holding_cost / 2) * docks
            cost += p.days_per_year * p.shortage_cost * max(load[s] - docks, 0)
        if instance.formulation == "strategic":
            assert (plan["lanes"], plan["docks"]) == (
                printed["plans"][0]["lanes"],
                printed["plans"][0]["docks"],
            )
        total += chance * cost
    return total
