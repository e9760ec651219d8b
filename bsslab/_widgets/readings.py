"""The dashboard's text about a result. Every number and verdict comes from the run."""

import base64
from collections.abc import Mapping
from html import escape

from bsslab._support.summary import percent, share, spell_out_ci
from bsslab._widgets.view import Html
from bsslab.files.export import design_csv
from bsslab.model.evaluation import Evaluation
from bsslab.plots._theme import short
from bsslab.sample_average.result import SaaResult


def tiles(evaluation: Evaluation) -> Html:
    currency = escape(evaluation.instance.currency or "cost")
    figures = {
        f"{currency} a year": short(evaluation.cost.estimate),
        "of trips served": share(evaluation.served_share),
        "within the radius": share(evaluation.covered_share),
        "mean walk": f"{evaluation.mean_walk:,.0f} m",
    }
    cells = "".join(f"<div><b>{figure}</b> {label}</div>" for label, figure in figures.items())
    return Html(f'<div class="bss-tiles">{cells}</div>')


def small_print(result: SaaResult) -> str:
    """Return the scenarios behind the numbers, the optimality gap and the gap estimates."""
    omissions = f"; {result.instance.omissions}" if result.instance.omissions else ""
    return spell_out_ci(
        f"Cost and service are evaluated {result.evaluation.scope}{omissions}. "
        f"{result.certificate}. "
        f"The SAA gap estimate is {percent(result.paper_gap, '+')}: {result.paper_gap_reading}. "
        f"The textbook's estimate, for the chosen design alone, is {result._textbook_reading}."
    )


def status(result: SaaResult, forced: Mapping[str, str], seconds: float) -> str:
    instance, note = result.instance, "Click a site to force it open or closed."
    if forced:
        names = (f"{instance.sites.names[instance.site_index(s)]} {forced[s]}" for s in forced)
        note = f"Forced: {', '.join(names)}. Click a site again to undo."
    stopped = result.replications["status"].str.startswith("time limit")
    if stopped.any():
        note = f"{stopped.sum()} of {len(stopped)} replications reached the time limit. {note}"
    return f"{seconds:.1f} s. {note}"


def save_link(evaluation: Evaluation) -> Html:
    data = base64.b64encode(design_csv(evaluation).encode("utf-8-sig")).decode()
    return Html(f'<a download="design.csv" href="data:text/csv;base64,{data}">Save CSV</a>')
