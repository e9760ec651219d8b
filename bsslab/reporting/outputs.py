"""What a report's cells display. These run inside the notebook's kernel."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import pandas as pd
from IPython.core.formatters import JSONFormatter
from IPython.display import display

from bsslab._support.summary import html_text, limit, share
from bsslab.files.export import spreadsheet_csv

TABLE = "application/vnd.bsslab.table.v1+json"
OPENING = "application/vnd.bsslab.opening.v1+json"
WARNING = "application/vnd.bsslab.warning.v1+json"
NEEDS_PLOTLY = "application/vnd.bsslab.needs-plotly.v1+json"  # marks HTML that draws for itself
MOST_ROWS = 2000  # of one table, in the page
_FRACTIONS: dict[str, Callable[[float], str]] = {  # by the end of a column's name
    "certified_gap": limit,
    "gap": "{:z.3%}".format,
    "share": share,
    "chance": share,
    "change": "{:z.1%}".format,
}


def opening(title: str, finding: str, headline: Mapping[str, Any] | None = None) -> None:
    """Show the title, the finding in words, and the figures that a batch's index compares.

    Parameters
    ----------
    title, finding : str
        They stay text, whatever they contain.
    headline : mapping of name to value, optional
        A name that ends with `gap`, `share`, `chance` or `change` is shown as a percentage.
    """
    figures = {str(name): _plain(value) for name, value in (headline or {}).items()}
    tiles = "".join(
        f"<div><b>{html_text(shown(name, value))}</b> {html_text(heading(name))}</div>"
        for name, value in figures.items()
    )
    markup = (
        f'<h1>{html_text(title)}</h1><p class="finding">{html_text(finding)}</p>'
        f'<div class="tiles">{tiles}</div>'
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
    bold = f"<b>{html_text(lead)}</b> " if lead else ""
    plain = f"{lead} {text}" if lead else text
    display({"text/html": f"<p>{bold}{html_text(text)}</p>", "text/plain": plain}, raw=True)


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
    markup = _html(flat.iloc[:MOST_ROWS], rows, columns or {}) if rows else ""
    if rows and len(flat) > MOST_ROWS:
        markup += f"<p>The CSV has all {len(flat):,} rows; these are the first {MOST_ROWS:,}.</p>"
    saved = {"name": name, "csv": spreadsheet_csv(frame.map(_joined))}
    display({"text/html": markup, "text/plain": repr(frame), TABLE: saved}, raw=True)


def _html(frame: pd.DataFrame, shown_rows: int, headings: Mapping[str, str]) -> str:
    """Return a table whose later rows are folded on screen, and all printed."""
    styles = [' class="number"' * pd.api.types.is_numeric_dtype(kind) for kind in frame.dtypes]

    def line(tag: str, cells: Iterable[str]) -> str:
        pairs = zip(styles, cells, strict=True)
        joined = "".join(f"<{tag}{style}>{html_text(cell)}</{tag}>" for style, cell in pairs)
        return f"<tr>{joined}</tr>"

    rows = [line("td", map(shown, frame, row)) for row in frame.itertuples(index=False)]
    first, folded = rows[:shown_rows], rows[shown_rows:]
    header = line("th", (headings.get(column, heading(column)) for column in frame))
    start = f"<table><thead>{header}</thead><tbody>{''.join(first)}</tbody>"
    if not folded:
        return f"{start}</table>"
    toggle = f"<details><summary>{len(folded):,} more rows</summary></details>"
    return f'<div class="folding">{start}<tbody>{"".join(folded)}</tbody></table>{toggle}</div>'


def _joined(value: Any) -> Any:
    return ", ".join(map(str, value)) if isinstance(value, tuple | list) else value


def heading(name: object) -> str:
    return str(name).replace("_", " ")


def shown(name: object, value: Any) -> str:
    """Return a value as a reader would like to see it."""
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
    """Make warnings part of the notebook, and every displayed DataFrame carry its CSV."""
    warnings.showwarning = _show_warning
    formatter = JSONFormatter(parent=shell.display_formatter, print_method="_repr_bsslab_table_")
    formatter.for_type(pd.DataFrame, lambda frame: {"name": "table", "csv": spreadsheet_csv(frame)})
    shell.display_formatter.formatters[TABLE] = formatter
    shell.display_formatter.active_types = [*shell.display_formatter.active_types, TABLE]
    formatter.enabled = True
