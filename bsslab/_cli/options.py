"""Options that several commands have."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import click

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
overwrite_option = click.option(
    "--overwrite", is_flag=True, help="Replace an instance that is there."
)
workers_option = click.option(
    "--workers", type=int, help="Threads. The default is one for each core."
)


def together(*options: Any) -> Callable[[Any], Any]:
    """Return one decorator for several options, in this order."""
    return lambda command: reduce(lambda inner, option: option(inner), options[::-1], command)
