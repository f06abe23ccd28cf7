# scripts/stubs.py writes this file from the declarations.
# ruff: noqa: E501, F401, I001

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Literal, SupportsIndex, TypeAlias

from numpy.typing import NDArray

from ._designs import Design
from ._functions import Function
from ._values import Quantity

_Path: TypeAlias = str | PathLike[str]
_List: TypeAlias = Sequence[Any] | NDArray[Any] | Mapping[str, Any] | Quantity
_Filter: TypeAlias = _List | _Path | Design

def remez(
    *,
    rate: Quantity,
    bands: _List,
    gains: _List,
    taps: SupportsIndex | None = None,
    weights: _List | None = None,
    ripple: Quantity | None = None,
    attenuation: Quantity | None = None,
    symmetry: Literal["even", "odd"] | None = None,
    bits: SupportsIndex | None = None,
) -> Design:
    r"""An equiripple filter with linear phase, for any bands.

    Give `taps`; or give `ripple` and `attenuation` for the shortest filter that meets them. The error
    is the largest weighted deviation.

    Args:
        rate (rate): Samples per second.
        bands (list, each frequency): Two edges for each band.
        gains (list, each number): One for each band, or one for each edge to make slopes.
        taps (1 to 8191): The length.
        weights (list, each number): With `taps`: the factor on each band's deviation. The default is 1.
        ripple (dB): In place of `taps`: from peak to peak in the passbands. The default is 0.1 dB.
        attenuation (dB): In place of `taps`: where the gain is 0. The default is 80 dB.
        symmetry (one of `even`, `odd`): Odd taps give j times the gain, as in a differentiator. The
            default is even.
        bits (1 to 64): Rounds the coefficients to fixed point with this many bits.
    """

def fit(
    *,
    response: _Path,
    rate: Quantity,
    taps: SupportsIndex,
    norm: Literal["l2", "remez", "minimax"] | None = None,
    complex: bool | None = None,
    inverse: bool | None = None,
    delay: Quantity | None = None,
    bits: SupportsIndex | None = None,
) -> Design:
    r"""Real or complex taps for a measured response, or for its inverse.

    The table's first line has the headings of its columns: `frequency`, then `real` and `imag` (or `db`
    or `magnitude`, and `phase` in radians or `degrees`), and an optional `weight` on the deviation.
    Frequencies that the table leaves out do not matter. The error is the largest weighted deviation at
    its rows.

    Args:
        response (file): The table: CSV, `.frd`, Touchstone, or as Room EQ Wizard exports it.
        rate (rate): Samples per second.
        taps (1 to 8191): The length: up to 1,024 for `l2` and 256 for `minimax`, or half that if
            complex.
        norm (one of `l2`, `remez`, `minimax`): Least squares; Remez on two or four symmetric parts; or
            the true least largest error. The default is l2.
        complex (true or false): Whether the taps may be complex. The default is false.
        inverse (true or false): Whether to equalise the response. The deviation is then that of both
            together from a delay. The default is false.
        delay (number): Samples of delay to add. The default is 0, or for an inverse half the taps.
        bits (1 to 64): Rounds the coefficients to fixed point with this many bits.
    """

def cic(
    *,
    decimate: SupportsIndex | None = None,
    interpolate: SupportsIndex | None = None,
    stages: SupportsIndex | None = None,
    differential_delay: SupportsIndex | None = None,
    bits: SupportsIndex | None = None,
    rate: Quantity,
    pass_: Quantity,
    taps: SupportsIndex | None = None,
    halve: bool | None = None,
    stop: Quantity | None = None,
    weight: Quantity | None = None,
) -> Design:
    r"""The compensator of a CIC filter, its alias rejection in dB, and the width of every register.

    The error is the largest deviation of both filters together from 1, up to `pass`. `stage_bits` is in
    the order of the signal: a decimator's integrators come first, and an interpolator's combs.

    Args:
        decimate (1 to 65536): The CIC's ratio, down.
        interpolate (1 to 65536): The CIC's ratio, up.
        stages (1 to 12): The count of integrator–comb pairs. The default is 4.
        differential_delay (1 to 8): The delay of each comb, at the lower rate. The default is 1.
        bits (1 to 64): The width of the CIC's input. The default is 16.
        rate (rate): The CIC's lower rate, at which the compensator runs.
        pass_ (frequency): The edge of the flat band.
        taps (1 to 8191): The length. The default is 15.
        halve (true or false): Whether the compensator does a last factor of two. That sets `stop` to
            `rate`/2 − `pass`. The default is false.
        stop (frequency): The edge of a stopband.
        weight (number): The factor on the stopband's deviation. The default is 10.
    """

