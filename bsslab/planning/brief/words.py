"""Amounts, counts and lists as a planner would write them."""

from collections.abc import Iterable

from bsslab._support.interval import Interval
from bsslab._support.summary import money
from bsslab.model.evaluation import Evaluation
from bsslab.model.instance import Instance


def yearly(instance: Instance, amount: float | Interval) -> str:
    return priced(instance, amount, "a year")


def priced(instance: Instance, amount: float | Interval, period: str = "") -> str:
    """Return an amount with its currency and period, which go before any interval."""
    figure = str(amount) if isinstance(amount, Interval) else money(amount)
    first, *interval = figure.split(" ", 1)
    return " ".join(filter(None, [first, instance.currency, period, *interval]))


def scope(evaluation: Evaluation) -> str:
    """Return what a yearly figure rests on."""
    listed = evaluation.instance.demand.support
    if listed is not None and listed.are_days and len(listed) == 1:
        return f"if every day is like {listed.names[0]}"
    return evaluation.scope


def counted(number: float, noun: str, plural: str = "") -> str:
    return f"{number:,.0f} {noun if round(number) == 1 else plural or noun + 's'}"


def joined(items: Iterable[str], most: int = 8) -> str:
    """Return "a, b and c", with a count in place of any beyond the `most`."""
    names = list(items)
    if len(names) > most + 1:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def more_or_less(instance: Instance, change: float) -> str:
    return f"{priced(instance, abs(change))} {'less' if change < 0 else 'more'}"


def sentence(words: str) -> str:
    return f"{words[0].upper()}{words[1:]}."
