"""The notes of an import: what it assumed or left out. Any step can add one, as with logging."""

from collections.abc import Iterator, Sequence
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


def listing(items: Sequence[str], most: int = 8) -> str:
    """Return the first few items, and the number of the others."""
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if items[most:] else "")
