"""Designs filters."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._results import warn
from ._values import Recorded, as_pairs, without_underscores

__all__ = ["Design", "design"]

# The keys of a coefficient file that are not figures of its design.
OF_THE_FILTER = ("format", "version", "method", "rate", "b", "a", "sections", "period", "parameters")


@dataclass(frozen=True, eq=False)
class Design(Recorded):
    """A filter, and what was measured on it. A block takes it wherever it takes a coefficient file.

    Attributes:
        b: The numerator, in rising powers of 1/z, as `scipy.signal.lfilter` takes it. A periodic filter has
            one row for each phase.
        a: The denominator, which is `[1]` for a FIR filter.
        sections: Second-order sections as `scipy.signal.sosfilt` takes them, if the design has any.
        error: What the method has minimised. docs/methods.md says what that is.
        rate: The sample rate that it is for, or `None` if it suits any.
        findings: All figures that `wavegraph design` prints, such as "delay", "ripple" and "attenuation".
        record: The text of its coefficient file, as JSON.
    """

    method: str
    b: NDArray[Any]
    a: NDArray[np.float64]
    sections: NDArray[np.float64] | None
    error: float
    rate: float | None
    findings: Mapping[str, Any]
    record: str = field(repr=False)


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A block takes the design's record, so a change to its arrays would have no effect."""
    array.flags.writeable = False
    return array


def design(method: str, /, *, bits: int | None = None, **parameters: Any) -> Design:
    """Designs a filter, as `wavegraph design` does.

    The keywords are the method's parameters, with `pass_` for `pass`. `wavegraph.methods` has a function with
    the documentation of each method. `bits` rounds the coefficients to fixed point.
    """
    if bits is not None and bits < 0:
        raise ValueError(f"`bits` is {bits}; give the width of a coefficient, such as 16")
    text, warnings = _native.design(method, as_pairs(without_underscores(parameters)), bits)
    warn(warnings)
    record = json.loads(text)
    b = np.array(record["b"], np.float64)
    taps = b.view(np.complex128)[:, 0] if b.ndim == 2 else b
    findings = {name: value for name, value in record.items() if name not in OF_THE_FILTER}
    return Design(
        method=record["method"],
        b=_read_only(taps.reshape(record["period"], -1) if "period" in record else taps),
        a=_read_only(np.array(record["a"], np.float64)),
        sections=np.array(record["sections"], np.float64) if "sections" in record else None,
        error=findings.get("error", np.nan),
        rate=record.get("rate"),
        findings=findings,
        record=text,
    )
