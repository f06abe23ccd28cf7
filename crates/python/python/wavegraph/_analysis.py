"""Methods that work on a whole array or recording."""

import json
import math
import operator
import os
import tempfile
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import write
from ._results import warn
from ._values import Quantity, as_pairs, without_underscores

__all__ = [
    "ExponentialSum",
    "Pyramid",
    "Recovered",
    "Tone",
    "decompose",
    "esprit",
    "inspect",
    "measure_tone",
    "recover",
]


def _vector(name: str, x: ArrayLike, dtype: type[np.float64 | np.complex128]) -> NDArray[Any]:
    array = np.asarray(x)
    if array.ndim != 1:
        raise ValueError(f"`{name}` has the shape {array.shape}; give one channel, with one dimension")
    if dtype is np.float64 and np.iscomplexobj(array):
        raise ValueError(f"`{name}` is complex; give its real and its imaginary part in turn")
    if not np.isfinite(array).all():
        raise ValueError(f"`{name}` has values that are not finite; replace them, as `numpy.nan_to_num` does")
    return np.require(array, dtype, ["C", "A"])


def _count(name: str, count: int) -> int:
    if operator.index(count) < 0:
        raise ValueError(f"`{name}` is negative; give a count")
    return count


def _hertz(rate: float) -> float:
    if isinstance(rate, str) or not 0 < rate < math.inf:
        raise ValueError(f"`rate` is {rate!r}; give the samples per second as a number")
    return rate


@dataclass(frozen=True, eq=False)
class ExponentialSum:
    """The sum of `weights * exp((2j * pi * frequencies - dampings) * t)`, with t = 0 at the first sample.

    Calling it with times gives its values. `max_error` is its largest distance from a sample.
    """

    frequencies: NDArray[np.float64]
    dampings: NDArray[np.float64]
    weights: NDArray[np.complex128]
    max_error: float

    def __call__(self, times: ArrayLike) -> NDArray[np.complex128]:
        exponents = np.multiply.outer(np.asarray(times), 2j * np.pi * self.frequencies - self.dampings)
        values: NDArray[np.complex128] = np.exp(exponents) @ self.weights
        return values


def esprit(
    x: ArrayLike, rate: float = 1.0, *, order: int | None = None, tolerance: float | None = None
) -> ExponentialSum:
    """Fits damped exponentials to `x`, in the order of rising frequency. A real tone takes two.

    Give their count as `order`, up to 64. Or give `tolerance`, for one term for each singular value of at
    least that share of the largest.
    """
    order = None if order is None else _count("order", order)
    terms, max_error = _native.esprit(_vector("x", x, np.complex128), order, tolerance)
    frequencies, dampings, weights = np.array(terms, np.complex128).reshape(-1, 3).T
    return ExponentialSum(frequencies.real * _hertz(rate), dampings.real * rate, weights, max_error)


@dataclass(frozen=True, eq=False)
class Recovered:
    """One repeat of a recovered signal.

    Attributes:
        penalty: The weight λ of sparsity that was used.
        residual: The RMS of what the signal does not explain, as a share of the measurement's.
    """

    signal: NDArray[np.float64]
    penalty: float
    residual: float
    iterations: int
    converged: bool


def recover(
    measured: ArrayLike,
    codes: ArrayLike,
    step: ArrayLike,
    *,
    continuous: bool = False,
    penalty: float | None = None,
) -> Recovered:
    """Recovers a repeating signal that was multiplied by codes, and then measured by a slow system.

    Args:
        measured: What was recorded, with one row for each repeat.
        codes: The code for each of those samples.
        step: The slow system's step response, which is taken to have settled at its end.
        continuous: Whether each repeat followed the last with no pause. Otherwise each started from rest.
        penalty: The weight λ of sparsity in the unitary DFT. By default cross-validation chooses it.
    """
    shape = np.shape(measured)
    if len(shape) != 2 or np.shape(codes) != shape:
        raise ValueError(
            f"`measured` is {shape} and `codes` {np.shape(codes)}; give both as (repeats, length)"
        )
    if penalty is not None and not 0 <= penalty < math.inf:
        raise ValueError(f"`penalty` is {penalty}; give 0 or more")
    measured = _vector("measured", np.ravel(measured), np.float64)
    codes = _vector("codes", np.ravel(codes), np.float64)
    step = _vector("step", step, np.float64)
    return Recovered(*_native.recover(measured, codes, step, shape[1], continuous, penalty))


