"""YAML, read with every scalar left as text, so that `007` and `1e-3` keep their meaning."""

import warnings
from typing import Any

import yaml

from bsslab._support.checks import InputError


def parse_yaml(text: str, label: str, spare: int = 0) -> Any:
    """Return lists, mappings and text. Aliases may double the text, and add `spare` characters."""
    room = 2 * len(text) + spare

    def value_of(node: yaml.Node) -> Any:
        nonlocal room
        room -= len(node.value) or 1
        if room < 0:
            raise InputError(
                f"{label} grows too large when its aliases (*name) are written out. Use fewer."
            )
        if isinstance(node, yaml.ScalarNode):
            return node.value
        if isinstance(node, yaml.SequenceNode):
            return list(map(value_of, node.value))
        mapping = {}
        for pair in node.value:
            key, value = map(value_of, pair)
            if key in mapping:
                message = f"{label} gives {key} more than once; only the last is used."
                warnings.warn(message, stacklevel=2)
            mapping[key] = value
        return mapping

    try:
        root = yaml.compose(text, yaml.BaseLoader)
        return root and value_of(root)
    except (yaml.YAMLError, RecursionError, TypeError) as error:  # TypeError: a list as a key
        raise InputError(f"{label} is not valid YAML: {' '.join(str(error).split())}") from None
