"""Reading and writing the sheets of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from bsslab._support.atomic import damage_explained, explained
from bsslab._support.checks import InputError
from bsslab.files.numbers import shortest
from bsslab.files.reader import Row, cell_text
from bsslab.files.text import check_size

MAX_WORKBOOK_BYTES = 300_000_000  # unpacked
_SHEET_ROWS, _SHEET_COLUMNS, _CELL_LENGTH = 1_048_576, 16_384, 32_767
_SAVE_AGAIN = "Save it again as an .xlsx workbook, without a password."
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

Sheets = dict[str, Iterator[Row]]  # the rows of each, by its title


@contextmanager
def open_sheets(path: Path) -> Iterator[tuple[Sheets, Sheets]]:
    """Yield the visible sheets, and the hidden ones. A formula gives its last computed value."""
    import openpyxl

    with explained("read", path), path.open("rb") as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        with damage_explained(path.name, _SAVE_AGAIN):
            with zipfile.ZipFile(stream) as archive:
                size = sum(member.file_size for member in archive.infolist())
                check_size(path.name, size, MAX_WORKBOOK_BYTES)
                never_computed = any(
                    b'fullCalcOnLoad="1"' in archive.read(name)
                    for name in archive.namelist()
                    if name.endswith("workbook.xml")
                )
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        visible, hidden = Sheets(), Sheets()
        for sheet in book.worksheets:
            group = visible if sheet.sheet_state == "visible" else hidden
            group[sheet.title] = _rows(sheet, path, never_computed)
        yield visible, hidden


def _rows(sheet: Any, path: Path, never_computed: bool) -> Iterator[Row]:
    """Yield a sheet's rows as text, with a merged cell repeated in every row that it covers."""
    from openpyxl.worksheet.cell_range import CellRange

    with damage_explained(path.name, _SAVE_AGAIN):
        with sheet._get_source() as source:  # read-only mode hides formulas and merged cells
            xml = source.read()
        _check_formulas(xml, f"{path.name}, sheet {sheet.title}", never_computed)
        merged = defaultdict(list)  # areas, by their first row
        for reference in re.findall(rb'mergeCell ref="([^"]+)"', xml):
            area = CellRange(reference.decode())
            merged[area.min_row].append(area)
        sheet.reset_dimensions()  # the stated size is often wrong
        covering: dict[int, tuple[int, str]] = {}  # by column: a merged cell's last row and text
        for number, cells in enumerate(sheet.iter_rows(), start=1):
            if number > _SHEET_ROWS:
                raise ValueError("too many rows")
            row = list(map(_shown, cells))
            for area in merged.get(number, ()):
                if (left := area.min_col - 1) < len(row):
                    # Text that is merged across is a title, and belongs to its first column.
                    right = area.max_col if cells[left].data_type == "n" else area.min_col
                    covering |= dict.fromkeys(range(left, right), (area.max_row, row[left]))
            for column, (last, text) in covering.items() if any(row) else ():
                if number <= last:
                    row += [""] * (column + 1 - len(row))
                    row[column] = text
            while row and not row[-1]:
                row.pop()
            yield row


def _check_formulas(xml: bytes, where: str, never_computed: bool) -> None:
    """Refuse a formula with no value. Programs that do not calculate store none, or store 0."""
    if not re.search(rb"[<:]f[ >/]", xml):
        return
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}c") and element.find("{*}f") is not None:
            value, is_text = element.findtext("{*}v"), element.get("t") == "str"
            missing = value is None or (value == "" and not is_text)
            if missing or (never_computed and value in ("", "0")):
                raise InputError(
                    f"{where}, cell {element.get('r')}: the formula has no stored value. Open the "
                    "workbook in a spreadsheet, recalculate and save it; or type the value."
                )
        elif element.tag.endswith("}row"):
            element.clear()


def _shown(cell: Any) -> str:
    if type(cell.value) is int and set(cell.number_format) == {"0"}:
        return str(cell.value).zfill(len(cell.number_format))  # 7, shown as 007
    return cell_text(cell.value)


def workbook_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """Return a workbook in which text is never a formula, and numbers keep every digit."""
    import openpyxl

    for title, frame in sheets.items():
        _check_fits(title, frame)
    book = openpyxl.Workbook(write_only=True)
    with explained("write a workbook's parts in", "the temporary folder"):
        for title, frame in sheets.items():
            _write_sheet(book.create_sheet(title), frame)
        book.save(buffer := io.BytesIO())
    with zipfile.ZipFile(buffer) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
            raise InputError("This is too large for a workbook. Save it as a folder or as CSV.")
    return buffer.getvalue()


def _write_sheet(sheet: Any, frame: pd.DataFrame) -> None:
    from openpyxl.cell import WriteOnlyCell

    def cell(value: Any) -> Any:
        if pd.isna(value) or value == "":
            return None
        is_text = isinstance(value, str)
        made = WriteOnlyCell(sheet, value if is_text else shortest(value))
        made.data_type = "s" if is_text else "n"  # openpyxl would round a float to 16 digits
        if is_text:
            made.number_format = "@"  # stays text when edited
        return made

    sheet.freeze_panes = "A2"
    for letter in "ABCDEFGHIJ"[: frame.shape[1]]:
        sheet.column_dimensions[letter].width = 20
    try:
        for row in chain([frame.columns], frame.itertuples(index=False, name=None)):
            sheet.append(list(map(cell, row)))
        sheet.close()
    except BaseException:
        for part in sheet, sheet._writer:  # left open, they would print a traceback as Python ends
            with suppress(Exception):
                part.close()
        raise


def _check_fits(title: str, frame: pd.DataFrame) -> None:
    if len(frame) >= _SHEET_ROWS or frame.shape[1] > _SHEET_COLUMNS:
        raise InputError(
            f"{title} has {len(frame):,} rows and {frame.shape[1]:,} columns, which is more "
            "than a sheet holds. Save it as a folder or as CSV."
        )
    words = frame.select_dtypes(exclude="number").to_numpy().ravel()
    for word in map(str, {*frame.columns, *words}):
        if len(word) > _CELL_LENGTH or _NOT_XML.search(word):
            raise InputError(
                f"{title}: a workbook cannot hold the text {word[:40]!r}, which is too long or "
                "has a control character. Change it, or save as a folder or as CSV."
            )
