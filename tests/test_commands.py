import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from cases import REFERENCE, expected
from click.testing import CliRunner

import bsslab
from bsslab._cli import main


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def test_solve_prints_one_json_object():
    result = run(
        "solve",
        REFERENCE / "tiny-unequal",
        "--formulation",
        "strategic",
        "--solver",
        "exact",
        "--as-printed",
        "--json",
    )
    printed = json.loads(result.stdout)
    assert printed["cost"] == pytest.approx(float(expected()["tiny-unequal", "strategic"]["cost"]))
    assert {"bound", "open_stations", "breakdown", "seconds"} <= printed.keys()
    mean = json.loads(run("solve", REFERENCE / "tiny-unequal", "--mean", "--json").stdout)
    assert [plan["scenario"] for plan in mean["plans"]] == ["mean"]


def test_saa_prints_what_the_library_returns(tmp_path):
    options = ["-N", 3, "-M", 2, "--evaluation-size", 50, "--seed", 7]
    options += ["--save", tmp_path / "d.json"]
    changes = ["--set", "shortage_cost=80", "--set", "status.s2=closed"]
    result = run("saa", "paper-1", *options, *changes, "--json")
    instance = bsslab.load("paper-1").replace(shortage_cost=80, status={"s2": "closed"})
    direct = bsslab.saa(instance, sample_size=3, replications=2, evaluation_size=50, seed=7)
    assert json.loads(result.stdout) | {"seconds": 0} == direct.to_dict() | {"seconds": 0}
    assert bsslab.load_design(tmp_path / "d.json") == direct.design
    assert direct.certificate[-20:] in run("saa", "paper-1", *options[:-2], *changes).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("saa nowhere", "nowhere"),
        ("saa paper-1 --set shortage=1", "Did you mean 'shortage_cost'"),
        ("saa paper-1 --set shortage_cost", "KEY=VALUE"),
        ("saa paper-1 --set shortage_cost=nan", "NaN"),
        ("saa paper-1 --set lane_cost=high", "must be a number"),
        ("saa paper-1 -N 1000000000", "limit"),
        ("saa paper-1 -M 0", "1 or more"),
        ("saa paper-6 --solver exact", "local-search"),
        ("solve paper-1 --formulation tactical", "Choose from: paper, strategic"),
        ("solve paper-1 --save design.txt", "must end in"),
        ("app nowhere", "nowhere"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(arguments, message):
    result = run(*arguments.split())
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr


def test_help_the_dashboard_and_reports_load_nothing_from_planning():
    script = """
import sys, bsslab, bsslab._cli.app, bsslab._cli.reports, bsslab.reporting.rendering
bsslab._cli.main(["--help"], standalone_mode=False)
bsslab.explore("paper-1").wait()
print([name for name in sys.modules if name.startswith("bsslab.planning")])
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.endswith("\n[]\n")
    for name in main.list_commands(None):
        assert f"\n  {name} " in printed
        assert run(name, "--help").exit_code == 0


def test_lab_never_copies_over_a_changed_lesson(tmp_path):
    assert run("lab", tmp_path, "--copy-only").exit_code == 0
    first, second, *rest = sorted(tmp_path.glob("*.ipynb"))
    first.write_text("mine")
    second.unlink()
    assert first.name in run("lab", tmp_path, "--copy-only").stderr
    assert (first.read_text(), second.exists(), len(rest)) == ("mine", True, 12)


def test_lab_keeps_its_port_beside_an_option_with_a_similar_name(tmp_path, monkeypatch):
    started = []
    monkeypatch.setenv("JUPYTER_PATH", "")
    monkeypatch.setattr("jupyterlab.labapp.LabApp.launch_instance", started.extend)
    assert run("lab", tmp_path, "--port", 9000, "--port-retries=0").exit_code == 0
    assert {"--port=9000", "--port-retries=0"} <= set(started)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="uses a Linux memory cap")
def test_a_huge_sample_is_refused_under_a_memory_cap():
    line = f'ulimit -v 6000000; "{sys.executable}" -m bsslab saa paper-6 -N 1000000000'
    result = subprocess.run(line, shell=True, capture_output=True, text=True)
    assert (result.returncode, "the limit is" in result.stderr) == (2, True)


@pytest.mark.slow
def test_a_wheel_solves_with_nowhere_to_write(tmp_path):
    root, site = Path(__file__).parents[1], tmp_path / "site"
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, root]
    subprocess.run(build, check=True, capture_output=True)
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), site, "zip")
    for pattern in (
        "_bundled/notebooks/*.ipynb",
        "_bundled/reports/*.yaml",
        "reporting/templates/*.j2",
        "_widgets/*.js",
    ):
        assert list((site / "bsslab").glob(pattern))
    # A file where each cache folder would go stops even the superuser, as permissions would not.
    for package in list(site.rglob("__init__.py")):
        (package.parent / "__pycache__").touch()
    (tmp_path / "home").touch()
    environment = {
        k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
    }
    environment |= {"HOME": str(tmp_path / "home"), "PYTHONPATH": str(site)}
    code = "import bsslab; print(bsslab.__file__, bsslab.solve(bsslab.load('paper-1')).cost)"
    result = subprocess.run(
        [sys.executable, "-c", code], env=environment, cwd=site, capture_output=True, text=True
    )
    assert "Compiling" in result.stderr
    assert result.stdout.split() == [
        str(site / "bsslab" / "__init__.py"),
        str(bsslab.solve(bsslab.load("paper-1")).cost),
    ]
    assert not list(tmp_path.rglob("*.nbi"))
