"""Atomic writing: a write either finishes, or leaves the existing files unchanged."""

import os
import secrets
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from bsslab._support.checks import InputError

PathLike = str | os.PathLike[str]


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


def write_file(path: PathLike, data: bytes | str, *, overwrite: bool = False) -> Path:
    """Write a file, and any folders above it. Text is written as UTF-8."""
    path = as_path(path)
    check_free(path, folder=False, overwrite=overwrite)
    with explained("write", path):
        target = Path(os.path.realpath(path))
        with _draft(target.parent) as draft:
            _fill(draft / "file", data)
            check_free(path, folder=False, overwrite=overwrite)
            os.replace(draft / "file", target)
    return path


def write_folder(
    path: PathLike, files: Mapping[str, str], stale: Sequence[str], *, overwrite: bool
) -> Path:
    """Write files into a folder in order, in place of the `stale` ones."""
    path = as_path(path)
    check_free(path, folder=True, overwrite=overwrite)
    with explained("write", path):
        target = Path(os.path.realpath(path))
        existing = target.is_dir()
        with _draft(target if existing else target.parent) as draft:
            for name, text in files.items():
                _fill(draft / name, text)
            if not existing:
                draft.rename(target)
                return path
            # The folder may be someone's working directory, so it stays and its files change.
            _exchange(target, stale, draft, list(files))
    return path


def _exchange(folder: Path, stale: Sequence[str], draft: Path, new: Sequence[str]) -> None:
    """Move the stale files aside and the new files in. If one move fails, undo them all."""
    aside = draft.with_name(f"{draft.name}-old")
    aside.mkdir()
    moves = [(folder / name, aside / name) for name in stale]
    moves += [(draft / name, folder / name) for name in new]
    done = []
    try:
        for start, end in moves:
            with explained("replace", folder / start.name):
                os.replace(start, end)
            done.append((start, end))
    except BaseException:
        with explained(f"restore the old files of {folder}, which are safe in", aside):
            for start, end in reversed(done):
                os.replace(end, start)
            aside.rmdir()
        raise
    shutil.rmtree(aside, ignore_errors=True)


@contextmanager
def _draft(parent: Path) -> Iterator[Path]:
    with suppress(FileExistsError):  # a file in the way is reported by the next step
        parent.mkdir(parents=True)
    draft = parent / f".bsslab-{secrets.token_hex(6)}"
    draft.mkdir()
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _fill(path: Path, data: bytes | str) -> None:
    with path.open("xb") as file:
        file.write(data.encode() if isinstance(data, str) else data)
        file.flush()
        os.fsync(file.fileno())
