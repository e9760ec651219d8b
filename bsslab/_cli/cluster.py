"""The `--scheduler` option."""

import logging
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

import click

from bsslab._support.checks import InputError

PATIENCE = 10  # seconds to wait for the scheduler, and then for a first worker

scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on a Dask cluster, such as tcp://127.0.0.1:8786."
)


@contextmanager
def cluster(address: str | None) -> Iterator[Executor | None]:
    """Yield the executor of the Dask scheduler at `address`, or None without one."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. In the checkout: pip install ".[cluster]"'
        ) from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it logs tracebacks
    try:
        client = Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError:
            raise InputError(f"The scheduler at {address} has no workers; start one.") from None
        try:
            yield client.get_executor(pure=False)
        except Exception as error:  # Dask has many errors for this, from several libraries
            if client.status == "running" and not isinstance(error, KilledWorker):
                raise
            raise InputError(
                f"The scheduler at {address} or its workers stopped. Start them, and run the "
                "command again. A batch keeps its finished reports."
            ) from None
