"""Reading and writing: instances, trip records, designs and results."""

from bsslab._files.store import bundled_names, from_tables, load, save
from bsslab._files.tabulate import to_tables

__all__ = ["bundled_names", "from_tables", "load", "save", "to_tables"]
