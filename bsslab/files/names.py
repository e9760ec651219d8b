"""File names that work on every system, for the files that bsslab names itself."""

import re
import unicodedata
from collections.abc import Iterable

# Windows treats these as devices, whatever follows a dot.
_DEVICE = re.compile(r"^(con|prn|aux|nul|com[0-9¹²³]|lpt[0-9¹²³])(?= *(\.|$))", re.IGNORECASE)
_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f]|[. ]$')


def portable_name(name: str, taken: Iterable[str] = ()) -> str:
    """Return a name, without its suffix, that Windows allows and that is none of those `taken`.

    Names that differ only in case, or in how an accent is encoded, are one file on Windows and
    macOS, so the later one gets a number.

    >>> portable_name("con"), portable_name("a/b"), portable_name("Town", taken=["town"])
    ('con_', 'a_b', 'Town-2')
    """
    name = _DEVICE.sub(r"\1_", _FORBIDDEN.sub("_", name)) or "_"
    used = set(map(folded, taken))
    numbered = (f"{name}-{number}" for number in range(2, len(used) + 2))
    return next(free for free in (name, *numbered) if folded(free) not in used)


def folded(name: str) -> str:
    """Return the form in which two names are equal if some file system treats them as one."""
    return unicodedata.normalize("NFC", name).casefold()
