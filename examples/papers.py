"""Reproduces the published figures of the papers behind wavegraph's methods, and draws them.

    python examples/papers.py FOLDER

It needs scipy and matplotlib. It prints each figure beside ours, and fails if one is missed.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wavegraph as wg
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray
from scipy import signal, special

# In cycles per sample.
FREQUENCIES = np.linspace(0, 0.5, 2001)


class Claim(NamedTuple):
    """A published figure. Ours may be above it by `tolerance`, and below it too unless lower is better."""

    name: str
    published: float
    ours: float
    tolerance: float
    is_lower_better: bool = False

    @property
    def holds(self) -> bool:
        excess = self.ours - self.published
        return (excess if self.is_lower_better else abs(excess)) <= self.tolerance


def response(b: ArrayLike, a: ArrayLike = 1) -> NDArray[np.complex128]:
    return np.asarray(signal.freqz(b, a, FREQUENCIES, fs=1)[1])


def spline(axes: Axes) -> list[Claim]:
    """Nagahara, Wada and Yamamoto: the best prefilter for a cubic spline that waits for three samples."""

    def error(name: str, b: ArrayLike, a: ArrayLike = 1) -> float:
        magnitudes = abs(response([0, 0, 0, 1]) - response(b, a) * response(np.array([1, 4, 1]) / 6))
        axes.plot(FREQUENCIES, magnitudes, label=name)
        return float(magnitudes.max())

    recursive, short = wg.design("spline", degree=3, delay=3), wg.design("spline", degree=3, delay=3, taps=5)
    error("Least squares, as published", [0.0991561, -0.4599156, 1.721519, -0.4599156, 0.0991561])
    axes.set(title="Causal spline interpolation", xlabel="Cycles per sample", ylabel="Error")
    return [
        Claim("H∞ norm, recursive", 0.019238, error("H∞-optimal, recursive", recursive.b, recursive.a), 1e-6),
        Claim("H∞ norm, 5 taps", 0.038597, error("H∞-optimal, 5 taps", short.b), 0, is_lower_better=True),
        Claim("H∞ norm, least squares", 0.053446, short.findings["least_squares_error"], 1e-6),
    ]


def wavelet(axes: Axes) -> list[Claim]:
    """Ogura, Nagahara and Yamamoto: a prefilter beats the "wavelet crime". The paper has only plots."""
    model = [10 / 3, 31 / 3, 1]
    design = wg.design("wavelet", scaling="db2", delay=3, den=model, taps=8)
    # The wave is known at 16 times the rate at which it is sampled.
    times = np.arange(60 * 16) / 16
    wave = signal.sawtooth(2 * np.pi * times / 20 + np.pi / 2, 0.5)
    expand = wg.blocks.wavelet_expand(scaling="db2", factor=16)
    optimal = wg.process(wave[::16], 1, [wg.blocks.wavelet_prefilter(filter=design), expand])
    crime = wg.process(wave[::16], 1, [wg.blocks.delay(samples=1), expand])
    axes.plot(times + 3, wave, "k:", label="The wave, 3 samples later")
    for name, expansion in [("With the prefilter", optimal), ("The crime", crime)]:
        axes.plot(times, expansion.samples[: len(times)], label=name)
    axes.set(title="Optimal wavelet expansion", xlabel="Samples", xlim=(10, 50))
    return [Claim("Error against the crime's", 1, design.error / design.findings["crime_error"], 0, True)]


def inverse_sinc(axes: Axes) -> list[Claim]:
    """motchy's memorandum: 11 taps that make up for the droop of a converter that holds each sample."""
    published = [1.166240, -0.106996, 0.034475, -0.016454, 0.009530, -0.006189]
    taps = wg.design("inverse-sinc", taps=11).b
    droop = np.sinc(FREQUENCIES)
    axes.plot(FREQUENCIES, 20 * np.log10(droop), label="The converter")
    axes.plot(FREQUENCIES, 20 * np.log10(droop * abs(response(taps))), label="With the filter")
    axes.set(title="Inverse sinc", xlabel="Cycles per sample", ylabel="dB")
    return [Claim(f"Tap {index}", tap, taps[5 + index], 5e-6) for index, tap in enumerate(published)]


def esprit(axes: Axes) -> list[Claim]:
    """A sum of Bessel functions as a few damped exponentials."""
    times = np.linspace(0, 50, 200)
    x = special.jv(0, times) + special.jv(2, times) - 1j * (special.jv(1, times) + special.jv(3, times))
    fit = wg.esprit(x, 1 / times[1], tolerance=1e-3)
    errors = abs(fit(times) - x)
    axes.semilogy(times, abs(x), label="The function")
    axes.semilogy(times, errors, label="The error of the fit")
    axes.set(title="ESPRIT", xlabel="t", ylabel="Magnitude")
    return [Claim("Terms", 7, len(fit.weights), 0), Claim("Largest error", 6.1e-4, errors.max(), 0, True)]


def recovery(axes: Axes) -> list[Claim]:
    """Fujisawa, O-oka and Fukatsu: a 30 MHz triangle through a 3 MHz detector, here in simulation."""
    random = np.random.default_rng(1)
    nanoseconds = np.arange(1000)
    triangle = signal.sawtooth(2 * np.pi * 0.03 * nanoseconds, 0.5)
    pole = 2 * np.pi * 3e6
    detector = wg.design("zoh", num=[pole**2], den=[1, 2 * pole, pole**2], rate="1G")

    def detect(light: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(signal.lfilter(detector.b, detector.a, light.ravel())).reshape(light.shape)

    def error(x: NDArray[np.float64]) -> float:
        return float(np.linalg.norm(x - triangle) / np.linalg.norm(triangle))

    codes = random.integers(0, 2, (50, 1000))
    measured = detect(codes * triangle)
    measured += 0.01 * measured.std() * random.standard_normal(measured.shape)
    recovered = wg.recover(measured, codes, detect(np.ones(1000)), continuous=True).signal
    plain = detect(np.tile(triangle, (50, 1)))[-1]
    axes.plot(nanoseconds, triangle, "k:", label="The light")
    axes.plot(nanoseconds, recovered, label=f"Recovered, {error(recovered):.1%} off")
    axes.plot(nanoseconds, plain, label=f"Measured with no code, {error(plain):.0%} off")
    axes.set(title="Recovery beyond the bandwidth", xlabel="ns", xlim=(0, 200))
    recovered_hertz = 1e6 * np.argmax(abs(np.fft.rfft(recovered)))
    return [Claim("Frequency over the detector's", 10, float(recovered_hertz / 3e6), 0)]


def main(folder: Path) -> int:
    folder.mkdir(parents=True, exist_ok=True)
    papers: list[Callable[[Axes], list[Claim]]] = [spline, wavelet, inverse_sinc, esprit, recovery]
    missed = 0
    print(f"{'':46}{'published':>12}{'ours':>12}")
    for paper in papers:
        figure = Figure(figsize=(8, 4.5), layout="constrained")
        axes = figure.add_subplot()
        for claim in paper(axes):
            verdict = "" if claim.holds else "  missed"
            print(f"{paper.__name__:14}{claim.name:32}{claim.published:12.6g}{claim.ours:12.6g}{verdict}")
            missed += not claim.holds
        figure.legend(loc="outside lower center", ncols=3)
        figure.savefig(folder / f"{paper.__name__}.png")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1] if len(sys.argv) > 1 else "figures")))
