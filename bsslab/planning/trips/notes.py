"""The notes of an import: what it assumed or left out. Any step can add one, as with logging."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

NOTES = ContextVar[list[str]]("notes")


@contextmanager
def collecting_notes() -> Iterator[list[str]]:
    token = NOTES.set([])
    try:
        yield NOTES.get()
    finally:
        NOTES.reset(token)


def note(text: str) -> None:
    """Add a note to the current import, unless it has the same note already."""
    if text not in NOTES.get():
        NOTES.get().append(text)
