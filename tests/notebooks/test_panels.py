"""What every panel does: its modes, its progress, and its still pictures."""

import json
import sys
import threading
import time
import types

import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from plotly.graph_objects import Figure

from bsslab import Progress, lessons


def status(panel):
    return "".join(json.loads(panel.status.content))


@pytest.mark.parametrize(
    ("on_colab", "setting", "synchronous"),
    [(False, "", False), (True, "", True), (True, "0", False), (False, "1", True)],
)
def test_a_panel_uses_no_thread_on_colab(on_colab, setting, synchronous, monkeypatch):
    monkeypatch.setenv("BSSLAB_SYNCHRONOUS", setting)
    if on_colab:
        manager = types.SimpleNamespace(enable_custom_widget_manager=lambda: None)
        monkeypatch.setitem(sys.modules, "google.colab", types.SimpleNamespace(output=manager))
    panel = lessons.live(lambda x: f"{x} {threading.get_ident()}", x=[1, 2])
    panel.controls["x"].value = 2
    panel.wait(0 if synchronous else 60)
    assert (panel.view.items == [f"2 {threading.get_ident()}"]) == synchronous
    assert panel.controls["x"].continuous_update != synchronous


def test_the_status_names_the_stage_that_is_running():
    release = threading.Event()

    def work(progress):
        time.sleep(0.3)
        progress(Progress("replications", 9, 10))
        progress(Progress("evaluation", 0, 2000))
        release.wait(60)

    panel = lessons.live(work)
    for _ in range(600):
        if "Evaluation: 0 of 2,000" in status(panel):
            break
        time.sleep(0.05)
    seen = status(panel)
    release.set()
    panel.wait(60)
    assert "Evaluation: 0 of 2,000" in seen
    assert status(panel) == ""


def test_the_time_left_follows_the_pace(monkeypatch):
    clock, seen = [0], []

    def work(x, progress):
        for clock[0], done in (10, 0), (30, 2):
            progress(Progress("evaluation", done, 10))
        seen.append(status(panel) if x else "")

    monkeypatch.setenv("BSSLAB_SYNCHRONOUS", "1")
    for module in ("_widgets.job", "_support.progress"):
        fake = types.SimpleNamespace(monotonic=lambda: clock[0])
        monkeypatch.setattr(f"bsslab.{module}.time", fake)
    panel = lessons.live(work, x=[0, 1])
    clock[0] = 0
    panel.controls["x"].value = 1
    assert "2 of 10, about 80 s left" in seen[-1]


def test_in_a_report_a_panel_shows_its_figures(monkeypatch):
    monkeypatch.setenv("BSSLAB_REPORT", "1")
    panel = lessons.live(lambda x=2: [Figure(layout_title_text="Title"), "<b>"], x=[2, 3])
    caption, figure, text = panel.still()
    assert ("X: 2." in caption, figure.layout.title.text, text) == (True, "Title", "&lt;b&gt;")
    shell = InteractiveShell.instance()
    try:
        with capture_output() as captured:
            shell.display_formatter.format(panel)
    finally:
        InteractiveShell.clear_instance()
    assert captured.outputs[-1].data["text/html"] == "&lt;b&gt;"
    assert not any("widget" in kind for output in captured.outputs for kind in output.data)
