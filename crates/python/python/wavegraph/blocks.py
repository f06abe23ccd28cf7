"""A function for each block type, which returns the block as a dict.

    >>> from wavegraph import blocks
    >>> blocks.lowpass(pass_="3k", stop="4k")
    {'type': 'lowpass', 'pass': '3k', 'stop': '4k'}

A parameter that is one of Python's own words ends in `_`.
"""

from typing import Any

from . import _reference, _values


def _block(type_name: str, parameters: dict[str, Any]) -> dict[str, Any]:
    return {"type": type_name, **_values.without_underscores(parameters)}


_functions = [_reference.function(block, __name__, _block) for block in _reference.blocks()]
globals().update({function.__name__: function for function in _functions})
__all__ = [function.__name__ for function in _functions]
