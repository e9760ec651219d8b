"""The notes of an import: what it assumed or left out. Any step can add one, as with logging."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

NOTES = ContextVar[list[str]]("notes")


class DataWarning(UserWarning):
    """A note that should not be missed, since the instance may misdescribe the city."""


@contextmanager
def collecting_notes() -> Iterator[list[str]]:
    token = NOTES.set([])
    try:
        yield NOTES.get()
    finally:
        NOTES.reset(token)


def note(text: str, *, among: str | None = None, warn: bool = False) -> None:
    """Add a note to the current import, once. A note about an empty list, `among`, is left out."""
    if among:
        text += f": {among}."
    if among != "" and text not in NOTES.get():
        NOTES.get().append(text)
        if warn:
            warnings.warn(text, DataWarning, stacklevel=2)
