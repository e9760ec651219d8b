"""Two Dask worker processes on loopback, each in a folder of its own."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest
from click.testing import CliRunner
from distributed import Client, LocalCluster

import bsslab
from bsslab._cli import main

GRID = {"shortage_cost": [1, 20, 50], "formulation": ["paper", "strategic"]}
SIZES = {"repeats": 2, "sample_size": 3, "replications": 2, "evaluation_size": 50, "batch_size": 2}


@pytest.fixture
def cluster(tmp_path_factory):
    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as scheduler, Client(scheduler) as client:
        line = [
            sys.executable,
            "-m",
            "dask",
            "worker",
            scheduler.scheduler_address,
            "--host=127.0.0.1",
        ]
        line += ["--nthreads=1", "--no-nanny", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        workers = [subprocess.Popen(line, cwd=tmp_path_factory.mktemp("worker")) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=120)
            yield client, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.mark.slow
def test_a_sweep_equals_the_local_one_even_if_a_worker_dies(cluster):
    (client, workers), town = cluster, bsslab.load("paper-1")
    local = bsslab.sweep(town, GRID, **SIZES)
    pd.testing.assert_frame_equal(
        bsslab.sweep(town, GRID, **SIZES, executor=client), local, check_exact=True
    )

    def kill_one(event):
        if event.done == 2:
            workers[0].kill()

    survived = bsslab.sweep(town, GRID, **SIZES, executor=client, progress=kill_one)
    assert workers[0].wait() != 0
    pd.testing.assert_frame_equal(survived, local, check_exact=True)


@pytest.mark.slow
def test_commands_send_what_the_workers_need(cluster, mine):
    scheduler = ["--scheduler", cluster[0].scheduler.address]
    bsslab.save(bsslab.load("paper-1").replace(name="Only here"), "town")
    saa = ["saa", "town", "--json"]
    here, there = (
        CliRunner().invoke(main, line).stdout.split('"seconds"')[0]
        for line in (saa, saa + scheduler)
    )
    assert "Only here" in here == there
    Path("b.yaml").write_text("report: design\nruns: [{instance: town, foresight_size: 2}]")
    result = CliRunner().invoke(main, ["report", "--batch", "b.yaml", *scheduler])
    assert result.exit_code == 0, result.output
    assert "Design brief: Only here" in Path(result.stdout.splitlines()[0]).read_text()


def until(condition):
    for _ in range(600):
        if condition():
            return True
        time.sleep(0.1)
    return False


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
@pytest.mark.parametrize("accident", ["ctrl-c", "lost scheduler"])
def test_an_interrupted_report_leaves_no_kernel_and_no_traceback(accident, cluster, mine):
    client, workers = cluster
    line = [sys.executable, "-m", "bsslab", "report", mine, "-p", "wait_at", "1"]
    command = subprocess.Popen(
        [*line, "--scheduler", client.scheduler.address],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    try:
        assert until(Path("ran-1").exists)
        kernels = [child for worker in workers for child in psutil.Process(worker.pid).children()]
        if accident == "ctrl-c":
            command.send_signal(signal.SIGINT)
        else:
            client.cluster.sync(client.cluster.scheduler.close)
        message = command.communicate(timeout=90)[1]
        assert command.returncode and "Traceback" not in message, message
        assert accident == "ctrl-c" or "or its workers stopped" in message
        assert kernels and not psutil.wait_procs(kernels, timeout=30)[1]
    finally:
        Path("go").touch()
        command.kill()