def inverse_sinc(
    *,
    taps: SupportsIndex,
    rate: Quantity | None = None,
    pass_: Quantity | None = None,
    bits: SupportsIndex | None = None,
) -> Design:
    r"""Mends the droop of a converter that holds each sample.

    The taps are the Fourier series of 1/sinc. The error is the largest deviation of the filter and the
    hold together from 1.

    Args:
        taps (1 to 1001): The length, which is odd.
        rate (rate): Samples per second. Without it, frequencies are in cycles per sample.
        pass_ (frequency): Up to where the error is measured. The default is the Nyquist frequency.
        bits (1 to 64): Rounds the coefficients to fixed point with this many bits.
    """

def hilbert(
    *,
    rate: Quantity,
    pass_: Quantity,
    taps: SupportsIndex,
    bits: SupportsIndex | None = None,
) -> Design:
    r"""A Hilbert transformer: −90° at every positive frequency in its band.

    An odd length stops as far below the Nyquist frequency as it starts above 0, and every other tap is
    zero.

    Args:
        rate (rate): Samples per second.
        pass_ (frequency): Where the band starts.
        taps (2 to 8191): The length.
        bits (1 to 64): Rounds the coefficients to fixed point with this many bits.
    """

def fractional_delay(
    *,
    taps: SupportsIndex,
    delay: Quantity,
    rate: Quantity | None = None,
    pass_: Quantity | None = None,
    bits: SupportsIndex | None = None,
) -> Design:
    r"""A delay by any part of a sample, with the least largest error in a band.

    Args:
        taps (1 to 256): The length.
        delay (number): In samples. It is best near half the taps.
        rate (rate): Samples per second. Without it, frequencies are in cycles per sample.
        pass_ (frequency): The band's edge. The default is 0.4 of the rate.
        bits (1 to 64): Rounds the coefficients to fixed point with this many bits.
    """

def raised_cosine(
    *,
    rate: Quantity,
    baud: Quantity,
    rolloff: Quantity | None = None,
    span: Quantity | None = None,
    bits: SupportsIndex | None = None,
) -> Design:
    r"""A pulse that is zero at every other symbol's centre.

    Its gain at 0 Hz is 1. The error is the largest deviation from the ideal magnitude.

    Args:
        rate (rate): Samples per second.
        baud (rate): Symbols per second.
        rolloff (number): The excess bandwidth, up to 1. The default is 0.35.
        span (number): The whole length, in symbols. The default is 12.
        bits (1 to 64): Rounds the coefficients to fixed point with this many bits.
    """

def root_raised_cosine(
    *,
    rate: Quantity,
    baud: Quantity,
    rolloff: Quantity | None = None,
    span: Quantity | None = None,
    bits: SupportsIndex | None = None,
) -> Design:
    r"""The pulse that is a raised cosine after its matched filter.

    Its gain at 0 Hz is 1. The error is the largest deviation from the ideal magnitude.

    Args:
        rate (rate): Samples per second.
        baud (rate): Symbols per second.
        rolloff (number): The excess bandwidth, up to 1. The default is 0.35.
        span (number): The whole length, in symbols. The default is 12.
        bits (1 to 64): Rounds the coefficients to fixed point with this many bits.
    """

def gaussian(
    *,
    rate: Quantity,
    baud: Quantity,
    bt: Quantity | None = None,
    span: Quantity | None = None,
    bits: SupportsIndex | None = None,
) -> Design:
    r"""The pulse filter of GFSK and GMSK.

    Its gain at 0 Hz is 1. The error is the largest deviation from the ideal magnitude.

    Args:
        rate (rate): Samples per second.
        baud (rate): Symbols per second.
        bt (number): The 3 dB bandwidth over the symbol rate. The default is 0.5.
        span (number): The whole length, in symbols. The default is 4.
        bits (1 to 64): Rounds the coefficients to fixed point with this many bits.
    """

def butterworth(
    *,
    rate: Quantity,
    order: SupportsIndex,
    frequency: _List,
    shape: Literal["lowpass", "highpass", "bandpass", "bandstop"] | None = None,
    bits: SupportsIndex | None = None,
) -> Design:
    r"""The maximally flat recursive filter.

    The error, as for `chebyshev` and `biquad`, is the deviation from the filter's formula: only
    rounding.

    Args:
        rate (rate): Samples per second.
        order (1 to 32): The count of poles; a band has twice as many.
        frequency (list, each frequency): The edge or edges, where it is 3 dB down.
        shape (one of `lowpass`, `highpass`, `bandpass`, `bandstop`): What it passes. The default is
            lowpass.
        bits (1 to 64): Rounds the coefficients to fixed point with this many bits.
    """

def chebyshev(
    *,
    rate: Quantity,
    order: SupportsIndex,
    frequency: _List,
    shape: Literal["lowpass", "highpass", "bandpass", "bandstop"] | None = None,
    ripple: Quantity | None = None,
    attenuation: Quantity | None = None,
    bits: SupportsIndex | None = None,
) -> Design:
    r"""A recursive filter with equal ripples in its passband (type I) or its stopband (type II).

    Args:
        rate (rate): Samples per second.
        order (1 to 32): The count of poles; a band has twice as many.
        frequency (list, each frequency): The edge or edges of the band with the ripples.
        shape (one of `lowpass`, `highpass`, `bandpass`, `bandstop`): What it passes. The default is
            lowpass.
        ripple (dB): For type I: in the passband.
        attenuation (dB): For type II: in the stopband.
        bits (1 to 64): Rounds the coefficients to fixed point with this many bits.
    """

