"""The documentation site that `make docs` builds, opened from its folder with no network."""

import os
from pathlib import Path

import pytest

from bsslab.lessons._editions import lesson_paths

SITE = Path(__file__).parents[2] / "build" / "site"
DRAWN = """[...document.querySelectorAll('.cell_output figure')].every(
    (figure) => figure.querySelector('.main-svg') && figure.firstChild.textContent)"""
PHONE, DESKTOP = 390, 1280

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not SITE.exists() and not os.environ.get("CI"), reason="run `make docs`"),
]


def visit(page, name, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto((SITE / name).as_uri())


@pytest.mark.parametrize("path", lesson_paths(), ids=lambda path: path.stem)
def test_a_lesson_has_its_figures_formulas_and_folded_answers_on_a_phone(page, path):
    visit(page, f"notebooks/{path.stem}.html", PHONE)
    page.wait_for_function(DRAWN)
    assert page.locator(".cell_output figure").count()
    assert page.locator("math").first.bounding_box()["height"] > 5
    words = page.inner_text("article")
    assert not any(text in words for text in ("$", "Right.", "Warning", "SOLUTION"))
    folds = page.locator("details.answer").all()
    assert len(folds) >= 2
    for fold in folds:
        fold.locator("summary").first.click()
        assert "Right." in fold.inner_text()
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
    assert page.errors == []


@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_search_finds_a_lesson_a_term_and_a_function(page, width):
    for words, found in (
        ("newsvendor", "3. Why uncertainty matters"),
        ("recourse", "Glossary"),
        ("import_trips", "bsslab.import_trips"),
    ):
        visit(page, "index.html", width)
        if width == PHONE:
            page.locator(".mobile-header .nav-overlay-icon").click()
        page.fill(".sidebar-search", words)
        page.press(".sidebar-search", "Enter")
        page.locator("#search-results").get_by_role("link", name=found, exact=True).first.click()
        page.wait_for_url(lambda url: "search.html" not in url)
        assert words in page.inner_text("article").lower()
    assert page.errors == []


def test_every_page_of_the_manual_fits_a_phone_and_shows_its_pictures(page):
    for path in [SITE / "index.html", *(SITE / "docs").rglob("*.html")]:
        visit(page, path, PHONE)
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE, path.name
        assert page.evaluate("[...document.images].every((image) => image.naturalWidth)")
    assert page.errors == []
