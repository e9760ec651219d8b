"""The `bsslab` command."""

import importlib
import io
import sys
import warnings
from typing import Any

import click

from bsslab._support.checks import InputError

# Commands load on demand, so that `bsslab saa` does not wait for Jupyter.
_COMMANDS = {
    "app": "app",
    "example": "data",
    "import-trips": "data",
    "lab": "notebooks",
    "report": "reports",
    "saa": "solving",
    "simulate": "day",
    "solve": "solving",
}


def _escape_unprintable() -> None:
    """Print a letter that the terminal's encoding lacks as an escape, instead of failing.

    JSON is printed in ASCII, so it needs no escape and stays valid.
    """
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


class _Commands(click.Group):
    def main(self, *args: Any, **options: Any) -> Any:
        _escape_unprintable()
        return super().main(*args, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module = importlib.import_module(f"{__name__}.{_COMMANDS[cmd_name]}")
        return getattr(module, f"{cmd_name.replace('-', '_')}_command")

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():  # not `formatwarning`, which plotly 5 replaces
                warnings.showwarning = _show_warning
                return super().invoke(ctx)
        except InputError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"Warning: {message}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="bsslab")
def main() -> None:
    """Where to put bike-share stations, docks and lanes when demand is uncertain."""
