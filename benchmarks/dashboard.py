"""Slider release to redrawn design, in Chromium, and memory over many changes. Linux only.

python benchmarks/dashboard.py
"""

import random
import sys
import tempfile
from typing import Any

import numpy as np
import psutil
from measure import ROOT, row, unit

sys.path.append(str(ROOT / "tests"))
from chromium import browser, offline_page, server, slider

TARGETS = {f"paper-{k}": 0.12 for k in range(1, 6)} | {"paper-6": 0.4, "classroom": None}
CHANGES = 60
SETTLED = (
    "document.querySelector('.bss-bounds .js-plotly-plot') && !document.querySelector('.bss-stale')"
)
# The clock runs in the page, from the press that moves the slider (which is before its release) to
# the frame after a view has gone out of date and come back. The map comes back first, and the cost
# breakdown once the evaluation has ended. If the map's stations have changed by then, its first
# drawing does not count, and the later time stands for both.
STOPWATCH = """() => {
    let started;
    addEventListener('mousedown', () => (started = performance.now()), {once: true, capture: true});
    const stations = () => document.querySelector('.bss-map .js-plotly-plot')._fullData
        .find((trace) => trace.name === 'Size: docks').customdata.join();
    const lap = (view) => new Promise((done) => {
        let stale = false;
        const watcher = new MutationObserver(() => {
            if (view.classList.contains('bss-stale')) stale = true;
            else if (stale) {
                watcher.disconnect();
                const drawn = stations();
                requestAnimationFrame(() => done([(performance.now() - started) / 1000, drawn]));
            }
        });
        watcher.observe(view, {attributes: true});
    });
    const views = [...document.querySelectorAll('.bss-map, .bss-breakdown')];
    window.laps = Promise.all(views.map(lap)).then(([[early, drawn], [late]]) =>
        () => [drawn === stations() ? early : late, late]);
}"""


def change(page: Any, rng: random.Random) -> list[float]:
    """Move shortage cost, N or M to somewhere new, up to N = 50 and M = 15."""
    label, reach = rng.choice([("Shortage cost", 1.0), ("N", 0.73), ("M", 0.75)])
    track = slider(page, label).locator(".noUi-base").bounding_box()
    handle = slider(page, label).locator(".noUi-handle").bounding_box()
    x = handle["x"]
    while abs(x - handle["x"] - handle["width"] / 2) < 0.15 * track["width"]:
        x = track["x"] + 1 + rng.uniform(0, reach) * (track["width"] - 2)
    page.evaluate(STOPWATCH)
    page.mouse.click(x, track["y"] + track["height"] / 2)
    page.evaluate("laps.then(() => null)")
    page.wait_for_function(SETTLED, polling=100)
    seconds = page.evaluate("laps.then((read) => read())")
    page.wait_for_timeout(350)  # the handle glides, and ignores presses until it stops
    return seconds


def memory(page: Any, process: Any) -> np.ndarray:
    """Return the megabytes held by the kernel, and by the page's scripts."""
    page.request_gc()
    kernel = max(child.memory_info().rss for child in psutil.Process(process.pid).children())
    heap = page.context.new_cdp_session(page).send("Runtime.getHeapUsage")["usedSize"]
    return np.array([kernel, heap]) / 1e6


def main() -> None:
    t, rng = unit(), random.Random(0)
    with tempfile.TemporaryDirectory() as folder, browser() as chromium:
        for name, most in TARGETS.items():
            with server(folder, "app", name) as (address, process), offline_page(chromium) as page:
                page.goto(address)
                page.wait_for_function(SETTLED)
                laps = np.array([change(page, rng) for _ in range(CHANGES)]) / t
                (median, _), (slow, costs) = np.percentile(laps, [50, 95], axis=0)
                measured = f"{slow:.3f} T (median {median:.3f} T); costs after {costs:.2f} T"
                row(
                    f"Slider to design, 95th percentile, `{name}`",
                    measured,
                    f"{most} T" if most else "",
                    most and slow <= most,
                )
                if name == "paper-3":
                    before = memory(page, process)
                    for _ in range(200):
                        change(page, rng)
                    after = memory(page, process)
                    measured = "kernel {:.0f} to {:.0f} MB, page {:.0f} to {:.0f} MB".format(
                        *np.ravel([before, after], "F")
                    )
                    row(
                        "Memory over 200 more changes",
                        measured,
                        "flat (within 10%)",
                        bool((after < 1.1 * before).all()),
                    )


if __name__ == "__main__":
    main()
