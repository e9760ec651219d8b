"""The lessons as offline pages, and `bsslab lab` opening on the first."""

import pytest
from chromium import KERNEL_IDLE, TOKEN, server
from click.testing import CliRunner

from bsslab._cli import main, notebooks
from bsslab.lessons._editions import lesson_paths

DRAWN = "[...document.querySelectorAll('figure')].every((f) => f.querySelector('.main-svg'))"


@pytest.mark.parametrize(
    "path",
    [
        pytest.param(path, id=path.stem, marks=[] if path.stem[0] == "9" else pytest.mark.slow)
        for path in lesson_paths()
    ],
)
def test_a_page_shows_figures_formulas_and_folded_answers(path, page, tmp_path, monkeypatch):
    monkeypatch.setattr(notebooks, "lesson_paths", lambda: [path])
    result = CliRunner().invoke(main, ["lab", str(tmp_path), "--pages"])
    assert result.exit_code == 0, result.stderr
    page.goto((tmp_path / f"{path.stem}.html").as_uri())
    page.wait_for_function(DRAWN)
    assert page.locator("figure").count() and page.locator("math").count()
    words = page.inner_text("main")
    assert "A live widget stood here" not in words
    assert "Warning" not in words
    assert "Right." not in words
    for fold in page.locator("details.answer").all():
        fold.locator("summary").first.click()
        assert "Right." in fold.inner_text()
    assert page.errors == []


@pytest.mark.slow
def test_lab_opens_lesson_1(page, tmp_path):
    with server(tmp_path, "lab", "lessons") as (address, _):
        page.goto(f"{address}/?token={TOKEN}")
        page.get_by_role("heading", name="1. Start here").first.wait_for()
        page.wait_for_function(KERNEL_IDLE)  # JupyterLab may not stop while a kernel starts


@pytest.mark.parametrize(
    "options", [[], ["--ip=127.0.0.1"], ["--notebook-dir", "."], ["--ServerApp.root_dir=."]]
)
def test_the_users_options_for_jupyterlab_replace_ours(options, tmp_path, monkeypatch):
    from jupyter_server.serverapp import ServerApp
    from jupyterlab.labapp import LabApp

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JUPYTER_PATH", "")
    server = ServerApp()
    monkeypatch.setattr(LabApp, "launch_instance", server.parse_command_line)
    assert CliRunner().invoke(main, ["lab", "lessons", *options]).exit_code == 0
    folder = tmp_path if "dir" in "".join(options) else tmp_path / "lessons"
    assert (server.ip, server.root_dir) == ("127.0.0.1", str(folder.resolve()))
