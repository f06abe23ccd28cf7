"""Turns arrays into the interleaved values that a run takes, and back."""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Values: TypeAlias = NDArray[np.float32]

# The most values of an array that are converted at once, so that no whole copy of it is made.
PIECE = 1 << 18

# An array with more columns than this, and than rows, has its time along the wrong axis.
MOST_LIKELY_CHANNELS = 1024

KINDS = {"b": "bits", "i": "real", "u": "real", "f": "real", "c": "complex"}
FORMATS = {"bits": "bits", "real": "f32", "complex": "cf32"}


class Layout(NamedTuple):
    """What a stream of samples carries."""

    kind: str
    channels: int

    @classmethod
    def of(cls, samples: NDArray[Any]) -> "Layout":
        return cls(KINDS[samples.dtype.kind], 1 if samples.ndim == 1 else samples.shape[1])

    def __str__(self) -> str:
        return f"{self.channels} channel(s) of {self.kind} samples"

    @property
    def width(self) -> int:
        """The count of values in a sample."""
        return self.channels * (2 if self.kind == "complex" else 1)

    def shaped(self, values: Values, keeps_columns: bool = False) -> NDArray[Any]:
        """A view of interleaved values with one column for each channel. Only bits are copied."""
        samples: NDArray[Any] = values
        if self.kind == "complex":
            samples = values.view(np.complex64)
        elif self.kind == "bits":
            samples = values.astype(np.bool_)
        return samples.reshape(-1, self.channels) if self.channels > 1 or keeps_columns else samples


def as_samples(x: ArrayLike, may_be_wide: bool = False) -> NDArray[Any]:
    if isinstance(x, bytes | bytearray):
        return np.unpackbits(np.frombuffer(x, np.uint8)).view(np.bool_)
    if hasattr(x, "mask") and np.ma.is_masked(x):
        raise ValueError("some of the samples are masked; say what they are, as with `x.filled(0)`")
    samples = np.asarray(x)
    if samples.dtype.kind not in KINDS:
        raise TypeError(f"samples are numbers, not {samples.dtype}; `wavegraph.read` gives those of a file")
    if samples.ndim not in (1, 2) or 0 in samples.shape[1:]:
        raise ValueError(
            f"the samples have the shape {samples.shape}; give (samples,) or (samples, channels)"
        )
    if not may_be_wide and samples.ndim == 2 and samples.shape[1] > max(len(samples), MOST_LIKELY_CHANNELS):
        raise ValueError(f"the samples have the shape {samples.shape}, but channels are columns; give `x.T`")
    return samples


def interleaved(samples: NDArray[Any]) -> Values:
    single = np.complex64 if samples.dtype.kind == "c" else np.float32
    return np.require(samples, single, ["C", "A"]).reshape(-1).view(np.float32)


def pieces(samples: NDArray[Any]) -> Iterator[Values | NDArray[np.float64]]:
    """The interleaved values: the array's own memory if it has them so, and else a piece at a time."""
    is_float = samples.dtype in (np.float32, np.float64, np.complex64, np.complex128)
    if is_float and samples.flags.c_contiguous and samples.flags.aligned:
        yield samples.reshape(-1).view(samples.real.dtype)
        return
    rows = max(1, PIECE // Layout.of(samples).width)
    for start in range(0, len(samples), rows):
        yield interleaved(samples[start : start + rows])
