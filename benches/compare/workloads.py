"""What every contender is asked to do."""

from pathlib import Path
from typing import Final

import numpy as np
from numpy.typing import NDArray

SAMPLES: Final = 48_000_000
RATE: Final = 2.4e6
OFFSET: Final = 250e3
RADIO: Final = Path("radio.cs8")
AUDIO: Final = Path("audio.f32")
NAMES: Final = ("wbfm", "narrow", "fir64", "fir1024", "fm_demod", "sync", "chain", "resample")


def taps(count: int) -> NDArray[np.float32]:
    return (np.random.default_rng(count).standard_normal(count) / count).astype(np.float32)


def word() -> NDArray[np.complex64]:
    angles = np.random.default_rng(1).uniform(0, 2 * np.pi, 256)
    return np.asarray(np.cos(angles) + 1j * np.sin(angles), np.complex64)


def write_inputs() -> None:
    random = np.random.default_rng(2)
    random.integers(-64, 64, 2 * SAMPLES, dtype=np.int8).tofile(RADIO)
    (random.random(SAMPLES, dtype=np.float32) - 0.5).tofile(AUDIO)
    word().tofile("word.cf32")
