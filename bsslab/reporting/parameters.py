"""A notebook's parameters, and the checking of values for them.

Papermill only warns of a misspelt name, and guesses types from text. Here the type comes from the
parameters cell: from an annotation, or else from the default.
"""

import ast
import math
import os
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from bsslab._support.checks import InputError
from bsslab.reporting.yaml_text import parse_yaml

_TRUTH = dict.fromkeys(("true", "yes", "on", "1"), True)
_TRUTH |= dict.fromkeys(("false", "no", "off", "0"), False)
_NOTHING = ("none", "null", "~", "")
_OPTIONAL = re.compile(r"(.+) \| None|Optional\[(.+)\]")
_NUMBER = re.compile(r"[-+]?(0|[1-9]\d*)?(\.\d+)?(?<=\d)([eE][-+]?\d+)?")  # with no leading zero
_WANTED = {
    "int": "a whole number",
    "float": "a number",
    "bool": "true or false",
    "str": "text",
    "list": "a list, such as [1, 2]",
    "dict": "a mapping, such as {lane_cost: 100}",
}


class Parameter(NamedTuple):
    default: Any
    kind: str  # as it would be annotated; empty if unknown


def tags(cell: Any) -> list[str]:
    return cell.metadata.get("tags", [])


def _parameter_cells(notebook: Any) -> list[Any]:
    return [c for c in notebook.cells if c.cell_type == "code" and "parameters" in tags(c)]


def hold_parameters(notebook: Any, given: Mapping[str, Any]) -> None:
    """Keep later parameters cells from undoing `given`: Papermill sets them after the first."""
    for cell in _parameter_cells(notebook)[1:]:
        cell.source += "".join(f"\n{name} = {value!r}" for name, value in given.items())


def declared(notebook: Any, label: str) -> dict[str, Parameter]:
    """Return the parameters that the cells tagged `parameters` assign."""
    source = "\n".join(cell.source for cell in _parameter_cells(notebook))
    source = re.sub(r"(?m)^[%!].*$", "", source)  # IPython's magics are not Python
    try:
        statements = ast.parse(source).body
    except SyntaxError as error:
        raise InputError(f"{label}: its parameters cell is not Python: {error}.") from None
    found = {}
    for statement in statements:
        match statement:
            case ast.AnnAssign(
                target=ast.Name(id=name), value=ast.expr() as value, annotation=hint
            ):
                found[name] = Parameter(_literal(value)[0], ast.unparse(hint))
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                found[name] = Parameter(*_literal(value))
    return found


def _literal(node: ast.expr) -> tuple[Any, str]:
    try:
        value = ast.literal_eval(node)
    except (ValueError, TypeError):
        return ast.unparse(node), ""
    return value, _kind_of(value)


def _kind_of(value: Any) -> str:
    if isinstance(value, list | tuple):
        kinds = {_kind_of(item) for item in value}
        kinds -= {"number"} if "float" in kinds else set()
        return f"list[{kinds.pop()}]" if len(kinds) == 1 else "list"
    # A default of 50 does not say that 2.5 is wrong. Only an annotation makes a number whole.
    return {type(None): "", int: "number"}.get(type(value), type(value).__name__)


def convert(name: str, value: Any, kind: str) -> Any:
    """Return `value` as the given kind. Text is parsed; anything else must already fit."""
    value = os.fspath(value) if isinstance(value, os.PathLike) else value
    value = value.tolist() if hasattr(value, "tolist") else value
    if optional := _OPTIONAL.fullmatch(kind):
        if value is None or (isinstance(value, str) and value.lower() in _NOTHING):
            return None
        kind = optional[1] or optional[2]
    outer, _, inner = kind.removesuffix("]").partition("[")
    outer = outer.lower()
    if outer not in (*_WANTED, "number"):
        return _guess(name, value)
    try:
        return _converted(name, value, outer, inner)
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, OverflowError):
        wanted = _WANTED.get(outer, "a number")
        raise InputError(f"The parameter {name} is {value!r:.80}; it must be {wanted}.") from None


def _converted(name: str, value: Any, outer: str, inner: str) -> Any:
    if outer in ("list", "dict") and isinstance(value, str):
        bare = outer == "list" and not value.lstrip().startswith("[")
        value = parse_yaml(f"[{value}]" if bare else value, f"The parameter {name}")
    if outer == "list" and isinstance(value, list | tuple | range):
        return [convert(f"{name}[{k}]", item, inner) for k, item in enumerate(value)]
    if outer == "dict" and isinstance(value, Mapping):
        return {
            str(key): convert(f"{name}.{key}", item, inner.partition(", ")[2])
            for key, item in value.items()
        }
    if outer == "bool":
        return _TRUTH[str(value).lower()]
    if outer == "str" and isinstance(value, str):
        return value
    if outer in ("int", "float", "number") and not isinstance(value, bool):
        number = float(value)
        if outer != "float" and number.is_integer():
            return int(value) if str(value).isdecimal() else int(number)
        if outer != "int" and math.isfinite(number):
            return number
    raise ValueError


def _guess(name: str, value: Any) -> Any:
    """Without a declared kind, read what the text looks like. `007` stays text."""
    if isinstance(value, Mapping | list | tuple | range):
        return _converted(name, value, "dict" if isinstance(value, Mapping) else "list", "")
    if value is None or isinstance(value, int | float):
        return value
    if not isinstance(value, str):
        raise InputError(
            f"The parameter {name} is a {type(value).__name__}, which a notebook cannot be given."
        )
    if value.startswith(("[", "{")):
        return _guess(name, parse_yaml(value, f"The parameter {name}"))
    if _NUMBER.fullmatch(value):
        return convert(name, value, "float" if "." in value else "number")
    return {"true": True, "false": False, "null": None}.get(value.lower(), value)
