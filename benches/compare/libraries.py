"""The workloads in liquid-dsp and libsoxr, called a block at a time.

They get their samples as floats that are in the cache, so they pay for no reading and no conversion.
"""

import ctypes
import ctypes.util
from collections.abc import Callable
from ctypes import c_double, c_float, c_size_t, c_void_p
from functools import cache

import numpy as np
from numpy.typing import NDArray
from workloads import OFFSET, RATE, SAMPLES, taps

BLOCK = 15_000
Step = Callable[[c_void_p, c_void_p], object]


@cache
def library(name: str) -> ctypes.CDLL:
    return ctypes.CDLL(ctypes.util.find_library(name) or f"lib{name}.so")


def create(name: str, function: str, *arguments: object) -> c_void_p:
    constructor = getattr(library(name), function)
    constructor.restype = c_void_p
    return c_void_p(constructor(*arguments))


def lowpass(rate: float, passband: float, stopband: float) -> NDArray[np.float32]:
    """A Kaiser window for 80 dB."""
    length = int((80 - 7.95) / (14.36 * (stopband - passband) / rate)) | 1
    ideal = np.sinc((passband + stopband) / rate * (np.arange(length) - length // 2))
    shaped = ideal * np.kaiser(length, 7.86)
    return np.asarray(shaped / shaped.sum(), np.float32)


def decimator(kind: str, factor: int, count: int, *edges: float) -> Step:
    values = lowpass(*edges)
    state = create("liquid", f"firdecim_{kind}_create", factor, values.ctypes, len(values))
    execute = getattr(library("liquid"), f"firdecim_{kind}_execute_block")
    return lambda x, y: execute(state, x, count // factor, y)


def mixer() -> Step:
    state = create("liquid", "nco_crcf_create", 0)
    library("liquid").nco_crcf_set_frequency(state, c_float(2 * np.pi * OFFSET / RATE))
    return lambda x, y: library("liquid").nco_crcf_mix_block_down(state, x, y, BLOCK)


def demodulator(count: int) -> Step:
    state = create("liquid", "freqdem_create", c_float(0.3))
    return lambda x, y: library("liquid").freqdem_demodulate_block(state, x, count, y)


def fast_filter(length: int) -> Step:
    values = taps(length)
    state = create("liquid", "fftfilt_crcf_create", values.ctypes, length, BLOCK)
    return lambda x, y: library("liquid").fftfilt_crcf_execute(state, x, y)


def direct_filter(length: int) -> Step:
    values = taps(length)
    state = create("liquid", "firfilt_crcf_create", values.ctypes, length)
    return lambda x, y: library("liquid").firfilt_crcf_execute_block(state, x, BLOCK, y)


def in_blocks(*steps: Step) -> Callable[[], object]:
    buffers = [
        np.random.default_rng(3).standard_normal(4 * BLOCK).astype(np.float32) for _ in range(len(steps) + 1)
    ]
    pointers = [buffer.ctypes.data_as(c_void_p) for buffer in buffers]

    def run() -> None:
        for _ in range(SAMPLES // BLOCK):
            for step, x, y in zip(steps, pointers, pointers[1:], strict=False):
                step(x, y)

    return run


def liquid_runs(name: str) -> list[Callable[[], object]]:
    if name == "wbfm":
        channel, audio = decimator("crcf", 10, BLOCK, RATE, 100e3, 140e3), BLOCK // 10
        return [
            in_blocks(mixer(), channel, demodulator(audio), decimator("rrrf", 5, audio, 240e3, 15e3, 19e3))
        ]
    if name == "narrow":
        first = decimator("crcf", 20, BLOCK, RATE, 6e3, 102e3)
        return [in_blocks(mixer(), first, decimator("crcf", 5, BLOCK // 20, 120e3, 6e3, 18e3))]
    if name == "fir64":
        return [in_blocks(direct_filter(64)), in_blocks(fast_filter(64))]
    if name == "fir1024":
        return [in_blocks(fast_filter(1024))]
    return [in_blocks(demodulator(BLOCK))] if name == "fm_demod" else []


def soxr_runs(name: str) -> list[Callable[[], object]]:
    if name != "resample":
        return []
    # With no specification it takes floats, at high quality.
    state = create("soxr", "soxr_create", c_double(44_100), c_double(48_000), 1, None, None, None, None)
    sizes, given = (c_size_t(BLOCK), c_size_t(4 * BLOCK)), ctypes.byref(c_size_t())
    return [
        in_blocks(lambda x, y: library("soxr").soxr_process(state, x, sizes[0], None, y, sizes[1], given))
    ]
