"""Writes Python values as a graph or a command line would."""

import json
import os
from collections.abc import Mapping
from functools import lru_cache
from numbers import Complex, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _native

Quantity: TypeAlias = float | np.integer[Any] | np.floating[Any] | str
Settings: TypeAlias = Mapping[str, Any]
Pairs: TypeAlias = tuple[tuple[str, str], ...]


class Recorded:
    """A value that a graph takes as the text of a coefficient file."""

    record: str


@lru_cache(maxsize=16)
def _numbers(data: bytes, dtype: np.dtype[Any], row: int | None) -> str:
    values = np.frombuffer(data, dtype)
    if dtype.kind == "c":
        return _native.format_numbers(values.astype(np.complex128).view(np.float64), 2)
    return _native.format_numbers(values.astype(np.float64), row)


def _array(array: NDArray[Any]) -> str:
    """The text of each array is kept, because writing a long filter takes longer than a short run with it."""
    is_plain = (array.dtype.kind == "f" and array.ndim in (1, 2)) or (
        array.dtype.kind == "c" and array.ndim == 1
    )
    if not is_plain or array.size == 0:
        return as_text(array.tolist())
    return _numbers(array.tobytes(), array.dtype, array.shape[1] if array.ndim == 2 else None)


def as_text(value: Any) -> str:
    """The value as it is written on the command line. `None` leaves a parameter unset."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, int | np.integer):
        return str(value)
    if isinstance(value, Real):
        return _number(float(value))
    if isinstance(value, Complex):
        return as_text([value.real, value.imag])
    if isinstance(value, np.ndarray):
        return _array(value)
    if isinstance(value, Recorded):
        return value.record
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, Mapping):
        return ",".join(f"{key}={as_text(item)}" for key, item in value.items())
    if isinstance(value, list | tuple | range):
        return f"[{', '.join(map(as_text, value))}]"
    raise TypeError(
        f"a parameter cannot be a {type(value).__name__}; give a number, a text, a list or an array"
    )


def _number(number: float) -> str:
    # A count may come out of a division, and a graph does not take 3.0 for 3.
    return repr(number).removesuffix(".0")


def _quoted(text: str) -> str:
    # JSON's escapes are TOML's too, but for the one control character that JSON lets through.
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(name: str) -> str:
    return name if name.isascii() and name.isidentifier() else _quoted(name)


def _as_toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(entries(value))} }}"
    if isinstance(value, list | tuple) and not all(isinstance(item, Complex) for item in value):
        return f"[{', '.join(map(_as_toml, value))}]"
    text = as_text(value)
    if isinstance(value, np.ndarray) and value.dtype.kind in "fc":
        return f'"{text}"'
    return _quoted(text.replace("${", "$${"))


def entries(table: Settings) -> list[str]:
    """The lines of a table in TOML."""
    return [f"{_key(name)} = {_as_toml(value)}" for name, value in table.items() if value is not None]


def as_pairs(settings: Settings | None) -> Pairs:
    if not isinstance(settings, Mapping | None):
        raise TypeError("settings are a dict, such as {'input': 'capture.cu8', 'source.rate': '2M'}")
    return tuple((name, as_text(value)) for name, value in (settings or {}).items())


def without_underscores(parameters: Settings) -> dict[str, Any]:
    """Keyword arguments under their names in a graph. Python's own words, such as `pass`, end in `_`."""
    return {name.removesuffix("_"): value for name, value in parameters.items() if value is not None}
