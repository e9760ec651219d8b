"""The editable MILP: its export, and what added constraints do to a solution."""

import dataclasses
import threading
import time
from concurrent.futures import ThreadPoolExecutor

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
    with pytest.warns(UserWarning, match="town-backup-1.lp"):
        assert milp.write(path, overwrite=True).read_text() != "mine"
    assert [file.read_text() for file in tmp_path.iterdir() if file != path] == ["mine"]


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


def small_classroom():
    closed = dict.fromkeys(["s2", "s10", "s11", "s12"], "closed")
    return model.milp(bsslab.load("classroom").replace(status=closed))


def test_an_unbounded_model_is_not_called_infeasible():
    milp = model.milp(bsslab.load("whiteboard"))
    milp.highs.addVariable(lb=-highspy.kHighsInf, obj=1)
    with pytest.raises(bsslab.InputError, match="unbounded"):
        milp.solve()
    milp.highs.addConstr(sum(milp.X.values()) <= 1)
    with pytest.raises(bsslab.InputError, match="No design satisfies"):
        milp.solve()


@pytest.mark.parametrize(
    ("option", "value", "status"),
    [
        ("mip_max_improving_sols", 1, "node or solution limit"),
        ("objective_target", 1e7, "objective target"),
    ],
)
def test_a_limit_is_named_and_its_design_is_kept(option, value, status):
    milp = small_classroom()
    milp.highs.setOptionValue(option, value)
    solution = milp.solve()
    assert solution.status == status
    assert solution.bound < 173_924 < solution.cost  # the optimum, from a run with no limit


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("mip_max_nodes", 0, "before it found a design.*node or solution limit"),
        ("objective_bound", 1000.0, "objective_bound"),
        ("solve_relaxation", True, "fractional"),
    ],
)
def test_a_run_with_no_design_says_why(option, value, message):
    milp = small_classroom()
    milp.highs.setOptionValue(option, value)
    with pytest.raises(bsslab.InputError, match=message):
        milp.solve()


def test_a_relaxation_whose_solution_is_whole_is_optimal():
    town = bsslab.load("whiteboard")
    milp = model.milp(town, town.demand.support.take([0]))  # calm: open A for 30, and walk for 30
    milp.highs.setOptionValue("solve_relaxation", True)
    solution = milp.solve()
    assert (solution.status, solution.cost, solution.bound) == ("optimal", 60, pytest.approx(60))


def test_callbacks_and_options_are_the_users_own():
    milp, found = small_classroom(), []

    def stop(event):
        if found:
            event.interrupt()

    milp.highs.cbMipImprovingSolution.subscribe(found.append)
    milp.highs.cbMipInterrupt.subscribe(stop)
    assert milp.solve(gap=0, time_limit=600).status == "interrupted"
    options = milp.highs.getOptions()
    assert (options.mip_rel_gap, options.time_limit) == (5e-5, highspy.kHighsInf)
    milp.highs.cbMipInterrupt.unsubscribe(stop)
    assert milp.solve().status == "optimal"
    assert len(found) > 1


def test_a_cancelled_model_can_be_solved_again():
    milp, cancel = small_classroom(), threading.Event()

    def cancel_and_wait(event):
        if not cancel.is_set():
            cancel.set()
            time.sleep(0.5)

    milp.highs.cbMipImprovingSolution.subscribe(cancel_and_wait)
    with pytest.raises(bsslab.Cancelled):
        milp.solve(cancel=cancel)
    assert milp.solve().cost == pytest.approx(173_924, rel=1e-4)


def test_highs_own_list_of_objectives_is_used():
    milp, reward = model.milp(bsslab.load("paper-1")), highspy.HighsLinearObjective()
    reward.weight, reward.abs_tolerance, reward.rel_tolerance = 1, 0, 0
    reward.coefficients = [-1.0] * 6 + [0.0] * (milp.highs.getNumCol() - 6)
    milp.highs.addLinearObjective(reward)
    solution = milp.solve()
    assert (len(solution.open_stations), solution.bound) == (6, None)


def test_an_objective_on_docks_decides_the_docks():
    milp = model.milp(bsslab.load("paper-1").replace(formulation="strategic"))
    milp.highs.changeColCost(milp.v["s1"].index, 1e9)
    milp.highs.addConstr(milp.X["s1"] >= 1)
    assert milp.solve().design.docks["s1"] == 0
    assert sum(milp.minimize(sum(milp.v.values())).design.docks.values()) == 0
    with pytest.raises(bsslab.InputError, match="highspy expression"):
        milp.minimize(milp.first_stage_cost <= 5)


def test_a_user_can_run_highs_directly_after_a_model_of_their_own():
    def run():
        own = highspy.Highs()
        own.silent()
        own.setOptionValue("threads", 2)
        own.minimize(own.addBinary())
        milp = model.milp(bsslab.load("whiteboard"))
        milp.highs.run()
        return milp.highs.getObjectiveValue()

    with ThreadPoolExecutor() as new_thread:  # HiGHS keeps its number of threads for each caller
        assert new_thread.submit(run).result() == pytest.approx(123)
