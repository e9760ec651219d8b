"""Cells of text, held as spans of one run of bytes.

Millions of Python strings are slow to make and to compare. Spans can be compared in numpy, and
only the texts that differ need ever be decoded.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bsslab._support.checks import Flags, Indices
from bsslab.files.numbers import Typed

Marks = NDArray[np.uint64]

_WINDOW = 48  # bytes of a cell that are fetched at once
PADDING = bytes(_WINDOW)  # after the last cell, so that a window fits anywhere
_MASKS = (np.tri(_WINDOW + 1, _WINDOW, -1, np.uint8) * np.uint8(255)).view(np.uint64)


@dataclass(frozen=True, eq=False)
class Cells:
    """An array of cells, of any shape. It is indexed like a numpy array."""

    data: bytes  # UTF-8
    starts: Indices
    sizes: Indices
    typed: Flags  # whether the source held a number

    @classmethod
    def of(cls, texts: Sequence[str]) -> "Cells":
        encoded = [text.strip().encode(errors="replace") for text in texts]
        sizes = np.fromiter(map(len, encoded), np.intp, len(texts))
        typed = np.array([isinstance(text, Typed) for text in texts], dtype=bool)
        return cls(b"".join(chain(encoded, [PADDING])), np.cumsum(sizes) - sizes, sizes, typed)

    @classmethod
    def stacked(cls, parts: Sequence["Cells"]) -> "Cells":
        offsets, size = dict[bytes, int](), 0  # parts may share their bytes
        for part in parts:
            if offsets.setdefault(part.data, size) == size:
                size += len(part.data)
        return cls(
            b"".join(offsets),
            np.concatenate([part.starts + offsets[part.data] for part in parts]),
            np.concatenate([part.sizes for part in parts]),
            np.concatenate([part.typed for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, index: Any) -> "Cells":
        return Cells(self.data, self.starts[index], self.sizes[index], self.typed[index])

    def __str__(self) -> str:
        return "".join(self.texts())

    def texts(self) -> list[str]:
        spans = zip(np.ravel(self.starts).tolist(), np.ravel(self.sizes).tolist(), strict=True)
        return [self.data[start : start + size].decode() for start, size in spans]

    def heads(self) -> Marks:
        """Return the first bytes of each cell in a column, eight to a number, padded with zeros."""
        sizes = np.minimum(self.sizes, _WINDOW)
        words = max(1, (sizes.max(initial=0) + 7) // 8)
        windows = np.ndarray(len(self.data) - _WINDOW + 1, f"V{8 * words}", self.data, strides=(1,))
        heads = windows[self.starts].view(np.uint64).reshape(-1, words)
        heads &= np.ascontiguousarray(_MASKS[:, :words]).take(sizes, axis=0)
        return heads

    def marks(self) -> Marks:
        """Return a 64-bit hash of each cell in a column."""
        marks = hashed(self.heads()) + self.sizes.astype(np.uint64)
        rows, rest = np.arange(len(self)), self
        while (longer := rest.sizes > _WINDOW).any():
            rows, rest = rows[longer], rest[longer]
            rest = Cells(self.data, rest.starts + _WINDOW, rest.sizes - _WINDOW, rest.typed)
            marks[rows] = mixed(marks[rows], hashed(rest.heads()))
        return marks

    def distinct(self) -> tuple[Indices, list[str]]:
        """Return which of a column's different texts each cell holds, and those texts."""
        codes, examples = groups(self.marks())
        return codes, self[examples].texts()


def hashed(words: Marks) -> Marks:
    """Return a hash of each row. Zeros at its end make no difference."""
    marks = np.zeros(len(words), np.uint64)
    for word in words.T[::-1]:
        marks = mixed(marks, word)
    return marks


def mixed(marks: Marks, values: NDArray[Any]) -> Marks:
    """Fold one more value into each hash."""
    marks = marks ^ values.astype(np.uint64, copy=False)
    for factor in 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9:
        marks *= np.uint64(factor)
        marks ^= marks >> np.uint64(32)
    return marks


def groups(marks: Marks) -> tuple[Indices, Indices]:
    """Number the different hashes in order of appearance, and return a position for each."""
    codes, distinct = pd.factorize(marks)
    examples = np.empty(len(distinct), dtype=np.intp)
    examples[codes] = np.arange(len(codes))
    return codes, examples
