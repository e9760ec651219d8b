"""What the dashboard says of a result. Every figure and verdict comes from the run."""

import base64
from collections.abc import Iterable, Mapping
from html import escape

from bsslab._support.summary import share
from bsslab._widgets.pinning import Contest, difference, percent
from bsslab._widgets.view import Html
from bsslab.files.export import design_csv
from bsslab.model.evaluation import Evaluation
from bsslab.plots._theme import short
from bsslab.sample_average.result import SaaResult


def tiles(evaluation: Evaluation) -> Html:
    currency = escape(evaluation.instance.currency or "cost")
    figures = {
        f"{currency} a year": short(evaluation.cost.estimate),
        "served": share(evaluation.served_share),
        "covered": share(evaluation.covered_share),
        "mean walk": f"{evaluation.mean_walk:,.0f} m",
    }
    cells = "".join(f"<div><b>{figure}</b> {label}</div>" for label, figure in figures.items())
    return Html(f'<div class="bss-tiles">{cells}</div>')


def small_print(result: SaaResult) -> str:
    """Return what the figures rest on, and what the two gaps mean."""
    omissions = str(result.instance.omissions or "")
    scope = "; ".join(filter(None, [f"Cost and service are {result.evaluation.scope}", omissions]))
    paper = f"The paper's gap is {result.paper_gap:+z.2%}: {result.paper_gap_reading}"
    return f"{scope}. {result.certificate}. {paper}."


def against_pin(contest: Contest, changed: Iterable[str]) -> str:
    new, old = contest.result.evaluation, contest.before
    stations, before = set(new.open_stations), set(old.open_stations)
    return (
        f"Against the pin (changed: {', '.join(changed).replace('_', ' ')}): "
        f"cost {percent(difference(new, old), old.cost.estimate)}, "
        f"stations +{len(stations - before)} and -{len(before - stations)}, "
        f"docks {new._tally['docks'].sum() - old._tally['docks'].sum():+z,.0f}, "
        f"served {100 * (new.served_share - old.served_share):+z.1f} points. {contest.verdict}"
    )


def status(result: SaaResult, forced: Mapping[str, str], seconds: float) -> str:
    instance, note = result.instance, "Click a site to force it open or shut."
    if forced:
        names = (f"{instance.sites.names[instance.site_index(s)]} {forced[s]}" for s in forced)
        note = f"Forced: {', '.join(names)}. Click again to free."
    stopped = result.replications["status"].str.startswith("time limit")
    if stopped.any():
        note = f"{stopped.sum()} of {len(stopped)} replications met the time limit. {note}"
    return f"{seconds:.1f} s. {note}"


def save_link(evaluation: Evaluation) -> Html:
    data = base64.b64encode(design_csv(evaluation).encode("utf-8-sig")).decode()
    return Html(f'<a download="design.csv" href="data:text/csv;base64,{data}">Save CSV</a>')
