"""Slider release to redrawn design, in Chromium, and memory over many changes. Linux only.

python benchmarks/dashboard.py [INSTANCE...]

An instance of your own, such as an imported city, is timed from a slider to its first design.
"""

import random
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from measure import ROOT, row, unit

sys.path.append(str(ROOT / "tests"))
from chromium import browser, offline_page, server, slider

TARGETS = {f"paper-{k}": 0.12 for k in range(1, 6)} | {"paper-6": 0.25, "classroom": 0.3}
CHANGES = 60
SETTLED = (
    "document.querySelector('.bss-bounds .js-plotly-plot') && !document.querySelector('.bss-stale')"
)
# The clock runs in the page, from the press that moves the slider (which is before its release) to
# the frame after a drawing. It gives three times: the first map, the map from which the stations
# changed no more, and the cost breakdown, which comes once the evaluation has ended.
STOPWATCH = """() => {
    let started;
    addEventListener('mousedown', () => (started = performance.now()), {once: true, capture: true});
    const drawings = (view) => {
        const seen = [];
        view.watcher?.disconnect();
        view.watcher = new MutationObserver(() => {
            if (view.classList.contains('bss-stale')) return;
            const drawn = view.querySelector('.js-plotly-plot')._fullData
                .find((trace) => trace.name?.startsWith('Size:'))?.customdata.join();
            requestAnimationFrame(() => seen.push([(performance.now() - started) / 1000, drawn]));
        });
        view.watcher.observe(view, {attributeFilter: ['class', 'data-version']});
        return seen;
    };
    const [maps, costs] = ['.bss-map', '.bss-breakdown'].map(
        (view) => drawings(document.querySelector(view)));
    window.laps = () => {
        if (!maps.length || !costs.length) return null;
        const settled = maps.findLastIndex(([, drawn]) => drawn !== maps.at(-1)[1]) + 1;
        return [maps[0][0], maps[settled][0], costs.at(-1)[0]];
    };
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
    page.wait_for_function(f"laps() && {SETTLED}", polling=100)
    page.wait_for_timeout(350)  # the handle glides, and ignores presses until it stops
    return page.evaluate("laps()")


def back_and_forth(page: Any) -> list[float]:
    """Return the seconds from a key press to the map, for settings that were shown before."""
    handle, seconds = slider(page, "Shortage cost").locator(".noUi-handle"), []
    for key in ["ArrowRight", "ArrowLeft"] * 12:
        page.evaluate(STOPWATCH.replace("mousedown", "keydown"))
        handle.press(key)
        page.wait_for_function(f"laps() && {SETTLED}", polling=100)
        page.wait_for_timeout(350)
        seconds.append(page.evaluate("laps()")[1])
    return seconds[1:]


def memory(page: Any, process: Any) -> np.ndarray:
    """Return the megabytes held by the kernel, and by the page's scripts."""
    page.request_gc()
    kernel = max(child.memory_info().rss for child in psutil.Process(process.pid).children())
    heap = page.context.new_cdp_session(page).send("Runtime.getHeapUsage")["usedSize"]
    return np.array([kernel, heap]) / 1e6


def city(chromium: Any, folder: str, path: Path, t: float) -> None:
    """Time three moves of the shortage cost, each made while the last is still being computed."""
    drawn = "document.querySelector('.bss-map:not(.bss-stale) .js-plotly-plot')"
    with server(folder, "app", str(path)) as (address, _), offline_page(chromium) as page:
        page.goto(address)
        page.wait_for_function(drawn)
        seconds = []
        for _ in range(3):
            started = time.perf_counter()
            slider(page, "Shortage cost").locator(".noUi-handle").press("ArrowRight")
            page.wait_for_function(f"!{drawn}")
            page.wait_for_function(drawn, polling=50)
            seconds.append(time.perf_counter() - started)
    slowest = max(seconds) / t
    row(f"Slider to a first design, `{path.name}`", f"{slowest:.1f} T", "3 T", slowest <= 3)


def main() -> None:
    t, rng = unit(), random.Random(0)
    with tempfile.TemporaryDirectory() as folder, browser() as chromium:
        for name in sys.argv[1:] or TARGETS:
            if (most := TARGETS.get(name)) is None:
                city(chromium, folder, Path(name).absolute(), t)
                continue
            with server(folder, "app", name) as (address, process), offline_page(chromium) as page:
                page.goto(address)
                page.wait_for_function(SETTLED)
                back = np.percentile(back_and_forth(page), 95) / t
                row(f"Slider back to a setting, `{name}`", f"{back:.3f} T", "0.05 T", back <= 0.05)
                laps = np.array([change(page, rng) for _ in range(CHANGES)]) / t
                median, (first, slow, costs) = (
                    np.median(laps[:, 1]),
                    np.percentile(laps, 95, axis=0),
                )
                measured = f"{slow:.3f} T (median {median:.3f} T); costs after {costs:.2f} T"
                for work, figure, text in (
                    ("a first design", first, f"{first:.3f} T"),
                    ("the final stations", slow, measured),
                ):
                    label = f"Slider to {work}, 95th percentile, `{name}`"
                    row(label, text, f"{most} T", figure <= most)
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
