"""Exports that are imported on first use, so that a program loads only what it needs."""

import importlib
import sys
from collections.abc import Callable
from typing import Any


def lazy_exports(
    package: str, **homes: str
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Return a package's `__getattr__` and `__dir__`. `homes` gives each name's module in bsslab.

    A name whose home has the same name stands for that module itself.
    """

    def attribute(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = importlib.import_module(f"bsslab.{homes[name]}")
        return module if homes[name] == name else getattr(module, name)

    def names() -> list[str]:
        return sorted({*vars(sys.modules[package]), *homes})

    return attribute, names


def skip_iri_grammar() -> None:
    """Save seconds when nbformat loads: jsonschema would build a grammar that no notebook needs."""
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
