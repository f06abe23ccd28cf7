"""Designs and the methods on whole arrays, against other libraries and known signals."""

import copy
import json

import numpy as np
import pytest
import pywt
import wavegraph as wg
from scipy import signal


def test_a_design_is_the_programs(program):
    printed = json.loads(program("design", "spline", "degree=5", "delay=6", "--json").stdout)
    found = wg.design("spline", degree=5, delay=6)
    assert (found.b.tolist(), found.a.tolist(), found.error) == (printed["b"], printed["a"], printed["error"])
    with pytest.raises(wg.GraphError, match="did you mean `spline`"):
        wg.design("splines")


def test_esprit_parts_two_tones_within_a_bin():
    times = np.arange(256) / 8000
    x = np.exp((2j * np.pi * 1000 - 20) * times) + 0.5j * np.exp(2j * np.pi * 1010 * times)
    fit = wg.esprit(x, 8000, order=2)
    assert fit.frequencies == pytest.approx([1000, 1010]) and fit.dampings == pytest.approx([20, 0], abs=1e-6)
    assert fit.weights == pytest.approx([1, 0.5j]) and fit(times) == pytest.approx(x)
    assert len(wg.esprit(np.zeros(16), tolerance=0.1).frequencies) == 0


def test_recovery_finds_what_a_slow_system_cannot_follow(noise):
    truth = np.sin(2 * np.pi * 20 * np.arange(128) / 128)
    codes = noise(16, 128) > 0
    slow = ([0.02], [1, -0.98])
    found = wg.recover(signal.lfilter(*slow, codes * truth), codes, signal.lfilter(*slow, np.ones(128)))
    assert found.converged and np.abs(found.signal - truth).max() < 0.01


@pytest.mark.parametrize("wavelet", ["haar", "db4"])
def test_the_pyramid_is_that_of_pywavelets(noise, wavelet):
    x = noise(1001, dtype=np.float64)
    pyramid, theirs = wg.decompose(x, wavelet, 3), pywt.wavedec(x, wavelet, "zero", 3)
    for ours, band in zip([pyramid.approximation, *reversed(pyramid.details)], theirs, strict=True):
        assert ours == pytest.approx(band, abs=1e-9)
    pyramid = copy.deepcopy(pyramid)
    pyramid.details[0][:] = theirs[-1][:] = 0
    assert pyramid.reconstruct() == pytest.approx(pywt.waverec(theirs, wavelet, "zero")[:1001], abs=1e-9)


def test_a_rounded_tone_has_its_bits():
    x = np.round(2047 * np.sin(2 * np.pi * 997 * np.arange(48_000) / 48_000)) / 2047
    tone = wg.measure_tone(x, 48_000)
    assert (tone.frequency, tone.amplitude, tone.enob) == pytest.approx((997, 1, 12), abs=0.05)


def test_inspect_works_out_an_array_as_the_program_does_its_file(noise, program):
    bits = np.unpackbits(np.frombuffer(bytes.fromhex("aaaaaaaa2dd49a5c3e71b2"), np.uint8))
    burst = np.exp(2j * np.pi * np.cumsum(np.repeat(40e3 * bits - 20e3 + 30e3, 25)) / 250e3)
    x = np.pad(burst, 30_000) + 0.01 * noise(len(burst) + 60_000, dtype=np.complex64)
    x.astype(np.complex64).tofile("capture.cf32")
    printed = json.loads(program("inspect", "capture.cf32", "rate=250k", "--json").stdout)["signals"]
    assert wg.inspect("capture.cf32", "250k") == printed
    [found] = wg.inspect(x, 250_000)
    assert (found["modulation"], found["bits"]) == ("fsk", printed[0]["bits"])
    assert found["baud"] == pytest.approx(10_000, rel=0.01)


@pytest.mark.parametrize(
    "call",
    [
        lambda: wg.esprit(np.ones(16)),
        lambda: wg.esprit(np.ones(16), order=-1),
        lambda: wg.esprit(np.ones((16, 2)), order=1),
        lambda: wg.esprit([np.nan] * 16, order=1),
        lambda: wg.recover(np.ones(16), np.ones(16), [1]),
        lambda: wg.decompose([1j], "db2", 1),
        lambda: wg.decompose([1], "sym4", 1),
        lambda: wg.measure_tone(np.ones(10)),
        lambda: wg.inspect(np.ones(10), 1000),
    ],
)
def test_wrong_numbers_are_refused(call):
    with pytest.raises(ValueError):
        call()
