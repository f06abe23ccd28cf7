"""Times the Python package beside scipy, on the same arrays and filters, and prints the ratios.

    python benches/scipy_peer.py

Each time is the best of several. A short call is timed with its filter already designed.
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

Array = NDArray[Any]


class Job(NamedTuple):
    name: str
    block: dict[str, Any]
    # It takes the samples, and a function that casts coefficients to their precision.
    theirs: Callable[[Array, Callable[[Array], Array]], Array]
    # Whether both compute the same samples, and not only ones as good.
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
            "resample_poly, by 147/160",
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


def best(call: Callable[[], object], tries: int) -> float:
    return min(timeit.repeat(call, number=1, repeat=tries))


def compare(job: Job, x: Array) -> str:
    def ours(x: Array) -> Array:
        return wg.process(x, RATE, [job.block]).samples

    def theirs(x: Array) -> Array:
        return job.theirs(x, lambda coefficients: coefficients.astype(x.real.dtype))

    if job.is_same:
        np.testing.assert_allclose(ours(x[:50_000])[:10_000], theirs(x[:50_000])[:10_000], atol=1e-4)
    own, other = best(lambda: ours(x), 7), best(lambda: theirs(x), 5)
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
