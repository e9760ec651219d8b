"""Chromium and local servers, for browser tests and benchmarks. Nothing leaves this computer."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import psutil
from playwright.sync_api import sync_playwright

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
TOKEN = "test"
PATIENCE = 120_000  # milliseconds; a first figure may have to wait for the compiler
KERNEL_IDLE = (
    "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
)


def find_chromium():
    names = (os.environ.get("BSSLAB_CHROMIUM"), "chromium", "chromium-browser", "google-chrome")
    return next((path for name in names if name and (path := shutil.which(name))), None)


def kernels(server_process):
    """Return a server's kernels. Another child may be compiling the solvers."""
    children = psutil.Process(server_process.pid).children(recursive=True)
    return [c for c in children if "ipykernel" in str(c.as_dict(["cmdline"])["cmdline"])]


@contextmanager
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)


@contextmanager
def offline_page(chromium, width=1280, height=720):
    """Yield a page that aborts every outside request, and lists those and its errors."""
    context = chromium.new_context(viewport={"width": width, "height": height})
    context.set_default_timeout(PATIENCE)
    page = context.new_page()
    page.outside, page.errors = [], []

    def is_outside(url):
        return urlsplit(url).scheme != "file" and urlsplit(url).hostname != "127.0.0.1"

    def refuse(route):
        page.outside.append(route.request.url)
        route.abort()

    context.route(is_outside, refuse)
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    page.on("console", lambda note: note.type == "error" and page.errors.append(note.text))
    try:
        yield page
    finally:
        context.close()


@contextmanager
def server(folder, command, *arguments):
    """Run `bsslab lab` or `bsslab app` on loopback, and yield its address and process."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    if command == "lab":
        arguments += (
            "--LabApp.expose_app_in_browser=True",
            "--LabApp.news_url=None",
            "--LabApp.extension_manager=readonly",
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        )
    settings = Path(folder, "config/lab/user-settings/@jupyterlab/apputils-extension")
    settings.mkdir(parents=True, exist_ok=True)
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    private = {
        f"JUPYTER_{kind.upper()}_DIR": f"{folder}/{kind}" for kind in ("config", "data", "runtime")
    }
    private["JUPYTER_TOKEN"] = TOKEN
    line = [sys.executable, "-m", "bsslab", command, "--no-browser", f"--port={port}", *arguments]
    with Path(folder, "server.log").open("w") as log:
        process = subprocess.Popen(
            line, cwd=folder, env=os.environ | private, stdout=log, stderr=log
        )
    try:
        for _ in range(600):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            assert process.poll() is None, Path(folder, "server.log").read_text()
            time.sleep(0.1)
        query = f"/?token={TOKEN}" if command == "app" else ""
        yield f"http://127.0.0.1:{port}{query}", process
    finally:
        process.terminate()
        process.wait(30)


def run_lesson(page, address, name):
    """Open a notebook in JupyterLab, and run all of its cells."""
    page.goto(f"{address}/lab/workspaces/w{time.time_ns()}/tree/{name}?token={TOKEN}")
    page.wait_for_function(KERNEL_IDLE)
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")


def slider(page, label):
    return page.locator(".widget-slider").filter(has=page.get_by_text(label, exact=True))


def drag(page, label, *fractions):
    """Drag a slider through fractions of its length, and let go."""
    track = slider(page, label).locator(".noUi-base")
    track.scroll_into_view_if_needed()
    box = track.bounding_box()
    track.locator(".noUi-handle").hover()
    page.mouse.down()
    for fraction in fractions:
        page.mouse.move(box["x"] + fraction * box["width"], box["y"] + box["height"] / 2)
    page.mouse.up()


def reading(page, label):
    return float(slider(page, label).locator(".widget-readout").inner_text().replace(",", ""))


def click_site(page, site, within=".bss-map"):
    plot = page.locator(f"{within} .js-plotly-plot").first
    plot.scroll_into_view_if_needed()
    x, y = plot.evaluate(
        """(plot, site) => {
            const trace = plot._fullData.find((trace) => trace.customdata?.includes(site));
            const k = trace.customdata.indexOf(site), box = plot.getBoundingClientRect();
            const {xaxis: x, yaxis: y} = plot._fullLayout;
            return [box.x + x._offset + x.l2p(trace.x[k]), box.y + y._offset + y.l2p(trace.y[k])];
        }""",
        site,
    )
    page.mouse.move(x - 1, y)
    page.mouse.move(x, y)
    plot.locator(".hovertext").wait_for()
    page.mouse.click(x, y)
