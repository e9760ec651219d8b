"""Writing that loses nothing.

A write either finishes, or leaves the existing files unchanged. It replaces only what bsslab wrote
and nobody has changed; anything else is first backed up, with a warning. To recognise its own files
without keeping a list, bsslab sets the microseconds of a file's modification time to a checksum of
its content. A copy that loses them costs only a needless backup.
"""

import filecmp
import itertools
import os
import secrets
import shutil
import time
import warnings
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from bsslab._support.checks import InputError

PathLike = str | os.PathLike[str]
_SECOND = 10**9  # nanoseconds


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or not str(path) or "\0" in str(path):
        raise InputError(f"Expected the path of a file or folder, not {path!r:.60}.")
    return Path(os.path.expanduser(path))


@contextmanager
def explained(action: str, path: object) -> Iterator[None]:
    """Turn an error of the operating system into an `InputError` that names the path."""
    try:
        yield
    except OSError as error:
        locked = isinstance(error, PermissionError) and os.path.isfile(str(path))
        advice = " If another program has it open, close it there." if locked else ""
        raise InputError(f"Cannot {action} {path}: {error.strerror or error}.{advice}") from None
    except UnicodeEncodeError:
        raise InputError(f"Cannot {action} {path}: some text is not valid Unicode.") from None


@contextmanager
def damage_explained(name: str, advice: str) -> Iterator[None]:
    """Turn whatever the parsers of zip, XML and Parquet raise into an `InputError`."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{name} cannot be read ({error!s:.80}). {advice}") from None


def check_free(path: Path, *, folder: bool, overwrite: bool) -> None:
    """Refuse a path where writing would destroy something."""
    with explained("write", path):
        if not path.exists():
            return
        if not (path.is_dir() if folder else path.is_file()):
            kind = "folder" if folder else "plain file"
            raise InputError(f"{path} exists, and is not a {kind}. Choose another name.")
        if not overwrite and (not folder or any(path.iterdir())):
            raise InputError(
                f"{path} already exists. "
                "Choose another name, or ask to overwrite it (overwrite=True, --overwrite)."
            )


def write_file(
    path: PathLike, data: bytes | str, *, overwrite: bool = False, back_up: bool = True
) -> Path:
    """Write a file, and any folders above it. Text is written as UTF-8."""
    path = as_path(path)
    with _drafting(path, folder=False, overwrite=overwrite) as (target, draft):
        new = draft / "file"
        _fill(new, data, like=target)
        check_free(path, folder=False, overwrite=overwrite)
        if back_up and _would_be_lost(target, new):
            backup = _unused_name(target.parent, f"{target.stem}-backup", target.suffix)
            _warn(path, shutil.copy2(target, backup))
        os.replace(new, target)
    return path


def write_folder(
    path: Path, files: Mapping[str, str], stale: Sequence[str], *, overwrite: bool
) -> Path:
    """Write files into a folder in order, in place of the `stale` ones."""
    with _drafting(path, folder=True, overwrite=overwrite) as (target, draft):
        for name, text in files.items():
            _fill(draft / name, text, like=target / name)
        if draft.parent == target:
            # The folder may be someone's working directory, so it stays and its files change.
            _exchange(target, stale, draft, files)
        else:
            draft.rename(target)
    return path


@contextmanager
def _drafting(path: Path, *, folder: bool, overwrite: bool) -> Iterator[tuple[Path, Path]]:
    """Yield where a path really leads, and a scratch folder: inside that folder, or beside it."""
    check_free(path, folder=folder, overwrite=overwrite)
    with explained("write", path):
        target = Path(os.path.realpath(path))
        draft = (target if target.is_dir() else target.parent) / f".bsslab-{secrets.token_hex(6)}"
        draft.mkdir(parents=True)
        try:
            yield target, draft
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _exchange(folder: Path, stale: Sequence[str], draft: Path, new: Iterable[str]) -> None:
    """Move the stale files to a backup, and the new files in. If one move fails, undo them all."""
    changed = [name for name in stale if _would_be_lost(folder / name, draft / name)]
    places = {name: (folder / name).resolve() for name in new}  # a symbolic link stays a link
    backup = _unused_name(folder, "backup")
    moves = [(places.get(name, folder / name), backup / name) for name in stale]
    moves = [(start, end) for start, end in moves if os.path.lexists(start)]  # a link may dangle
    moves += [(draft / name, places[name]) for name in new]
    try:
        backup.mkdir()
        for start, end in moves:
            with explained("replace", folder / start.name):
                os.replace(start, end)
    except BaseException:
        with explained(f"restore the old files of {folder}, which are safe in", backup):
            for start, end in reversed(moves):
                if not os.path.lexists(start):
                    os.replace(end, start)
            shutil.rmtree(backup, ignore_errors=True)
        raise
    if changed:
        _warn(", ".join(changed), backup)
    else:
        shutil.rmtree(backup, ignore_errors=True)


def _would_be_lost(old: Path, new: Path) -> bool:
    """Whether a file may hold someone's work, which the file that replaces it lacks."""
    if not old.is_file() or (new.is_file() and filecmp.cmp(old, new, shallow=False)):
        return False
    return old.stat().st_mtime_ns % _SECOND != _checksum(old.read_bytes())


def _checksum(data: bytes) -> int:
    """Return a whole number of microseconds under a second, in nanoseconds."""
    return 1000 * zlib.crc32(data) % _SECOND


def _unused_name(folder: Path, stem: str, suffix: str = "") -> Path:
    paths = (folder / f"{stem}-{number}{suffix}" for number in itertools.count(1))
    return next(itertools.filterfalse(os.path.lexists, paths))


def _warn(replaced: PathLike, backup: PathLike) -> None:
    warnings.warn(
        f"Replaced {replaced}, which may have held your own work. The old version is kept in "
        f"{backup}: copy your changes from there.",
        stacklevel=4,
    )


def _fill(path: Path, data: bytes | str, like: Path) -> None:
    """Write a new file, with the permissions of the file that it will replace."""
    data = data.encode() if isinstance(data, str) else data
    with path.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    stamp = int(time.time() - 1) * _SECOND + _checksum(data)
    with suppress(OSError):  # there is no such file, or the disk keeps no times or permissions
        os.utime(path, ns=(stamp, stamp))
        shutil.copymode(like, path)
