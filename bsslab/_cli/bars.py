"""Progress bars on standard error."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from bsslab._support.progress import Forecast, OnProgress, Progress


@contextmanager
def progress_bars() -> Iterator[OnProgress]:
    """Yield a progress callback. Its bar appears once the work has taken half a second."""
    layout, forecast = "{percentage:3.0f}%|{bar:20}| [{elapsed}] {desc}", Forecast()
    with tqdm(delay=0.5, leave=False, miniters=0, bar_format=layout) as bar:

        def show(event: Progress) -> None:
            forecast.note(event)
            bar.set_description_str(f"{event.stage}: {forecast}", refresh=False)
            bar.total, bar.n, bar.last_print_n = event.total, event.done, 0  # it may go back
            bar.update(0)

        def tick() -> None:  # a long step sends no events
            while not finished.wait(0.5):
                if bar.total:
                    bar.update(0)

        finished = threading.Event()
        threading.Thread(target=tick, daemon=True).start()
        try:
            yield show
        finally:
            finished.set()
