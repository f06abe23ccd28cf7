"""A function for each design method, which returns a `wavegraph.Design`.

    >>> from wavegraph import methods
    >>> round(methods.spline(degree=3, delay=3).error, 6)
    0.019238

A parameter that is one of Python's own words ends in `_`.
"""

from typing import Any

from . import _designs, _reference


def _design(method: str, parameters: dict[str, Any]) -> _designs.Design:
    return _designs.design(method, **parameters)


_functions = [_reference.function(method, __name__, _design) for method in _reference.methods()]
globals().update({function.__name__: function for function in _functions})
__all__ = [function.__name__ for function in _functions]
