"""Decoding a file to text, in the encoding that it was saved with."""

import io
import json
import math
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from bsslab._support.atomic import explained
from bsslab._support.checks import InputError
from bsslab._support.types import Fields

BLOCK = 1 << 20
MAX_DOCUMENT_BYTES = 50_000_000  # settings, a design or a station feed
MAX_LINE = 4_000_000  # characters

_CELL_LINES = 50  # a quoted cell may continue for this many lines past the end of a block
_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gbk"]
# A station table may have only one or two names that are not ASCII, which is too little text for
# charset-normalizer. These patterns first exclude the code pages that would give nonsense.
_NOT_IN = {
    "cp1252": rb"[\x81\x8d\x8f\x90\x9d\x9f]|[a-z][\xb3\xb9][a-z]",  # symbols in place of letters
    "cp1250": rb"[\x80-\xff]{5}",  # five accented letters in a row
    "cp932": rb"\A[^\x81-\x9f]*\Z",  # no full-width kana, and no common kanji
    "cp949": rb"\A((?:[\0-\x7f]|[\x81-\xc8].)*+[\xc9-\xfe].){3}",  # three Chinese characters
}


def check_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{name} is too large: {size / 1e6:,.0f} MB or more unpacked, "
            f"and the limit is {limit / 1e6:,.0f} MB."
        )


def read_document(path: Path) -> str:
    """Return the whole text of a small file."""
    with explained("read", path), path.open("rb") as stream:
        return "".join(blocks(stream, path.name, MAX_DOCUMENT_BYTES))


def blocks(stream: IO[bytes], name: str, limit: int) -> Iterator[str]:
    """Decode a buffered stream of at most `limit` bytes, in blocks of whole rows, and close it.

    Every line ends in a line feed. A file without a byte-order mark is UTF-8, unless the first
    block that is not ASCII shows otherwise.
    """
    marked = json.detect_encoding(stream.peek(4)[:4])  # type: ignore[attr-defined]
    is_wide, encoding, size = not marked.startswith("utf-8"), None, 0
    try:
        with io.TextIOWrapper(stream, marked if is_wide else "latin-1") as lines:
            while text := _whole_rows(lines, name):
                check_size(name, size := size + len(text), limit)
                if "\0" in text:
                    raise InputError(
                        f"{name} is not a text file. Save it as CSV or text, in UTF-8."
                    )
                if not is_wide and not text.isascii():
                    data = text.encode("latin-1")
                    encoding = encoding or _encoding(data, name)
                    text = data.decode(encoding)
                yield text.replace("\ufeff", "").rstrip("\x1a").removesuffix("\n") + "\n"
    except UnicodeDecodeError as error:
        encoding = encoding or marked
        near = error.object[max(0, error.start - 20) : error.start + 20].decode(encoding, "replace")
        raise InputError(
            f"{name} is not valid {encoding} near {near!r}. "
            "Retype that text, and save the file as UTF-8."
        ) from None


def _whole_rows(lines: IO[str], name: str) -> str:
    """Read one block, and continue to the end of its last row."""
    parts = [lines.read(BLOCK), lines.readline(MAX_LINE)]
    if len(parts[-1]) == MAX_LINE:
        raise InputError(f"{name} has a line of over {MAX_LINE:,} characters; is it a table?")
    is_open = unpaired_quote(parts[0]) != unpaired_quote(parts[1])
    while is_open and len(parts) < _CELL_LINES:
        parts.append(lines.readline(MAX_LINE))
        is_open = not unpaired_quote(parts[-1])
    return "".join(parts)


def unpaired_quote(text: str) -> bool:
    return '"' in text and text.count('"') % 2 == 1  # the search is much quicker than the count


def _encoding(data: bytes, name: str) -> str:
    """Return UTF-8 if most letters are valid in it. Otherwise choose a code page, and warn."""
    text = data.decode(errors="replace")
    broken = text.count("\ufffd") - data.count("\ufffd".encode())
    if len(text) - len(text.encode("ascii", "ignore")) > 3 * broken:
        return "utf-8"
    from charset_normalizer import from_bytes

    words = [word for word in re.split(rb'[,;\t"\n]', data) if not word.isascii()]
    sample = b" ".join(list(dict.fromkeys(words))[:500])
    # A few names fit several pages equally, so the Western one is chosen wherever it is plausible.
    pages = [page for page in _PAGES if not (page in _NOT_IN and re.search(_NOT_IN[page], sample))]
    western = "cp1252" in pages and from_bytes(sample, cp_isolation=["cp1252"])
    fits = western or from_bytes(sample, cp_isolation=_PAGES[1:], threshold=1)
    ranks = {page: fit.chaos for fit in fits for page in fit.could_be_from_charset}
    encoding = min(pages, key=lambda page: ranks.get(page, math.inf))
    warnings.warn(
        f"{name} is not UTF-8, and was read as {encoding}. "
        f"If {words[0].decode(encoding, 'replace')[:40]!r} looks wrong, save the file as UTF-8.",
        stacklevel=2,
    )
    return encoding


def read_json(path: Path) -> Any:
    """Return the content of a JSON file in which no object repeats a key."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> Fields:
        for key, times in Counter(key for key, _ in pairs).items():
            if times > 1:
                raise ValueError(f"the key {key!r} appears {times} times")
        return dict(pairs)

    text = unicodedata.normalize("NFC", read_document(path))  # as ids in tables are
    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path.name} is not valid JSON: {error}. Correct it, or save it again."
        ) from None
