"""The kinds of data that every layer passes around."""

from dataclasses import dataclass
from typing import Any, TypeVar, dataclass_transform

import numpy as np
from numpy.typing import NDArray

Kind = TypeVar("Kind")
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.integer[Any]]
Texts = tuple[str, ...]  # ids, names or notes, in a fixed order
Fields = dict[str, Any]  # values by name: a table's row, a JSON object or a call's options


@dataclass_transform(frozen_default=True, eq_default=False)
def frozen(cls: type[Kind]) -> type[Kind]:
    """Make an immutable dataclass that holds arrays, and so equals only itself.

    A `__repr__` that the class inherits is kept.
    """
    return dataclass(cls, frozen=True, eq=False, repr=cls.__repr__ is object.__repr__)


def set_fields(instance: object, **checked: Any) -> None:
    """Store checked values in a frozen dataclass, while it is being made."""
    vars(instance).update(checked)


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
