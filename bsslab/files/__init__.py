"""Reading and writing: instances, designs and results."""

from typing import TYPE_CHECKING

from bsslab._support.lazy import lazy_exports
from bsslab.files.designs import load_design, save_design
from bsslab.files.export import export
from bsslab.files.frames import from_tables
from bsslab.files.locating import bundled_names
from bsslab.files.store import load, save
from bsslab.files.tabulate import to_tables

if TYPE_CHECKING:
    from bsslab.planning.trips.importing import import_trips

__all__ = [
    "bundled_names",
    "export",
    "from_tables",
    "import_trips",
    "load",
    "load_design",
    "save",
    "save_design",
    "to_tables",
]

__getattr__, __dir__ = lazy_exports(__name__, import_trips="planning.trips.importing")
