"""Save Figures 15 and 16 of a rendered sensitivity report as the pictures in docs/.

bsslab report sensitivity && python benchmarks/figures.py out/sensitivity.html
"""

import sys
from pathlib import Path

from measure import ROOT

sys.path.insert(0, str(ROOT / "tests"))
import chromium

STYLE = """.outputs > .html, .modebar { display: none !important; }
.outputs { margin: 0 -12px; padding: 0 12px; }"""


def main(report: Path) -> None:
    with chromium.browser() as browser, chromium.offline_page(browser, width=940) as page:
        page.goto(report.resolve().as_uri())
        page.wait_for_function("document.querySelector('figure:last-of-type .main-svg')")
        page.add_style_tag(content=STYLE)
        for number in (15, 16):
            figures = page.locator(f"h2:has-text('Figure {number}') ~ .outputs").first
            figures.screenshot(path=ROOT / "docs" / f"figure-{number}.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