def biquad(
    *,
    rate: Quantity,
    shape: Literal["lowpass", "highpass", "bandpass", "notch", "allpass", "peak", "lowshelf", "highshelf"],
    frequency: Quantity,
    q: Quantity | None = None,
    gain: Quantity | None = None,
    bits: SupportsIndex | None = None,
) -> Design:
    r"""One of the usual audio sections.

    Args:
        rate (rate): Samples per second.
        shape (one of `lowpass`, `highpass`, `bandpass`, `notch`, `allpass`, `peak`, `lowshelf`,
            `highshelf`): Its kind.
        frequency (frequency): Its corner or centre.
        q (number): Its quality factor. The default is 0.70710678.
        gain (dB): The gain of a peak or a shelf. The default is 0 dB.
        bits (1 to 64): Rounds the coefficients to fixed point with this many bits.
    """

def zoh(
    *,
    rate: Quantity,
    num: _List,
    den: _List,
    pass_: Quantity | None = None,
    bits: SupportsIndex | None = None,
) -> Design:
    r"""H(s) behind a zero-order hold: its step response is the analogue one, sampled.

    The error is the largest deviation from the analogue magnitude, up to `pass`.

    Args:
        rate (rate): Samples per second.
        num (list, each number): The numerator, in falling powers of s.
        den (list, each number): The denominator.
        pass_ (frequency): Up to where the error is measured. The default is a quarter of the rate.
        bits (1 to 64): Rounds the coefficients to fixed point with this many bits.
    """

def bilinear(
    *,
    rate: Quantity,
    num: _List,
    den: _List,
    prewarp: Quantity | None = None,
    pass_: Quantity | None = None,
    bits: SupportsIndex | None = None,
) -> Design:
    r"""The bilinear transform of H(s).

    The error is as for `zoh`.

    Args:
        rate (rate): Samples per second.
        num (list, each number): The numerator, in falling powers of s.
        den (list, each number): The denominator.
        prewarp (frequency): A frequency at which it is exact.
        pass_ (frequency): Up to where the error is measured. The default is a quarter of the rate.
        bits (1 to 64): Rounds the coefficients to fixed point with this many bits.
    """

def spline(
    *,
    degree: SupportsIndex | None = None,
    delay: SupportsIndex | None = None,
    taps: SupportsIndex | None = None,
    exact_at: _List | None = None,
    rate: Quantity | None = None,
    bits: SupportsIndex | None = None,
) -> Design:
    r"""The H∞-optimal causal prefilter for spline interpolation.

    The error is ‖z⁻ᵈ − ψφ‖∞: how far the spline can be from its samples, as a share of the signal. For
    comparison, the report gives the error of the exact inverse cut to be causal, or with `taps` the
    error of the least-squares filter that is exact at DC.

    Args:
        degree (0 to 99): The spline's degree: 3, 5, 7 or 9. The default is 3.
        delay (0 to 256): In samples. The default is 8.
        taps (1 to 256): The length of a FIR filter. Without it the filter is recursive.
        exact_at (list, each number): With `taps`: frequencies with no error, in cycles per sample.
        rate (rate): Samples per second, for the plot. Without it the filter suits any rate.
        bits (1 to 64): Rounds the coefficients to fixed point with this many bits.
    """

def wavelet(
    *,
    scaling: str,
    delay: SupportsIndex | None = None,
    num: _List | None = None,
    den: _List,
    oversample: SupportsIndex | None = None,
    taps: SupportsIndex | None = None,
    rate: Quantity | None = None,
    bits: SupportsIndex | None = None,
) -> Design:
    r"""The sampled-data H∞-optimal filter from samples to wavelet scaling coefficients.

    The error is the norm from the signal model's input to the error of the expansion, between the
    samples too. For comparison, the report gives the errors of taking the samples as coefficients, the
    "wavelet crime". Among optimal filters, the method picks the one with the least mean-square error.

    For a periodic model, give `num` or `den` a list for each sample of the period. `b` then has a row
    of taps for each, one after the other.

    Args:
        scaling (`haar`, `db2` to `db10`, `bspline2` to `bspline10`): The scaling function.
        delay (0 to 64): In samples. The default is the scaling function's support.
        num (list, or list of lists): The signal model's numerator, in falling powers of s. The default
            is [1].
        den (list, or list of lists): Its denominator. The model is stable, and has more poles than
            zeros.
        oversample (2 to 64): Steps per sample in which the error is taken. The default is 8.
        taps (1 to 128): The length. The default is `delay` + 8.
        rate (rate): Samples per second. Without it, the model's unit of time is the sample.
        bits (1 to 64): Rounds the coefficients to fixed point with this many bits.
    """
