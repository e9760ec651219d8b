"""Finding the folder or workbook that an instance's name or path refers to."""

import os
from pathlib import Path

from bsslab._support.atomic import PathLike, as_path, explained
from bsslab._support.checks import InputError, suggestion
from bsslab._support.resources import bundled


def bundled_names() -> list[str]:
    """Return the names of the instances that come with bsslab.

    Returns
    -------
    list of str
        Names that `load` takes, in alphabetical order.

    Examples
    --------
    >>> import bsslab
    >>> "classroom" in bsslab.bundled_names()
    True
    """
    return sorted(path.parent.name for path in bundled("instances").glob("*/instance.toml"))


def locate(source: PathLike) -> Path:
    """Return the absolute path of the folder or workbook that `source` stands for.

    An instance folder in the working directory takes priority over a bundled instance of the same
    name, and `town/instance.toml` stands for `town`.
    """
    given, names = as_path(source), bundled_names()
    with explained("read", given):
        path = given.absolute()
        is_own = path.is_dir() and "instance.toml" in map(str.lower, os.listdir(path))
        if os.fspath(source) in names and not is_own:
            return bundled("instances").absolute() / given
        if not path.exists():
            raise InputError(
                f"There is no instance, folder or workbook {str(source)!r}."
                f"{suggestion(str(source), names)} Bundled instances: {', '.join(names)}."
            )
        if path.is_dir() or path.suffix.lower() in (".xlsx", ".xlsm"):
            return path
    if path.name.lower() == "instance.toml":
        return path.parent
    raise InputError(
        f"{given} is not an instance. Give a folder that holds instance.toml, or an .xlsx "
        "workbook. For trip records, run bsslab import-trips first."
    )


def is_bundled(location: Path) -> bool:
    """Return whether a path from `locate` is that of an instance that comes with bsslab."""
    return location.parent == bundled("instances").absolute()
