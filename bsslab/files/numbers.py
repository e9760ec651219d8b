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
    """The text of a value that its source held as a number, so its point is a decimal point."""

    __slots__ = ()


def readings(text: str) -> tuple[float, float]:
    """Return the value if the decimal mark is a point, and if it is a comma; NaN where neither."""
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


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """Return the decimal marks that some text can only be read with."""
    marks = set()
    for text in texts:
        if "." in text or "," in text:
            point, comma = readings(text)
            if math.isnan(point) != math.isnan(comma):
                marks.add("." if math.isnan(comma) else ",")
    return marks


def shortest(value: float) -> str:
    """Return the shortest text that reads back as exactly this number."""
    return repr(float(value)).removesuffix(".0")
