"""From bytes to text, in whichever encoding a file was saved."""

import codecs
import json
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from bsslab._support.checks import InputError
from bsslab.files.atomic import explained

BLOCK = 1 << 22
MAX_DOCUMENT_BYTES = 50_000_000  # settings, a design or a station feed

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ALPHABETS = ["cp1251", "cp1253", "cp1255", "cp1256"]
_EAST_ASIAN = ["gbk", "cp932", "cp949"]


def check_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{name} is too large: {size / 1e6:,.0f} MB or more unpacked, "
            f"and the limit is {limit / 1e6:,.0f} MB."
        )


def read_document(path: Path) -> str:
    """Return the whole text of a small file."""
    with explained("read", path), path.open("rb") as stream:
        check_size(path.name, path.stat().st_size, MAX_DOCUMENT_BYTES)
        return "".join(blocks(stream, path.name, MAX_DOCUMENT_BYTES))


def blocks(stream: IO[bytes], name: str, limit: int) -> Iterator[str]:
    """Decode a stream of at most `limit` bytes, a block at a time."""
    data, size = stream.read(BLOCK), 0
    encoding = _marked_encoding(data)
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
    while True:
        check_size(name, size := size + len(data), limit)
        try:
            text = decoder.decode(data, final=not data)
        except UnicodeDecodeError as error:
            if encoding is not None or _partly_utf8(error.object):
                near = error.object[max(0, error.start - 20) : error.start + 20]
                raise InputError(
                    f"{name} is not valid {encoding or 'utf-8'} near "
                    f"{near.decode(encoding or 'utf-8', 'replace')!r}. "
                    "Retype that text, and save the file as UTF-8."
                ) from None
            data = error.object
            encoding = _code_page(data, name)
            decoder = codecs.getincrementaldecoder(encoding)()
            size -= len(data)
            continue
        if "\0" in text:
            raise _not_text(name)
        if encoding is None and not text.isascii():
            encoding = "utf-8"
        yield text.replace("\ufeff", "").rstrip("\x1a")
        if not data:
            return
        data = stream.read(BLOCK)


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:400:2], start[1:400:2]
    if odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 else None


def _partly_utf8(data: bytes) -> bool:
    text = data.decode(errors="replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken > 2 * broken


def _code_page(data: bytes, name: str) -> str:
    """Choose a code page, and say so: nothing in a file proves which one it is."""
    from charset_normalizer import from_bytes

    if b"\0" in data:
        raise _not_text(name)
    words = [word for word in re.split(rb'[,;\t"\r\n]', data) if not word.isascii()]
    sample = b" ".join(list(dict.fromkeys(words))[:500])

    def share(pattern: bytes) -> float:
        return len(b"".join(re.findall(pattern, sample))) / sum(byte > 127 for byte in sample)

    # Latin text has accents here and there. Other scripts have runs, mostly of small letters.
    if share(rb"[\x80-\xff]{3,}") < 0.5:
        central = re.search(rb"[\x81\x8d\x8f\x90\x9d]|[a-z][\xb3\xb9][a-z]", sample)
        pages = ["cp1250", "cp932"] if central else ["cp1252"]
    else:
        pages = _ALPHABETS if share(rb"[\xe0-\xff]") > 0.6 else _EAST_ASIAN + _ALPHABETS
    fit = from_bytes(sample, cp_isolation=pages, threshold=1.0).best()
    encoding = pages[0] if fit is None else fit.encoding
    example = words[0].decode(encoding, "replace")[:40] if words else ""
    warnings.warn(
        f"{name} is not UTF-8, and was read as {encoding}. "
        f"If {example!r} looks wrong, save the file as UTF-8.",
        stacklevel=2,
    )
    return encoding


def _not_text(name: str) -> InputError:
    return InputError(f"{name} is not a text file. Save it as CSV or text, in UTF-8.")


def read_json(path: Path) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for key, times in Counter(key for key, _ in pairs).items():
            if times > 1:
                raise ValueError(f"the key {key!r} appears {times} times")
        return dict(pairs)

    text = read_document(path)
    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path.name} is not valid JSON: {error}. Mend or save it again."
        ) from None
