"""The words in which a check is written."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, TypeVar

import numpy as np

Kind = TypeVar("Kind")


class Wrong(Exception):
    """The answer is wrong. The message is a hint, and never the answer."""


class NotStarted(Exception):
    """The exercise is as it was handed out."""


def require(holds: Any, hint: str) -> None:
    if not holds:
        raise Wrong(hint)


def a(kind: type[Kind], answer: Any, wanted: str) -> Kind:
    """Return the answer, if it is of the kind that was asked for."""
    require(isinstance(answer, kind), f"Give {wanted}. Yours is of type {type(answer).__name__}.")
    return answer


def call(function: Any, *arguments: Any) -> Any:
    """Return what a student's function makes of some arguments."""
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
    require(isinstance(answer, Real), f"Give one number. Yours is of type {type(answer).__name__}.")
    return float(answer)


def number(
    answer: Any,
    right: float,
    hint: str,
    slips: Mapping[str, float] | None = None,
    *,
    within: float = 0.01,
) -> float:
    """Return an answer that is `within` a share of the right one. `slips` have their own hints."""
    answer = one_number(answer)
    if math.isclose(answer, right, rel_tol=within, abs_tol=1e-9):
        return answer
    for words, slip in (slips or {}).items():
        require(not math.isclose(answer, slip, rel_tol=within, abs_tol=1e-9), words)
    raise Wrong(hint)
