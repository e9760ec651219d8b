"""A damaged or unwritable cache of compiled code is only a miss."""

import importlib.util
import sys

import pytest
from numba.core import caching, config

from bsslab._support import compiled
from bsslab._support.running import running
from bsslab.solvers import warm_up

SOURCE = """
from bsslab._support.compiled import kernel, step

@step
def double(x):
    return 2 * x

@kernel
def answer(x):
    return double(x)
"""


@pytest.fixture
def new_kernel(tmp_path, monkeypatch):
    """Return a function that imports a tiny kernel anew, as a new process would."""
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "tiny.py").write_text(SOURCE)

    def load():
        spec = importlib.util.spec_from_file_location("tiny", tmp_path / "tiny.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "tiny", module)
        spec.loader.exec_module(module)
        return module.answer

    return load


@pytest.mark.parametrize("kept", [0, 0.5])
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_truncated_cache_is_a_miss_and_is_repaired(new_kernel, tmp_path, pattern, kept):
    assert new_kernel()(21) == 42
    (path,) = tmp_path.rglob(pattern)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    damaged, repaired = new_kernel(), new_kernel()
    assert (damaged(21), repaired(21)) == (42, 42)
    assert not damaged.stats.cache_hits
    assert repaired.stats.cache_hits


def test_a_cache_that_cannot_be_read_or_replaced_is_a_miss(new_kernel, tmp_path):
    new_kernel()(21)
    (index,) = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert new_kernel()(21) == 42


def test_a_full_disk_is_a_miss(new_kernel, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "save", full)
    assert new_kernel()(21) == 42


def test_steps_work_without_numbas_private_switch(new_kernel, monkeypatch):
    monkeypatch.setattr(compiled, "_UNCOUNTED", {})
    assert new_kernel()(21) == 42


def test_compiling_reports_its_progress(new_kernel):
    kernel, events = new_kernel(), []
    for function in kernel.py_func, kernel.py_func.__globals__["double"].py_func:
        function.__module__ = "bsslab.tiny"
    with running(progress=events.append):
        assert kernel(21) == 42
    assert [(event.done, event.total) for event in events] == [(1, 2), (2, 2)]
    assert events[0].stage.startswith("compiling")


def test_compiling_starts_ahead_only_if_the_cache_is_empty(new_kernel, monkeypatch):
    kernel, started = new_kernel(), []
    monkeypatch.setattr(warm_up, "_route", kernel)
    monkeypatch.setattr(warm_up.subprocess, "Popen", lambda line, **_: started.append(line))
    warm_up.compile_ahead()
    kernel(21)
    warm_up.compile_ahead()
    assert started == [[sys.executable, "-c", warm_up.SCRIPT]]
    exec(warm_up.SCRIPT, {})
