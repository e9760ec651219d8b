"""Collects a linear program a block at a time, with numpy's broadcasting, and hands it to HiGHS."""

import math
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from bsslab._support.types import Floats, Indices


class Constraints(NamedTuple):
    """A block of constraints, whose left-hand sides `add` builds up."""

    rows: Indices
    entries: list[tuple[Any, ...]]  # the whole program's

    def add(self, coefficient: ArrayLike, variables: Indices, at: Any = ...) -> None:
        """Add `coefficient * variable` to each constraint, or to those that `at` picks in turn."""
        self.entries.append(_flat(self.rows[at], variables, coefficient))


class LinearProgram:
    def __init__(self) -> None:
        self.width = self.height = 0
        self.blocks: list[tuple[str, int]] = []  # each block of constraints: its name and size
        self._columns: list[tuple[Any, ...]] = []
        self._rows: list[tuple[Any, ...]] = []
        self._entries: list[tuple[Any, ...]] = []

    def variables(
        self, cost: Floats, low: ArrayLike, high: ArrayLike, *, integer: bool = False
    ) -> Indices:
        """Add a variable for each cost, and return their columns in the same shape."""
        self._columns.append(_flat(cost, low, high, integer))
        self.width += cost.size
        return np.arange(self.width - cost.size, self.width).reshape(cost.shape)

    def constraints(
        self, name: str, shape: tuple[int, ...], *, low: float = -np.inf, high: float = np.inf
    ) -> Constraints:
        rows = self.height + np.arange(math.prod(shape)).reshape(shape)
        self._rows.append(_flat(np.full(shape, low), high))
        self.height += rows.size
        self.blocks.append((name, rows.size))
        return Constraints(rows, self._entries)

    def to_highs(self, *, relaxed: bool = False) -> highspy.Highs:
        """Return a new, silent, single-threaded HiGHS that holds the program."""
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 1)
        cost, low, high, integer = _joined(self._columns)
        row_low, row_high = _joined(self._rows)
        row, column, coefficient = _joined(self._entries)
        matrix = sparse.csc_array((coefficient, (row, column)), (self.height, self.width), float)
        highs.passModel(
            self.width, self.height, matrix.nnz,
            int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0,
            cost, low, high, row_low, row_high,
            matrix.indptr, matrix.indices, matrix.data, integer & (not relaxed),
        )  # fmt: skip
        return highs


def _flat(*arrays: ArrayLike) -> tuple[Any, ...]:
    return tuple(array.ravel() for array in np.broadcast_arrays(*arrays))


def _joined(blocks: list[tuple[Any, ...]]) -> list[Any]:
    return [np.concatenate(part) for part in zip(*blocks, strict=True)]
