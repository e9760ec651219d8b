"""What every panel offers in JupyterLab: clicks, keys, labels, and a picture once it is saved."""

import nbformat
import pytest
from chromium import TOKEN, click_site, run_lesson, server, slider

# Each site is half hidden by a neighbour, as Waverley Bridge is on the map of Edinburgh.
CELL = """
from bsslab._widgets.panel import Panel, control, row
from bsslab._widgets.view import View

class Clicks(Panel):
    def work(self, job):
        sites = {"x": [0, 0.8, 100], "y": [0, 0, 0], "customdata": ["bridge", "court", "quay"]}
        sites |= {"hovertext": sites["customdata"], "mode": "markers"}
        sites |= {"marker": {"size": [30, 20, 20]}}
        title = {"text": f"Radius {job.values['radius']}"}
        job.show(self.views[0], {"data": [sites], "layout": {"title": title, "height": 200}})
        return "Chosen: " + " ".join(clicked) + "."

clicked = []
view = View(on_click=lambda site: (clicked.append(site), panel.refresh()))
panel = Clicks({"radius": control("Radius", [150, 300, 1200], 300)}, [view])
panel.children = row(panel.controls["radius"], panel.status), view
panel.refresh()
panel
"""


@pytest.mark.slow
def test_a_panel_by_pointer_and_keyboard_and_after_reopening(page, tmp_path):
    path = tmp_path / "lessons" / "mine.ipynb"
    path.parent.mkdir()
    kernel = {"name": "python3", "display_name": "Python 3"}
    cells = [nbformat.v4.new_code_cell(CELL, metadata={"jupyter": {"source_hidden": True}})]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
    with server(tmp_path, "lab", "lessons") as (address, _):
        run_lesson(page, address, path.name)
        for site in "bridge", "court":
            click_site(page, site, ".bss-panel")
            page.get_by_text(f"{site}.").wait_for()
        page.get_by_role("application").focus()
        for key in "q", "Enter", "ArrowRight", "Space":
            page.keyboard.press(key)
        page.get_by_text("Chosen: bridge court quay bridge.").wait_for()
        assert page.locator(".bss-spoken").text_content() == "bridge"

        handle = page.get_by_role("slider", name="Radius", exact=True)
        assert handle.get_attribute("aria-valuetext") == "300"
        handle.press("ArrowRight")
        slider(page, "Radius").locator('[aria-valuetext="1,200"]').wait_for()

        picture = page.locator('.bss-still img[alt="Radius 1200"]')
        picture.wait_for(state="attached")
        assert not picture.is_visible()
        page.evaluate("jupyterapp.commands.execute('docmanager:save')")
        page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
        page.goto(f"{address}/lab/workspaces/again/tree/{path.name}?token={TOKEN}")
        picture.wait_for()
        error = page.get_by_text("model not found")
        error.wait_for(state="attached")
        assert not error.is_visible()
        assert picture.evaluate("image => image.naturalWidth") > 300
        assert "Radius: 1,200" in page.inner_text(".bss-still")
