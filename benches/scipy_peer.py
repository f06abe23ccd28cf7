"""Times the Python package beside scipy, on the same arrays and filters, and prints the ratios.

    python benches/scipy_peer.py

A long array counts with its best turn. A short call counts with its median, once its plan is kept.
"""

import timeit
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import wavegraph as wg
from numpy.typing import NDArray
from scipy import signal

LONG, SHORT = 1 << 23, 1024
RATE = 48_000
TURNS = 7

Array = NDArray[Any]


class Job(NamedTuple):
    name: str
    block: dict[str, Any]
    # It takes the samples, and a function that casts coefficients to their precision.
    theirs: Callable[[Array, Callable[[Array], Array]], Array]
    # Whether both give the same samples. `resample_poly` shifts its output by a fraction of a sample.
    is_same: bool = True


def jobs() -> list[Job]:
    taps, sections = signal.firwin(127, 0.3), signal.butter(8, 0.2, output="sos")
    room = np.random.default_rng(2).standard_normal(4096) * np.exp(-np.arange(4096) / 800) / 20
    # This is the filter that `resample_poly` designs by itself.
    poly = signal.firwin(2 * 10 * 160 + 1, 1 / 160, window=("kaiser", 5.0))
    return [
        Job("upfirdn, 127 taps", wg.blocks.fir(taps=taps), lambda x, cast: signal.upfirdn(cast(taps), x)),
        Job(
            "upfirdn, 127 taps, by 1/3",
            wg.blocks.fir(taps=taps, decimate=3),
            lambda x, cast: signal.upfirdn(cast(taps), x, down=3),
        ),
        Job(
            "resample_poly, its own taps",
            wg.blocks.fir(taps=147 * poly, interpolate=147, decimate=160),
            lambda x, cast: signal.resample_poly(x, 147, 160, window=cast(poly)),
            is_same=False,
        ),
        Job(
            "resample_poly, ours 120 dB",
            wg.blocks.resample(rate=44_100),
            lambda x, cast: signal.resample_poly(x, 147, 160, window=cast(poly)),
            is_same=False,
        ),
        Job(
            "sosfilt, 4 sections",
            wg.blocks.biquad(sections=sections),
            lambda x, cast: signal.sosfilt(cast(sections), x),
        ),
        Job(
            "oaconvolve, 4,096 taps",
            wg.blocks.fir(taps=room),
            lambda x, cast: signal.oaconvolve(x, cast(room)),
        ),
    ]


def seconds(call: Callable[[], object]) -> float:
    return timeit.timeit(call, number=1)


def compare(job: Job, x: Array) -> str:
    def ours(x: Array) -> Array:
        return wg.process(x, RATE, [job.block]).samples

    def theirs(x: Array) -> Array:
        return job.theirs(x, lambda coefficients: coefficients.astype(x.real.dtype))

    if job.is_same:
        np.testing.assert_allclose(ours(x[:50_000])[:10_000], theirs(x[:50_000])[:10_000], atol=1e-4)
    # The two take turns, so that a busy spell of the machine slows both.
    turns = [(seconds(lambda: ours(x)), seconds(lambda: theirs(x))) for _ in range(TURNS)]
    own, other = np.min(turns, axis=0)
    short = np.median(timeit.repeat(lambda: ours(x[:SHORT]), number=1, repeat=200))
    return f"{1e3 * own:8.1f}{1e3 * other:10.1f}{other / own:8.1f}{1e3 * short:12.2f}"


def main() -> None:
    random = np.random.default_rng(1)
    real = random.standard_normal(LONG)
    both = real + 1j * random.standard_normal(LONG)
    print(f"{LONG} samples{'':24}ours, ms scipy, ms   ratio  {SHORT}, ms")
    arrays: list[Array] = [real.astype(np.float32), real, both.astype(np.complex64)]
    for job in jobs():
        for x in arrays:
            print(f"{job.name:28}{x.dtype!s:11}{compare(job, x)}", flush=True)


if __name__ == "__main__":
    main()
