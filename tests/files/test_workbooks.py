"""Workbooks as people edit them: formulas, merged cells, notes and hidden sheets."""

import re
import subprocess
import sys
import zipfile
from contextlib import contextmanager

import openpyxl
import pytest

from bsslab import InputError, load, save
from bsslab.files.workbook import open_sheets


@pytest.fixture
def path(town, tmp_path):
    return save(load(town()), tmp_path / "town.xlsx")


@contextmanager
def edited(path):
    book = openpyxl.load_workbook(path)
    yield book
    book.save(path)


def rewrite(path, pattern, replacement):
    """Change the XML, to store what a spreadsheet would and openpyxl cannot."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(re.search(pattern, part) for part in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, re.sub(pattern, replacement, part))


def row_of(sheet, key):
    return next(row[0].row for row in sheet.iter_rows() if row[0].value == key)


NO_VALUE = rb"<v ?/>|<v></v>"


@pytest.mark.parametrize(
    ("sheet", "cell"), [("demand", "C2"), ("stations", "E5"), ("ride", "B2"), ("instance", "B3")]
)
def test_a_formula_with_no_value_is_refused(sheet, cell, path):
    with edited(path) as book:
        book[sheet][cell] = "=1+1"
    with pytest.raises(InputError, match=f"sheet {sheet}, cell {cell}: the formula has no stored"):
        load(path)


def test_a_zero_counts_only_in_a_workbook_that_was_calculated(path):
    with edited(path) as book:
        book["demand"]["C2"] = "=1+1"
    rewrite(path, NO_VALUE, b"<v>0</v>")
    with pytest.raises(InputError, match="cell C2: the formula has no stored value"):
        load(path)
    rewrite(path, rb'fullCalcOnLoad="1"', b"")
    assert load(path).demand.mean[0, 0] == 0


def test_a_formula_gives_its_stored_value_even_if_that_is_empty(path):
    with edited(path) as book:
        book["demand"]["C2"] = "=1+1"
        book["stations"]["E5"] = '=""'
    rewrite(path, rb"(<f>1\+1</f>)(?:%b)" % NO_VALUE, rb"\1<v>2</v>")
    rewrite(path, rb'(<c r="E5"[^>]*)><f>', rb'\1 t="str"><f>')
    rewrite(path, rb'fullCalcOnLoad="1"', b"")
    assert (load(path).demand.mean[0, 0], load(path).status[3]) == (2, "candidate")


def test_a_merged_cell_fills_every_row_that_it_covers(path):
    with edited(path) as book:
        book["stations"].merge_cells("E2:E3")
        book["walk_to"].merge_cells("B2:C3")
        book["demand"].insert_rows(1, 2)
        book["demand"]["A1"] = "Trips in a year"
        book["demand"].merge_cells("A1:C2")
        book["demand"].merge_cells("A4:A5")
    instance = load(path)
    assert instance.status == ("open", "open", "candidate", "closed")
    assert instance.walk_to[:, :2].tolist() == [[100, 100], [100, 100]]
    assert instance.demand.mean.tolist() == [[14050, 980.25], [0, 3000]]


def test_a_setting_is_never_read_from_a_note(path):
    with edited(path) as book:
        sheet = book["instance"]
        sheet.cell(row_of(sheet, "ride_cost"), 3, "was 0.5")
        sheet.cell(row_of(sheet, "source"), 2).value = None
        sheet.cell(row_of(sheet, "source"), 3, "ask the council")
        sheet.cell(sheet.max_row + 2, 3, "a note of its own")
    assert (load(path).parameters.ride_cost, load(path).source) == (0.125, "")
    with edited(path) as book:
        row = row_of(book["instance"], "shortage_cost")
        book["instance"].cell(row, 2).value = None
        book["instance"].cell(row, 3, 2023)
    with pytest.raises(InputError, match=f"row {row}: shortage_cost is ''; it must be a number"):
        load(path)


def test_hidden_sheets_are_listed_separately_but_read_for_an_instance(path, town, assert_same):
    with edited(path) as book:
        book["lanes"].sheet_state = "hidden"
    with open_sheets(path) as (visible, hidden):
        assert (list(hidden), "lanes" in visible) == (["lanes"], False)
    assert_same(load(path), load(town()))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot limit the size of a file")
@pytest.mark.slow
def test_a_full_disk_gets_a_message_and_no_traceback(tmp_path):
    program = (
        "import resource, openpyxl; from bsslab._cli import example, main\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)); main(['example', 'new.xlsx'])"
    )
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert "File too large" in done.stderr
    assert list(tmp_path.iterdir()) == []
