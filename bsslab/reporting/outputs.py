"""What a report's cells display. These run inside the notebook's kernel."""

import math
import os
import warnings
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

import pandas as pd
from IPython.core.formatters import JSONFormatter
from IPython.display import display
from pandas.api.types import is_numeric_dtype

from bsslab._support.lazy import skip_iri_grammar
from bsslab._support.running import default_progress
from bsslab._support.summary import html_text, limit, percent, share
from bsslab._support.wording import from_template
from bsslab.files.export import spreadsheet_csv

TABLE = "application/vnd.bsslab.table.v1+json"
OPENING = "application/vnd.bsslab.opening.v1+json"
WARNING = "application/vnd.bsslab.warning.v1+json"
NEEDS_PLOTLY = "application/vnd.bsslab.needs-plotly.v1+json"  # marks HTML that draws for itself
MOST_ROWS = 2000  # of one table, in the page
_FRACTIONS: dict[str, Callable[[float], str]] = {  # by the end of a column's name
    "certified_gap": limit,
    "gap": percent,
    "share": share,
    "chance": share,
    "change": "{:z.1%}".format,
}


def opening(
    title: str, finding: str, headline: Mapping[str, Any] | None = None, *, tiles: bool = True
) -> None:
    """Show the title, the finding in words, and the figures that a batch's index compares.

    Parameters
    ----------
    title, finding : str
        They stay text, whatever they contain.
    headline : mapping of name to value, optional
        A name that ends with `gap`, `share`, `chance` or `change` is shown as a percentage.
    tiles : bool
        Whether to show the headline figures on the page too.
    """
    figures = {str(name): _plain(value) for name, value in (headline or {}).items()}
    large = {heading(name): shown(name, value) for name, value in figures.items() if tiles}
    markup = from_template(
        __package__, "opening.html.j2", title=title, finding=finding, tiles=large
    )
    stored = {"title": title, "headline": figures}
    display({"text/html": markup, "text/plain": f"{title}\n{finding}", OPENING: stored}, raw=True)


def _plain(value: Any) -> Any:
    """Return a value that JSON can hold."""
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def say(text: str, *, lead: str = "") -> None:
    """Show a paragraph. It stays text, whatever it contains.

    Parameters
    ----------
    text : str
        The paragraph.
    lead : str, optional
        Words that start it, in bold.
    """
    markup = html_text(text)
    if lead:
        markup, text = f"<b>{html_text(lead)}</b> {markup}", f"{lead} {text}"
    display({"text/html": f"<p>{markup}</p>", "text/plain": text}, raw=True)


def table(
    frame: pd.DataFrame, name: str, *, rows: int = 60, columns: Mapping[str, str] | None = None
) -> None:
    """Show a table, and save it beside the report as CSV.

    Parameters
    ----------
    frame : pandas.DataFrame
        Its index is shown if it has a name.
    name : str
        The CSV file's name, without its suffix.
    rows : int, default 60
        Rows to show on screen. The rest are folded, but printed. With 0, it is only saved.
    columns : mapping of name to heading, optional
        The columns to show, of those that the table has. The CSV keeps all, under their names.
    """
    flat = frame.reset_index() if any(frame.index.names) else frame
    if columns is not None:
        flat = flat[[column for column in columns if column in flat]]
    markup = from_template(
        __package__,
        "table.html.j2",
        headings=[(columns or {}).get(column, heading(column)) for column in flat],
        is_number=list(map(is_numeric_dtype, flat.dtypes)),
        rows=[map(shown, flat, row) for row in flat.head(MOST_ROWS).itertuples(index=False)],
        shown_rows=rows,
        total=len(flat),
    )
    saved = {"name": name, "csv": spreadsheet_csv(frame.map(_joined))}
    display({"text/html": markup, "text/plain": repr(frame), TABLE: saved}, raw=True)


def _joined(value: Any) -> Any:
    return ", ".join(map(str, value)) if isinstance(value, tuple | list) else value


def heading(name: object) -> str:
    return str(name).replace("_", " ").replace("certified gap", "optimality gap at most")


def shown(name: object, value: Any) -> str:
    """Return a value as text, with the digits that suit its name and size."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "\N{EN DASH}"
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(_joined(value))
    number = float(value)
    for ending, as_percentage in _FRACTIONS.items():
        if str(name).endswith(ending) and math.isfinite(number):
            return as_percentage(number)
    is_whole = isinstance(value, Integral) or abs(number) >= 100
    return f"{number:,.0f}" if is_whole else f"{number:.3g}"


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    """Pass on a warning, unless it is advice to programmers about old interfaces."""
    if not issubclass(category, DeprecationWarning | PendingDeprecationWarning | FutureWarning):
        display({"text/plain": f"Warning: {message}", WARNING: {"text": str(message)}}, raw=True)


def load_ipython_extension(shell: Any) -> None:
    """Pass on progress, keep warnings in the notebook, and give each shown DataFrame its CSV."""
    skip_iri_grammar()  # plotly loads nbformat for its first figure
    log = open(os.environ["BSSLAB_PROGRESS_LOG"], "a", buffering=1)  # noqa: SIM115 (for the kernel's life)
    default_progress.append(lambda event: log.write(f"{event.done} {event.total} {event.stage}\n"))
    warnings.showwarning = _show_warning
    displays = shell.display_formatter
    formatter = JSONFormatter(parent=displays, print_method="_repr_bsslab_table_")
    formatter.for_type(pd.DataFrame, lambda frame: {"name": "table", "csv": spreadsheet_csv(frame)})
    displays.formatters[TABLE] = formatter
    displays.active_types = [*displays.active_types, TABLE]
