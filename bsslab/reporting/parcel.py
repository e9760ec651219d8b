"""A task's input files, for a cluster's worker that may not see the caller's disk."""

from pathlib import Path
from typing import Any

from bsslab.files.atomic import write_file
from bsslab.reporting.task import Task


class Parcel:
    """Is made on the caller's machine, and unpacked on the worker's.

    A plain folder may hold anything, so it is not sent. The other files in an instance's folder are
    sent empty, so that a misnamed table still gets its warning.
    """

    def __init__(self, task: Task) -> None:
        self.stamps = task.input_stamps()
        self.named = {key: file for key, file in task.parameter_inputs().items() if file.read}
        beside = (f for f in task.cell_inputs() if f.read and f.path.is_relative_to(task.folder))
        self.files: dict[Path, bytes] = {}
        for source in (*self.named.values(), *beside):
            self.files = dict.fromkeys(source.listed, b"") | self.files | source.contents()

    def is_needed(self, task: Task) -> bool:
        """Return whether this machine lacks the caller's folder, or has other files in it."""
        return not task.folder.is_dir() or task.input_stamps() != self.stamps

    def unpack(self, task: Task, root: Path) -> tuple[Path, dict[str, Any]]:
        """Copy the caller's paths under `root`. Return the kernel's folder and its parameters."""

        def moved(path: Path) -> Path:
            return root / path.relative_to(path.anchor)

        moved(task.folder).mkdir(parents=True)
        for path, data in self.files.items():
            write_file(moved(path), data, overwrite=True)
        paths = {key: str(moved(source.path)) for key, source in self.named.items()}
        return moved(task.folder), task.given | paths