@dataclass(eq=False)
class Pyramid:
    """The `approximation` of the coarsest level, and the `details` with the finest first."""

    approximation: NDArray[np.float64]
    details: list[NDArray[np.float64]]
    wavelet: str
    length: int
    _band_lengths: list[int] = field(repr=False)

    def reconstruct(self) -> NDArray[np.float64]:
        """The signal, with any changes that were made to the coefficients."""
        bands = [_vector("a band", band, np.float64) for band in (self.approximation, *self.details)]
        if (lengths := [len(band) for band in bands]) != self._band_lengths:
            raise ValueError(
                f"the bands have the lengths {lengths}, not {self._band_lengths}; zero one to drop it"
            )
        return _native.reconstruct(bands[0], bands[1:], self.wavelet, self.length)


def decompose(x: ArrayLike, wavelet: str, levels: int) -> Pyramid:
    """Splits `x` into octaves, as PyWavelets' `wavedec` does in the mode "zero".

    `wavelet` is "haar", or "db2" to "db10".
    """
    signal = _vector("x", x, np.float64)
    approximation, details = _native.decompose(signal, wavelet, _count("levels", levels))
    return Pyramid(
        approximation, details, wavelet, len(signal), [len(band) for band in (approximation, *details)]
    )


@dataclass(frozen=True)
class Tone:
    """Figures of the strongest tone. Ratios are in dB, and DC is ignored.

    Attributes:
        amplitude: Its peak.
        snr: Its ratio to the noise, without harmonics 2 to 10.
        sinad: Its ratio to noise and distortion together.
        sfdr: Its ratio to the strongest spur.
        enob: The bits of an ideal converter with this SINAD, for a tone at full scale.
    """

    frequency: float
    amplitude: float
    snr: float
    sinad: float
    sfdr: float
    enob: float


def measure_tone(x: ArrayLike, rate: float = 1.0) -> Tone:
    """Measures the strongest tone in `x`, which needs 512 samples and 8 cycles at least."""
    frequency, *figures = _native.measure_tone(_vector("x", x, np.complex128))
    return Tone(frequency * _hertz(rate), *figures)


def inspect(
    recording: str | os.PathLike[str] | ArrayLike,
    rate: Quantity | None = None,
    *,
    faint: bool = False,
    **settings: Any,
) -> list[dict[str, Any]]:
    """Finds the signals in IQ, with their modulation and their frames, as `wavegraph inspect --json` does.

    `recording` is a path or an array. The keywords are what a file does not say (`format`, `frequency`), a
    part of it (`start`, `duration`), and the detector's `threshold`, `resolution` and `gap`. `faint` keeps
    the signals that the radio itself has probably made.
    """
    if isinstance(recording, str | os.PathLike):
        pairs = as_pairs(without_underscores({"rate": rate, **settings}))
        findings, warnings = _native.inspect(os.fsdecode(recording), pairs, faint)
        warn(warnings)
        signals: list[dict[str, Any]] = json.loads(findings)["signals"]
        return signals
    if rate is None or not np.iscomplexobj(recording) or np.ndim(recording) != 1:
        raise ValueError("give one complex channel and its `rate`; `read` makes one of I and Q with iq=True")
    # Each signal is read a second time by itself, which takes a file.
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "samples.cf32")
        write(path, recording, rate)
        return inspect(path, rate, faint=faint, **settings)
