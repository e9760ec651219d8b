"""Splitting delimited text (RFC 4180, and its careless relatives) into cells."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bsslab._support.checks import Flags, Indices, InputError
from bsslab.files.cells import PADDING, Cells

MAX_LINE = 4_000_000  # characters
_QUOTE, _NEWLINE, _SPACE = b'"\n '


class Rows(NamedTuple):
    """Rows of any length: all their cells in a line, and how many belong to each."""

    cells: Cells
    counts: Indices

    @classmethod
    def of(cls, rows: list[list[str]]) -> "Rows":
        filled = [row or [""] for row in rows]
        counts = np.fromiter(map(len, filled), np.intp, len(filled))
        return cls(Cells.of(list(chain.from_iterable(filled))), counts)

    def top(self, count: int) -> list[list[str]]:
        ends = np.cumsum(self.counts[:count])
        return [
            self.cells[end - n : end].texts() for end, n in zip(ends, self.counts, strict=False)
        ]


def whole_rows(blocks: Iterable[str], name: str) -> Iterator[bytes]:
    """Cut text again at the ends of rows, and make every line end in a line feed."""
    rest = ""
    for block in blocks:
        text, rest = rest + block, ""
        if "\r" in text:
            text, rest = (text[:-1], "\r") if text.endswith("\r") else (text, "")
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        cut = _last_row_end(text)
        if len(text) - cut > MAX_LINE:
            raise InputError(f"{name} has a line of over {MAX_LINE:,} characters; is it a table?")
        rest = text[cut:] + rest
        if cut:
            yield text[:cut].encode()
    if rest := rest.rstrip("\r\n"):
        yield rest.encode() + b"\n"


def _last_row_end(text: str) -> int:
    last = cut = text.rfind("\n") + 1
    quotes = text.count('"', 0, cut) if '"' in text else 0
    for _ in range(50):  # back out of a quoted cell that spans lines
        if quotes % 2 == 0:
            return cut or last
        cut, end = text.rfind("\n", 0, cut - 1) + 1, cut
        quotes -= text.count('"', cut, end)
    return last


def split(data: bytes, delimiter: str) -> Rows:
    """Return the cells of whole rows, without their quotes and surrounding spaces."""
    letters = np.frombuffer(data + PADDING, np.uint8)
    breaks = (letters == ord(delimiter)) | (letters == _NEWLINE)
    if b'"' in data:
        quotes = _quotes(data, letters, breaks, delimiter)
        breaks &= ~np.logical_xor.accumulate(quotes)
        closing = np.flatnonzero(quotes)[1::2]
        quotes[closing[quotes[closing + 1]]] = False  # of two quotes in a row, one is text
        letters, breaks = letters[~quotes], breaks[~quotes]
    ends = np.flatnonzero(breaks)
    counts = np.diff(np.flatnonzero(letters[ends] == _NEWLINE), prepend=-1)
    starts = np.append(0, ends[:-1] + 1)[: len(ends)]
    for edge, inside, step in (starts, 0, 1), (ends, -1, -1):
        padded = np.flatnonzero(letters[edge + inside] == _SPACE)
        for _ in range(200):
            padded = padded[
                (letters[edge[padded] + inside] == _SPACE) & (starts[padded] < ends[padded])
            ]
            if not len(padded):
                break
            edge[padded] += step
    return Rows(Cells(letters.tobytes(), starts, ends - starts, np.zeros(len(ends), bool)), counts)


def _quotes(data: bytes, letters: NDArray[np.uint8], breaks: Flags, delimiter: str) -> Flags:
    """Return the quotes that belong to the format. A stray one, as in `5" pipe`, is only text."""
    quotes = letters == _QUOTE
    found, edges = np.flatnonzero(quotes), quotes | breaks
    edges[-1] = True  # stands for the place before the first byte
    if len(found) % 2 == 0 and edges[found[::2] - 1].all() and edges[found[1::2] + 1].all():
        return quotes
    ending = re.escape(delimiter).encode() + rb"\n"
    quoted = np.zeros_like(quotes)
    for cell in re.finditer(
        rb'(?<![^%b]) *+("(?:[^"]++|"")*+") *+(?=[%b])' % (ending, ending), data
    ):
        quoted[cell.start(1) : cell.end(1)] = True
    return quotes & quoted
