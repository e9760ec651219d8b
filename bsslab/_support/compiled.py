"""The decorator for numba kernels."""

import logging
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels are called from Python or from each other, never through C function pointers.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

# Numba's cache misses changes to a kernel's steps in other files. Naming the cached code after
# all compiled sources keeps it fresh.
_SOURCES = [path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))]
_EDITION = zlib.crc32(b"".join(text for text in _SOURCES if b"@kernel" in text or b"@step" in text))


def kernel(function: Function) -> Function:
    """Compile a function on first use, and keep the result on disk if anywhere is writable."""
    function.__qualname__ += f"_{_EDITION}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # numba found no folder for its cache
        return cast(Function, numba.njit(**_OPTIONS)(function))


def step(function: Function) -> Function:
    """Compile a part of a kernel. It may not allocate, and so needs no reference counting."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(**options)(function))


class _CompileNotice(event.Listener):
    told = False

    def on_start(self, event: Any) -> None:
        module = event.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("bsslab.") and not self.told:
            self.told = True
            logging.getLogger("bsslab").warning("Compiling the solvers; this takes a few seconds.")

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
