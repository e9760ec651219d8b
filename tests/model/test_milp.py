"""The editable MILP: its export, and what added constraints do to a solution."""

import dataclasses

import highspy
import pytest
from cases import cost_from_json, expected, reference

import bsslab
from bsslab import model
from bsslab.model.places import Places


def optimum_in(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(str(path))
    highs.run()
    return highs.getInfo().objective_function_value


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("formulation", ["paper", "strategic"])
def test_an_exported_model_has_the_reference_optimum(formulation, suffix, tmp_path):
    path = model.milp(reference("tiny-unequal", formulation)).write(tmp_path / f"town{suffix}")
    reference_cost = float(expected()["tiny-unequal", formulation]["cost"])
    assert optimum_in(path) == pytest.approx(reference_cost, rel=1e-8)
    assert "X_s1" in path.read_text()
    assert "eq7_1" in path.read_text()


def test_awkward_ids_and_added_constraints_are_exported(tmp_path):
    ids = ("a b", "a_b", "Łódź", "1e5", "x<=1", "end")
    milp = model.milp(dataclasses.replace(bsslab.load("paper-1"), sites=Places(ids)))
    milp.highs.addConstr(milp.X[milp.solve().open_stations[0]] <= 0)
    assert optimum_in(milp.write(tmp_path / "town.lp")) == pytest.approx(milp.solve(gap=0).cost)


def test_another_file_is_not_overwritten(tmp_path):
    milp, path = model.milp(bsslab.load("paper-1")), tmp_path / "town.lp"
    assert milp.write(path) == milp.write(path)
    path.write_text("mine")
    with pytest.raises(bsslab.InputError, match="exists"):
        milp.write(path)
    assert path.read_text() == "mine"
    assert milp.write(path, overwrite=True).read_text() != "mine"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("formulation", ["paper", "strategic"])
def test_constrained_docks_and_lanes_are_kept(formulation):
    town = bsslab.load("paper-1").replace(formulation=formulation)
    milp, day = model.milp(town), ("mean",) * (formulation == "paper")
    free = milp.solve()
    start = free.routes["pick_up"][0]
    end = next(site for site in town.sites.ids if site not in free.open_stations)
    milp.highs.addConstr(milp.v[(start, *day) if day else start] <= 3)
    milp.highs.addConstr(milp.L[start, end, *day] >= 1)
    milp.highs.addConstr(sum(b for key, b in milp.B.items() if key[1:3] == (start, end)) <= 0)
    solution = milp.solve(gap=0)
    (plan,) = solution.to_dict()["plans"]
    assert plan["docks"][start] <= 3
    assert [start, end] in plan["lanes"]
    assert cost_from_json(town, solution.to_dict()) == pytest.approx(solution.cost)
    assert solution.bound == pytest.approx(solution.cost)
    assert solution.cost > free.cost
    with pytest.warns(UserWarning, match="constraints on .*B.* are ignored"):
        bsslab.evaluate(town, solution, evaluation_size=5)


def test_nothing_stands_in_for_an_impossible_model():
    milp = model.milp(bsslab.load("paper-1"))
    milp.highs.addConstr(sum(milp.X.values()) <= 1)
    with pytest.raises(bsslab.InputError, match="No design satisfies every constraint"):
        milp.solve()
    with pytest.raises(bsslab.InputError, match="Keys look like 's1'"):
        milp.X["s9"]


def test_a_changed_objective_proves_nothing_about_equation_1():
    milp = model.milp(bsslab.load("paper-1"))
    milp.highs.changeColCost(milp.X["s1"].index, -1e9)
    solution = milp.solve()
    assert "s1" in solution.open_stations
    assert (solution.bound, solution.status) == (None, "finished")
