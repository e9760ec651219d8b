"""A notebook's parameters, and the checking of values for them.

Papermill only warns about a misspelt name, and guesses types from text. Here the type comes from
the parameters cell: from an annotation, or else from the default.
"""

import ast
import math
import os
import re
from configparser import ConfigParser
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from bsslab._support.checks import InputError
from bsslab.reporting.yaml_text import parse_yaml

_NUMBER = r"[-+]?(0|[1-9]\d*)?(\.\d+)?(?<=\d)([eE][-+]?\d+)?"  # with no leading zero
_WANTED = {
    "int": "a whole number",
    "float": "a number",
    "number": "a number",
    "bool": "true or false",
    "str": "text",
    "list": "a list, such as [1, 2]",
    "dict": "a mapping, such as {lane_cost: 100}",
}


class Parameter(NamedTuple):
    default: Any
    kind: str  # as it would be annotated


def tags(cell: Any) -> list[str]:
    return cell.metadata.get("tags", [])


def parameter_cells(notebook: Any) -> list[Any]:
    return [c for c in notebook.cells if c.cell_type == "code" and "parameters" in tags(c)]


def declared(notebook: Any, path: Path) -> dict[str, Parameter]:
    """Return the parameters that the cells tagged `parameters` assign."""
    source = "\n".join(cell.source for cell in parameter_cells(notebook))
    try:
        module = ast.parse(re.sub(r"(?m)^[%!].*$", "", source))  # without IPython's magics
    except SyntaxError as error:
        raise InputError(f"{path}: its parameters cell is not Python: {error}.") from None
    found = {}
    for statement in module.body:
        match statement:
            case ast.AnnAssign(ast.Name(name), hint, ast.expr() as value):
                found[name] = _parameter(value)._replace(kind=ast.unparse(hint))
            case ast.Assign([ast.Name(name)], value):
                found[name] = _parameter(value)
    return found


def _parameter(default: ast.expr) -> Parameter:
    with suppress(ValueError, TypeError):
        value = ast.literal_eval(default)
        return Parameter(value, _kind_of(value))
    return Parameter(ast.unparse(default), "")


def _kind_of(value: Any) -> str:
    if isinstance(value, list | tuple):
        kinds = set(map(_kind_of, value))
        if kinds == {"number", "float"}:
            return "list[float]"
        return f"list[{kinds.pop()}]" if len(kinds) == 1 else "list"
    # A default of 50 does not mean that 2.5 is wrong. Only an annotation requires a whole number.
    return "number" if type(value) is int else type(value).__name__


def convert(name: str, value: Any, kind: str) -> Any:
    """Return `value` as the given kind. Text is parsed; anything else must already fit."""
    value = os.fspath(value) if isinstance(value, os.PathLike) else value
    value = value.tolist() if hasattr(value, "tolist") else value
    if optional := re.fullmatch(r"(.+) \| None|Optional\[(.+)\]", kind):
        if str(value).lower() in ("none", "null", "~", ""):
            return None
        kind = optional[1] or optional[2]
    outer, _, inner = kind.removesuffix("]").partition("[")
    outer, parsed = outer.lower(), value
    if outer not in _WANTED:
        return _guess(name, value)
    if outer in ("list", "dict") and isinstance(value, str):
        no_brackets = outer == "list" and not value.lstrip().startswith("[")
        parsed = parse_yaml(f"[{value}]" if no_brackets else value, f"The parameter {name}")
    match outer, parsed:
        case "list", [*_]:
            return [convert(f"{name}[{k}]", item, inner) for k, item in enumerate(parsed)]
        case "dict", {}:
            inner = inner.partition(", ")[2]
            return {str(key): convert(f"{name}.{key}", parsed[key], inner) for key in parsed}
        case "str", str():
            return value
    with suppress(ValueError, KeyError):
        text = str(value).lower()
        if outer == "bool":
            return ConfigParser.BOOLEAN_STATES[text]
        if outer in ("int", "number") and float(text).is_integer():
            return round(Decimal(text))  # exact, even for a long seed
        if outer in ("float", "number") and math.isfinite(float(text)):
            return float(text)
    raise InputError(f"The parameter {name} is {value!r:.80}; it must be {_WANTED[outer]}.")


def _guess(name: str, value: Any) -> Any:
    """Without a declared kind, read text as what it looks like. `007` stays text."""
    match value:
        case None | int() | float():
            return value
        case [*_]:
            return convert(name, value, "list")
        case {}:
            return convert(name, value, "dict")
        case str():
            if value.startswith(("[", "{")):
                return _guess(name, parse_yaml(value, f"The parameter {name}"))
            if re.fullmatch(_NUMBER, value):
                return convert(name, value, "float" if "." in value else "number")
            return {"true": True, "false": False, "null": None}.get(value.lower(), value)
    raise InputError(
        f"The parameter {name} is a {type(value).__name__}, which a notebook cannot be given."
    )
