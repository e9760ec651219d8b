"""Reading and writing: instances, trip records, designs and results."""

from bsslab._files.designs import load_design, save_design
from bsslab._files.export import export
from bsslab._files.store import bundled_names, from_tables, load, save
from bsslab._files.tabulate import to_tables
from bsslab._files.trips.importing import import_trips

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
