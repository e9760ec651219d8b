"""Reading and writing the sheets of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from bsslab._support.checks import InputError
from bsslab.files.atomic import damage_explained, explained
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
        merged: dict[int, list[CellRange]] = {}  # by first row
        for reference in re.findall(rb'mergeCell ref="([^"]+)"', xml):
            area = CellRange(reference.decode())
            merged.setdefault(area.min_row, []).append(area)
        sheet.reset_dimensions()  # the stated size is often wrong
        covering: list[tuple[CellRange, list[str]]] = []  # merged areas, with their cell values
        for number, cells in enumerate(sheet.iter_rows(), start=1):
            if number > _SHEET_ROWS:
                raise ValueError("too many rows")
            row = [_shown(cell) for cell in cells]
            covering = [(area, texts) for area, texts in covering if area.max_row >= number]
            for area in merged.get(number, ()):
                if (left := area.min_col - 1) < len(row):
                    # Text that is merged across is a title, and belongs to its first column.
                    width = area.size["columns"] if cells[left].data_type == "n" else 1
                    covering.append((area, [row[left]] * width))
            for area, texts in covering if any(row) else ():
                row += [""] * (area.max_col - len(row))
                row[area.min_col - 1 : area.min_col - 1 + len(texts)] = texts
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
    from openpyxl.cell import WriteOnlyCell

    for title, frame in sheets.items():
        _check_fits(title, frame)
    book = openpyxl.Workbook(write_only=True)

    def cell(sheet: Any, value: Any) -> Any:
        if pd.isna(value) or value == "":
            return None
        is_text = isinstance(value, str)
        made = WriteOnlyCell(sheet, value if is_text else shortest(value))
        made.data_type = "s" if is_text else "n"  # openpyxl would round a float to 16 digits
        if is_text:
            made.number_format = "@"  # stays text when edited
        return made

    with explained("write a workbook's parts in", "the temporary folder"), _closing_on_error(book):
        for title, frame in sheets.items():
            sheet = book.create_sheet(title)
            sheet.freeze_panes = "A2"
            for letter in "ABCDEFGHIJ"[: frame.shape[1]]:
                sheet.column_dimensions[letter].width = 20
            for row in chain([frame.columns], frame.itertuples(index=False, name=None)):
                sheet.append([cell(sheet, value) for value in row])
            sheet.close()
        book.save(buffer := io.BytesIO())
    with zipfile.ZipFile(buffer) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
            raise InputError("This is too large for a workbook. Save it as a folder or as CSV.")
    return buffer.getvalue()


@contextmanager
def _closing_on_error(book: Any) -> Iterator[None]:
    """Close half-written sheets, which would otherwise print a traceback as Python ends."""
    try:
        yield
    except BaseException:
        for sheet in book.worksheets:
            with suppress(Exception):
                sheet.close()
            with suppress(Exception):
                sheet._writer.close()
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
