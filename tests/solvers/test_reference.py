"""The solvers against optima that an independent MILP found, or that were published."""

import pytest
from cases import TINY, cost_from_json, expected, reference

import bsslab

EXPECTED = expected()
OPTIMA = [key for key, row in EXPECTED.items() if "optimum" in row["kind"]]
THIRD_PARTY = ["orlib-cap71", "orlib-cap101", "orlib-cap131", "holmberg-p1", "holmberg-p13"]
SLOW = [pytest.param(*key, marks=[pytest.mark.slow] * ("tight" in key[0])) for key in OPTIMA]


def check(instance, solver, optimum, tolerance):
    solution = bsslab.solve(instance, solver=solver)
    assert optimum * (1 - 1e-8) <= solution.cost <= optimum * (1 + tolerance)
    assert solution.bound <= optimum * (1 + 1e-9)
    assert cost_from_json(instance, solution.to_dict()) == pytest.approx(solution.cost, rel=1e-10)
    assert sum(solution.breakdown.values()) == pytest.approx(solution.cost, rel=1e-10)
    return solution


@pytest.mark.parametrize(("name", "formulation"), SLOW)
def test_exact_proves_the_optimum(name, formulation):
    solution = check(
        reference(name, formulation), "exact", float(EXPECTED[name, formulation]["cost"]), 1e-4
    )
    assert solution.status == "optimal"
    assert solution.gap <= 1e-4


@pytest.mark.parametrize("formulation", ["paper", "strategic"])
@pytest.mark.parametrize("name", TINY)
def test_the_printed_model_agrees(name, formulation):
    optimum = float(EXPECTED[name, formulation]["cost"])
    check(reference(name, formulation), bsslab.Exact(tight=False), optimum, 1e-4)


@pytest.mark.parametrize(("name", "formulation"), OPTIMA)
def test_local_search_is_near_the_optimum(name, formulation):
    check(
        reference(name, formulation),
        "local-search",
        float(EXPECTED[name, formulation]["cost"]),
        1e-3,
    )


@pytest.mark.parametrize(("solver", "tolerance"), [("exact", 1e-4), ("local-search", 1e-3)])
@pytest.mark.parametrize("name", THIRD_PARTY)
def test_published_optima(shared, name, solver, tolerance):
    folder = shared / "reference"
    check(
        reference(name, folder=folder),
        solver,
        float(expected(folder)[name, "paper"]["cost"]),
        tolerance,
    )


@pytest.mark.parametrize(
    ("name", "tolerance"), [("large-heavy", 1e-3), ("large-light", 1e-3), ("edinburgh", 3e-3)]
)
def test_large_cases_meet_the_best_known_cost_and_the_lp_bound(name, tolerance):
    instance = reference(name)
    row, solution = EXPECTED[name, instance.formulation], bsslab.solve(instance, mean=True)
    assert solution.cost <= float(row["cost"]) * (1 + tolerance)
    assert float(row["bound"]) * (1 - 5e-4) <= solution.bound <= float(row["cost"])
