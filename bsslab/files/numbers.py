"""Numbers as people write them: `1234.5`, `1,234.5`, `1.234,5`, `1 234,5`, `£20`, `35%`."""

import math
import re
from collections.abc import Iterable

_PLAIN = re.compile(r"-?\d+\.(?!\d{3}$)\d+")
_SPACED = re.compile(r"[-+]?\d{1,3}([\s'\u2019]\d{3})+([.,]\d*)?")
_WIDE_MARKS = str.maketrans("\u2212\uff0d\uff0e\uff0c", "--.,")
_FORMS = {
    mark: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}(\{group}\d{{3}})+|[1-9]\d?(\{group}\d\d)+\{group}\d{{3}})"
        rf"(\{mark}\d*)?|\{mark}\d+)([eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


class Typed(str):
    """The text of a value that was stored as a number. Its point is always a decimal point."""


def readings(text: str) -> tuple[float, float]:
    """Return the value with a decimal point, and with a decimal comma. Each is NaN if invalid."""
    if _PLAIN.fullmatch(text):
        return float(text), math.nan
    text = text.strip().strip("$£€¥").strip().translate(_WIDE_MARKS)
    scale = 100 if text.endswith("%") else 1
    text = text.removesuffix("%").strip()
    if _SPACED.fullmatch(text):
        text = re.sub(r"[\s'\u2019]", "", text)
        if "," in text or "." in text:
            text += "0"  # thousands are already marked, so this mark is the decimal one
    point, comma = math.nan, math.nan
    if _FORMS["."].fullmatch(text):
        point = float(text.replace(",", "")) / scale
    if _FORMS[","].fullmatch(text):
        comma = float(text.replace(".", "").replace(",", ".")) / scale
    return point, comma


def is_number(text: str) -> bool:
    return not all(map(math.isnan, readings(text)))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks of the numbers that can be read in only one way."""
    texts = {cell for cell in cells if ("." in cell or "," in cell) and type(cell) is not Typed}
    invalid = (map(math.isnan, readings(text)) for text in texts)
    return {"." if comma else "," for point, comma in invalid if point != comma}


def shortest(value: float) -> str:
    """Return the shortest text that reads back as exactly this number."""
    return repr(float(value)).removesuffix(".0")
