"""Every lesson runs from top to bottom, with its answers, and what its prose says is true."""

import re

import nbformat
import pytest
from nbclient import NotebookClient

from bsslab._resources import bundled

LESSONS = sorted(bundled("notebooks").glob("*.ipynb"))
WAIT = """
from bsslab._widgets.panel import Panel
panels = [output for output in Out.values() if isinstance(output, Panel)]
assert panels, "the lesson has nothing to move"
for panel in panels:
    panel.wait(300)
    assert not any(view.stale for view in panel.views)
"""
# Run after each lesson and its answers. `answers` holds the value of each answer's last line.
CLAIMS = {
    1: """
towns = [town.replace(shortage_cost=cost) for cost in (0, 1, 40)]
low, mid, high = (bsslab.saa(varied, evaluation_size=300, certify=False) for varied in towns)
assert low.breakdown["docks"] == low.evaluation.served_share == 0 < mid.breakdown["docks"]
assert len(mid.open_stations) < len(high.open_stations)
assert town.sites.names[town.site_index("s3")] == "Square" and answers[1].difference.low > 0
towns = [town.replace(shortage_cost=factor * answers[2]) for factor in (0.99, 1.01)]
docks = [bsslab.solve(varied).breakdown["docks"] for varied in towns]
assert docks[0] == 0 < docks[1]
""",
    2: """
names = [town.sites.names[town.site_index(s)] for s in both.first.open_stations]
assert names == ["Platform", "Square", "Library"]
growth = {term: cost - both.second.breakdown[term] for term, cost in both.first.breakdown.items()}
assert max(growth, key=growth.get) == "shortage"
""",
    3: """
none, some, much = (designs(spread) for spread in (0, 0.1, 0.5))
assert abs(none.difference.estimate) < 1e-3 * none.first.cost.estimate
assert 0 < some.difference.low < some.difference.estimate < much.difference.low
assert fixed.cost > flexible.cost
correlated = bsslab.value_of_information(city, foresight_size=2)
assert answers[1].stochastic_solution.high < correlated.stochastic_solution.low
""",
    4: """
runs = bsslab.sweep(example, {}, repeats=60, certify=False)
assert 0.3 < (runs.paper_gap < 0).mean() < 0.7
assert round(answers[0], 3) == -0.334 and len(grown.growth) > 1
assert answers[1].certified_gap > 2 * bsslab.saa(town).certified_gap > 0
assert answers[1].certified_gap > abs(answers[1].paper_gap)
""",
    5: """
assert run.history["best"].nunique() > 2
assert solutions[2].status == "optimal" and solutions[0].cost > 1.0005 * solutions[2].cost
assert answers[0][0] > answers[0][1] >= answers[0][2] * (1 - 1e-4)
assert answers[1][1] > answers[1][0]
""",
    6: """
assert answers[0]["stations"].high < answers[0]["docks"].low and answers[1] < 0.25
assert town.max_docks.max() == 40
""",
    7: """
assert answers[0].max() < 1.4 * answers[0].min()
walks = runs.groupby("lane_cost").mean_walk.mean()
assert walks.iloc[-1] > walks.iloc[0]
""",
    8: """
assert answers[0][3] > answers[0][10] and "001" in answers[1]
assert imported.to_dict()["dropped"]["duplicate"] == 30
assert result.upper_bound.low == result.upper_bound.high
""",
}


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_lesson(path, tmp_path):
    notebook = nbformat.read(path, 4)
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert prose.count("<details>") in (2, 3)
    extra = [WAIT, "answers = []"]
    for code in re.findall(r"```python\n(.*?)\n```", prose, re.S):
        *steps, last = code.splitlines()
        extra.append("\n".join([*steps, f"answers.append(({last}))"]))
    extra.append(CLAIMS[int(path.name[0])])
    notebook.cells += map(nbformat.v4.new_code_cell, extra)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()


@pytest.mark.parametrize(
    "path", [*LESSONS, *bundled("reports").glob("*.ipynb")], ids=lambda p: p.stem
)
def test_notebooks_are_stored_without_outputs(path):
    assert not any(cell.get("outputs") for cell in nbformat.read(path, 4).cells)
