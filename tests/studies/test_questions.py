import numpy as np
import pytest
from cases import enumerated, random_case, reference, station_sets

import bsslab
from bsslab import studies


@pytest.mark.parametrize("solver", ["local-search", "exact"])
def test_values_of_information_match_enumeration(solver):
    instance = random_case(7, origins=2, destinations=1, sites=4, scenarios=3)
    instance = instance.replace(formulation="paper", status="candidate", shortage_cost=8)
    listed = instance.demand.support

    def expectation(sets=None):
        return np.dot(
            listed.probability,
            [enumerated(instance, day[None], [1], sets)[0] for day in listed.trips],
        )

    for_mean = enumerated(instance, instance.demand.mean[None], [1])[1]
    stochastic = min(expectation([stations]) for stations in station_sets(instance))
    value = bsslab.value_of_information(instance, solver=solver)
    assert value.stochastic_solution.estimate == pytest.approx(expectation([for_mean]) - stochastic)
    assert value.perfect_information.estimate == pytest.approx(stochastic - expectation())
    assert min(value.stochastic_solution.low, value.perfect_information.low) > 0.1


@pytest.mark.parametrize("formulation", ["paper", "strategic"])
@pytest.mark.parametrize("solver", ["local-search", "exact"])
def test_evaluating_an_optimal_design_gives_its_cost(solver, formulation):
    instance = reference("tiny-one-way", formulation)
    best = bsslab.solve(instance, solver="exact")
    partial = bsslab.Design(best.open_stations, best.design.lanes)
    for given in (best, best.design, list(best.open_stations), partial):
        assert bsslab.evaluate(instance, given, solver=solver).cost.estimate == pytest.approx(
            best.cost, rel=1e-4
        )


def test_common_scenarios_sharpen_a_comparison():
    town = bsslab.load("classroom")
    both = bsslab.compare(town, town.sites.ids, town.sites.ids[:-1], evaluation_size=200)
    first, difference = both.first.cost, both.difference
    assert difference.estimate == pytest.approx(first.estimate - both.second.cost.estimate)
    assert difference.high - difference.low < (first.high - first.low) / 5
    assert "second design is cheaper" in repr(both)


@pytest.mark.parametrize(
    ("design", "message"),
    [
        (lambda: ["s2"], "needs two"),
        (lambda: "s2", "list of station ids"),
        (lambda: ["s2", "s77"], "Unknown station 's77'"),
        (lambda: ["s1", "s2"], "whose status is 'closed'"),
        (lambda: bsslab.Design(["s2", "s3"], [("s2", "s4")]), "two different open stations"),
        (lambda: bsslab.Design(["s2", "s3"], [("s2", "s3")], {"s2": 999}), "at most 200"),
    ],
)
def test_an_impossible_design_is_refused(design, message):
    instance = bsslab.load("paper-1").replace(formulation="strategic", status={"s1": "closed"})
    with pytest.raises(bsslab.InputError, match=message):
        bsslab.evaluate(instance, design())


def test_the_tornado_moves_station_cost_by_its_share():
    instance = reference("tiny-unequal")
    best = bsslab.solve(instance)
    table = studies.tornado(instance, best).set_index("parameter")
    assert table.loc["fixed_cost", "high_change"] == pytest.approx(
        0.25 * best.breakdown["stations"] / best.cost
    )
    assert (table["high_change"] - table["low_change"]).is_monotonic_decreasing
