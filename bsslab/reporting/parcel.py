"""A task's input files, for a cluster's worker that may not see the caller's disk."""

from pathlib import Path, PurePath

from bsslab._support.atomic import write_file
from bsslab._support.types import Fields
from bsslab.files.names import portable_name
from bsslab.reporting.task import Task


class Parcel:
    """Is made on the caller's machine, and unpacked on the worker's.

    A plain folder may hold anything, so it is not sent. The other files in an instance's folder are
    sent empty, so that a misnamed table still gets its warning.
    """

    def __init__(self, task: Task) -> None:
        self.stamps, self.folder = task.input_stamps(), _portable(task.folder)
        named = {key: file for key, file in task.parameter_inputs().items() if file.read}
        beside = (f for f in task.cell_inputs() if f.read and f.path.is_relative_to(task.folder))
        files: dict[Path, bytes] = {}
        for source in (*named.values(), *beside):
            files = dict.fromkeys(source.listed, b"") | files | source.contents()
        self.named = {key: _portable(source.path) for key, source in named.items()}
        self.files = {_portable(path): data for path, data in files.items()}

    def is_needed(self, task: Task) -> bool:
        """Return whether this machine lacks the caller's folder, or has other files in it."""
        return not task.folder.is_dir() or task.input_stamps() != self.stamps

    def unpack(self, task: Task, root: Path) -> tuple[Path, Fields]:
        """Copy the caller's paths under `root`. Return the kernel's folder and its parameters."""
        (root / self.folder).mkdir(parents=True)
        for path, data in self.files.items():
            write_file(root / path, data, overwrite=True)
        paths = {key: str(root / path) for key, path in self.named.items()}
        return root / self.folder, task.given | paths


def _portable(path: PurePath) -> str:
    """Return an absolute path as a relative one that every system can read."""
    return "/".join([portable_name(path.anchor), *path.parts[1:]])
