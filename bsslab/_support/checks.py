"""The error for bad input, and the checks that raise it."""

import difflib
import inspect
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any

import numpy as np

from bsslab._support.summary import listing
from bsslab._support.types import Floats, Kind, read_only

# Far above any real cost, distance or trip count, and low enough that products stay finite.
LARGEST = 1e15


class InputError(ValueError):
    """Bad input. The message says where, what, and how to fix it.

    Examples
    --------
    >>> import bsslab
    >>> try:
    ...     bsslab.load("paper-1").replace(shortage_cost=-5)
    ... except bsslab.InputError as error:
    ...     print(error)
    shortage_cost is -5; it must be 0 or more.
    """


def number(name: str, value: object, *, most: float = LARGEST, positive: bool = False) -> float:
    """Return `value` as a float from 0 to `most`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} is {value!r}; it must be a number.")
    if value > most:  # type: ignore[operator]
        raise InputError(f"{name} is {value}; it must be at most {most:g}.")
    if value < 0 or (positive and value == 0):
        raise InputError(f"{name} is {value}; it must be {'above 0' if positive else '0 or more'}.")
    if math.isnan(value):
        raise InputError(f"{name} is NaN; it must be a number.")
    return float(value)


def count(name: str, value: object, *, least: int = 1, most: int | None = None) -> int:
    """Return `value` as a whole number from `least` to `most`."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} is {value!r}; it must be a whole number.")
    whole = int(value)
    if whole < least:
        raise InputError(f"{name} is {whole:,}; it must be {least:,} or more.")
    if most is not None and whole > most:
        raise InputError(f"{name} is {whole:,}; the limit is {most:,}.")
    return whole


def suggestion(word: str, choices: Collection[str]) -> str:
    """Return a sentence that suggests the most similar choice, or "" if none is similar."""
    loose = {choice.casefold().lstrip("0"): choice for choice in choices}
    if same := loose.get(word.casefold().lstrip("0")):
        return f" Did you mean {same!r}?"
    nearest = difflib.get_close_matches(word[:200], choices, n=1)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put a place, such as the name of a file, before the message of an `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def expect(value: object, kind: type[Kind], source: str) -> Kind:
    """Return `value` if it is of the kind that the functions named in `source` return."""
    if not isinstance(value, kind):
        raise InputError(f"Expected the result of {source}, but got a {type(value).__name__}.")
    return value


def one_of(kind: str, value: object, choices: Iterable[str]) -> str:
    """Return `value` if it is among `choices`; otherwise suggest the nearest."""
    known = list(choices)
    if isinstance(value, str) and value in known:
        return value
    hint = suggestion(str(value), known)
    raise InputError(f"Unknown {kind} {value!r}.{hint} Choose from: {listing(known, 24)}.")


def amounts(name: str, values: Any, shape: tuple[int, ...]) -> Floats:
    """Return a read-only copy of an array of numbers that are 0 or more."""
    try:
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must hold numbers only.") from None
    if array.shape != shape:
        raise InputError(f"{name} has shape {array.shape}; it must be {shape}.")
    if array.size and not (array.min() >= 0 and array.max() <= LARGEST):
        where = np.argwhere(~((array >= 0) & (array <= LARGEST)))[0]
        number(f"{name}{where.tolist()}", float(array[tuple(where)]))
    return read_only(array)


def name_of(function: Any) -> str:
    """Return the name of a user's function, of what a partial wraps, or of a callable's class."""
    while hasattr(function, "func"):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__))


def distinct_names(functions: Iterable[Any]) -> list[str]:
    """Return the functions' names, with any that repeats numbered: two lambdas are two things."""
    seen, names = Counter[str](), []
    for name in map(name_of, functions):
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} {seen[name]}")
    return names


def check_arguments(kind: str, function: Callable[..., Any], *arguments: str) -> None:
    """Refuse a user's function that could not be called with these arguments."""
    wanted = f"({', '.join(arguments)})"
    if not callable(function):
        raise InputError(f"The {kind} is {function!r:.60}; it must be a function of {wanted}.")
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError as fault:
        raise InputError(f"The {kind} {name_of(function)} must take {wanted}: {fault}.") from None
    except ValueError:  # a compiled function may have no signature to read
        pass


def listed(name: str, values: Any) -> list[Any]:
    """Return the values as a list, which must not be empty."""
    is_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
    if not (items := list(values) if is_list else []):
        raise InputError(f"{name} is {values!r}; give a list of values.")
    return items


def check_time_limit(seconds: float | None) -> None:
    if seconds is not None:
        number("time_limit", seconds, positive=True)
