"""The functions with which a check tests an answer, and gives a hint."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from bsslab._support.checks import InputError
from bsslab._support.types import Kind


class Wrong(Exception):
    """The answer is wrong. The message is a hint, and never the answer."""


class NotStarted(Exception):
    """The student has not changed the exercise's cell."""


def require(holds: Any, hint: str) -> None:
    if not holds:
        raise Wrong(hint)


@contextmanager
def refused(hint: str) -> Iterator[None]:
    """Turn the library's refusal of a student's result into a hint."""
    try:
        yield
    except InputError as fault:
        raise Wrong(f"{hint} {fault}") from None


def a(kind: type[Kind], answer: Any, wanted: str) -> Kind:
    """Return the answer, if it is of the kind that was asked for."""
    require(isinstance(answer, kind), f"Give {wanted}. Yours is of type {type(answer).__name__}.")
    return answer


def call(function: Any, *arguments: Any) -> Any:
    """Call a student's function, and return its result."""
    require(callable(function), "Give the function itself, without calling it.")
    result = function(*arguments)
    if result is ...:
        raise NotStarted
    require(result is not None, "Your function returns nothing. End it with a return statement.")
    return result


def several(answer: Any, count: int, wanted: str) -> list[Any]:
    is_row = isinstance(answer, tuple | list) or (isinstance(answer, np.ndarray) and answer.ndim)
    require(is_row and len(answer) == count, f"Give {wanted}.")
    return list(answer)


def one_number(answer: Any) -> float:
    return float(a(Real, answer, "one number"))  # type: ignore[type-abstract]


def number(
    answer: Any,
    right: float,
    hint: str,
    mistakes: Mapping[str, float] | None = None,
    *,
    within: float = 0.01,
) -> float:
    """Return an answer that is `within` a fraction of the right one, or else raise `Wrong`.

    `mistakes` maps a hint to the value that a common mistake gives. Other values get `hint`.
    """
    answer = one_number(answer)
    equals = partial(math.isclose, answer, rel_tol=within, abs_tol=1e-9)
    if equals(right):
        return answer
    for words, value in (mistakes or {}).items():
        require(not equals(value), words)
    raise Wrong(hint)
