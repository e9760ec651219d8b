"""What `render` and `render_batch` return."""

from dataclasses import dataclass, field
from pathlib import Path

from bsslab._support.types import Fields, Texts


@dataclass(frozen=True)
class Report:
    """The result of rendering one report.

    Attributes
    ----------
    name : str
        The stem of its files.
    path : pathlib.Path
        Its page, or its executed notebook if it failed.
    parameters : dict
        Every parameter's value, defaults included.
    headline : dict
        The figures that it gave to `opening`.
    error : str
        Why it failed. Empty if it did not.
    reused : bool
        Whether it was already up to date.
    warnings : tuple of str
        The warnings of its cells, such as one about a misnamed table.
    """

    name: str
    path: Path
    parameters: Fields
    headline: Fields = field(default_factory=dict)
    error: str = ""
    reused: bool = False
    warnings: Texts = ()
    _bad_input: bool = field(default=False, repr=False)
