"""YAML, read with every scalar left as text, so that `007` and `1e-3` keep their meaning."""

import warnings
from collections import Counter
from typing import Any

import yaml

from bsslab._support.checks import InputError


def parse_yaml(text: str, label: str, *, spare: int = 0) -> Any:
    """Return lists, mappings and text. Aliases may double the text, and add `spare` characters."""
    try:
        loader = yaml.BaseLoader(text)
        root = loader.get_single_node()
        if root is None:
            return None
        if _expanded_size(root, label, {}) > 2 * len(text) + spare + 1:
            raise InputError(
                f"{label} grows too large when its aliases (*name) are written out. Use fewer."
            )
        return loader.construct_document(root)
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{label} is not valid YAML: {' '.join(str(error).split())}") from None


def _expanded_size(node: yaml.Node, label: str, sizes: dict[yaml.Node, int]) -> int:
    """Return a node's size with its aliases written out, visiting each node once."""
    if isinstance(node, yaml.ScalarNode):
        return len(node.value) or 1
    if node not in sizes:
        children = node.value
        if isinstance(node, yaml.MappingNode):
            _warn_of_repeats(node, label)
            children = [child for pair in node.value for child in pair]
        sizes[node] = 1 + sum(_expanded_size(child, label, sizes) for child in children)
    return sizes[node]


def _warn_of_repeats(mapping: yaml.MappingNode, label: str) -> None:
    keys = Counter(key.value for key, _ in mapping.value if isinstance(key, yaml.ScalarNode))
    for key in (key for key, times in keys.items() if times > 1):
        warnings.warn(f"{label} gives {key} more than once; only the last is used.", stacklevel=2)
