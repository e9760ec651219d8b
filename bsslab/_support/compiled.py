"""The decorator for numba kernels.

A kernel is compiled on first use and kept on disk. A cache that is damaged or cannot be written is
only a miss. Kernels release the interpreter's lock, so threads run them in parallel.
"""

import gc
import logging
import sys
import zlib
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import cpu, event
from numba.core.caching import FunctionCache

from bsslab._support.progress import Progress
from bsslab._support.running import current_options
from bsslab._support.types import Fields

Function = TypeVar("Function", bound=Callable[..., Any])

# To numba, a plain 0 has a type of its own, and compiles a second copy of the step it is given.
ZERO: Any = np.int64(0)

# Kernels are called from Python or from each other, never through C function pointers.
_OPTIONS: Fields = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

# Steps run faster without reference counts. The switch is private to numba, so it is
# used only where it exists.
_UNCOUNTED = {"_nrt": False} if hasattr(getattr(cpu, "CPUTargetOptions", None), "_nrt") else {}

_functions = defaultdict[Path, set[str]](set)  # by folder, like the next
_compiled = defaultdict[Path, set[str]](set)
_was_collecting: list[bool] = []  # the garbage collector's state before each unfinished compilation


def kernel(function: Function) -> Function:
    """Compile a function on first use, and keep the result on disk if anywhere is writable.

    It may call only the steps of its own folder. Numba's cache misses changes to steps in other
    files, so the cached code is named after all the compiled sources there.
    """
    function.__qualname__ += f"_{_edition(_folder(function))}"
    compiled = _jit(function, _OPTIONS)
    with suppress(RuntimeError, OSError):  # numba found no folder for its cache
        compiled._cache = _ForgivingCache(function)  # where `cache=True` would put numba's own
    return compiled


def step(function: Function) -> Function:
    """Compile a part of a kernel. It may not allocate, and so needs no reference counting."""
    return _jit(function, _OPTIONS | _UNCOUNTED | {"no_cpython_wrapper": True})


def _jit(function: Any, options: Fields) -> Any:
    _functions[_folder(function)].add(function.__name__)
    return numba.njit(**options)(function)


def _folder(function: Any) -> Path:
    return Path(function.__code__.co_filename).parent


@cache
def _edition(folder: Path) -> int:
    sources = [path.read_bytes() for path in sorted(folder.glob("*.py"))]
    return zlib.crc32(b"".join(text for text in sources if b"@kernel" in text or b"@step" in text))


class _ForgivingCache(FunctionCache):
    """Numba's cache of one kernel, in which whatever cannot be read or written is a miss."""

    def load_overload(self, *key: Any) -> Any:
        try:
            return super().load_overload(*key)
        except Exception:  # a damaged pickle can raise nearly anything
            with suppress(OSError):
                self.flush()  # so that the next save is not stopped by the same damage
            return None

    def save_overload(self, *entry: Any) -> None:
        with suppress(Exception):
            super().save_overload(*entry)


class _WhileCompiling(event.Listener):
    """Reports the progress of compiling, and pauses the garbage collector meanwhile.

    Numba makes so many objects that collecting would take a tenth of the time. It holds a lock
    around these calls, so only one thread is ever between them.
    """

    def on_start(self, event: Any) -> None:
        if _folder(event.data["dispatcher"].py_func) not in _functions:
            return
        if not (_compiled or _was_collecting):  # this is the first
            logging.getLogger("bsslab").warning("Compiling the solvers; this takes a few seconds.")
        _was_collecting.append(gc.isenabled())
        gc.disable()

    def on_end(self, event: Any) -> None:
        function = event.data["dispatcher"].py_func
        if (folder := _folder(function)) not in _functions:
            return
        if _was_collecting.pop():
            gc.enable()
        _compiled[folder].add(function.__name__)
        stage = f"compiling the solvers, part {len(_compiled)}"
        done, total = len(_compiled[folder]), len(_functions[folder])
        if progress := current_options().progress:
            progress(Progress(stage, done, total))
        elif "ipykernel" in sys.modules:
            print(f"\r{stage.capitalize()}: {done} of {total}  ", end="", file=sys.stderr)


event.register("numba:compile", _WhileCompiling())
