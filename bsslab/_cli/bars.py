"""Progress bars on standard error."""

from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from bsslab._support.progress import OnProgress, Progress


@contextmanager
def progress_bars() -> Iterator[OnProgress]:
    """Yield a progress callback. Its bar appears once the work has taken half a second."""
    layout = "{desc}: {percentage:3.0f}%|{bar}| {n}/{total} [{elapsed}]"
    with tqdm(delay=0.5, leave=False, miniters=0, bar_format=layout) as bar:

        def show(event: Progress) -> None:
            bar.set_description_str(event.stage, refresh=False)
            bar.total, bar.n = event.total, event.done
            bar.update(0)

        yield show
