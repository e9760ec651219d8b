"""Where the bundled instances, lessons and report notebooks live."""

from pathlib import Path
from typing import Literal


def bundled(kind: Literal["instances", "notebooks", "reports"]) -> Path:
    """Return the folder inside an installed wheel, or at the top of a checkout."""
    package = Path(__file__).parents[1]
    installed = package / "_bundled" / kind
    return installed if installed.is_dir() else package.parent / kind
