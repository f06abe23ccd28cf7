"""Arrays through graphs, against scipy and the program."""

import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import wavegraph as wg
from scipy import signal
from scipy.io import wavfile

LOWPASS = [{"type": "lowpass", "pass": "3k", "stop": "4k"}, {"type": "resample", "rate": "16k"}]


def assert_near(got, want):
    assert got.shape == want.shape
    assert np.linalg.norm(got - want) < 1e-5 * np.linalg.norm(want)


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex64, np.complex128])
@pytest.mark.parametrize("shape", [(5000,), (5000, 1), (5000, 3), (400_000, 2)])
def test_a_fir_filter_is_upfirdn(noise, dtype, shape):
    x, taps = noise(*shape, dtype=dtype), noise(31, dtype=dtype)
    result = wg.process(x, 48_000, [wg.blocks.fir(taps=taps, interpolate=2, decimate=3)])
    assert result.rate == 32_000
    assert result.samples.dtype == (np.complex64 if np.iscomplexobj(x) else np.float32)
    assert_near(result.samples, signal.upfirdn(taps, x, 2, 3, axis=0))


def test_sections_are_sosfilt(noise):
    x, sections = noise(20_000), signal.butter(8, 0.2, output="sos")
    filtered = wg.process(x, 1, {"type": "biquad", "sections": sections}).samples
    assert_near(filtered[: len(x)], signal.sosfilt(sections, x))


@pytest.mark.parametrize(
    "view",
    [
        lambda x: x[::-1],
        lambda x: x[::3, ::2],
        lambda x: x[:, 1],
        np.asfortranarray,
        lambda x: x.astype(">f4"),
        lambda x: (100 * x).astype(np.int16),
        lambda x: x.astype(np.float16),
        lambda x: np.frombuffer(b"x" + x.tobytes(), np.float32, offset=1),
        lambda x: x[:100].tolist(),
        lambda x: x[:0],
    ],
)
def test_any_layout_of_memory_gives_the_same_values(noise, view):
    x = view(noise(200_000, 3))
    assert np.array_equal(wg.process(x, 8000, []).samples, np.asarray(x, np.float32))


@pytest.mark.parametrize("view", [lambda x: x, lambda x: x.astype(np.float32), lambda x: x[::2]])
def test_the_input_is_not_copied_and_the_output_is_not_numpys_copy(noise, view):
    x = view(noise(4_000_000, dtype=np.float64))
    tracemalloc.start()
    samples = wg.process(x, 8000, [{"type": "gain", "db": 0}]).samples
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < samples.nbytes / 2 and samples.flags.writeable


def test_pieces_of_any_size_give_the_programs_bits(noise, program):
    x = noise(300_000)
    x.tofile("in.f32")
    Path("graph.toml").write_text(
        "block = [{ type = 'source', from = 'in.f32', rate = '48k' },"
        "{ type = 'lowpass', pass = '3k', stop = '4k' },"
        "{ type = 'resample', rate = '16k' }, { type = 'sink', to = 'out.f32' }]"
    )
    program("run", "graph.toml")
    want = np.fromfile("out.f32", np.float32)
    Path("out.f32").unlink()
    for blocks in [LOWPASS, "graph.toml"]:
        stream = wg.Stream(48_000, blocks)
        cuts = np.sort(np.random.default_rng(2).integers(0, 20_000, 200))
        results = [stream.process(piece) for piece in np.split(x, cuts)] + [stream.finish()]
        assert np.array_equal(np.concatenate([result.samples for result in results]), want)
        assert np.array_equal(wg.process(x, 48_000, blocks).samples, want)
    assert not Path("out.f32").exists()


def test_the_delay_is_told_and_can_be_taken_off():
    click = np.zeros(4800)
    click[1500] = 1
    late = wg.process(click, 48_000, LOWPASS)
    assert np.argmax(late.samples) == pytest.approx(500 + late.delay * late.rate, abs=0.5)
    aligned = wg.process(click, 48_000, LOWPASS, align=True)
    assert (len(aligned.samples), np.argmax(aligned.samples)) == (1600, 500)
    assert aligned.delay == pytest.approx(0, abs=0.5 / 16_000)


def test_a_streams_parameter_changes_between_pieces():
    stream = wg.Stream(8000, [{"type": "gain", "db": 0}])
    stream.set("gain.db", -20)
    assert stream.process(np.ones(8000)).samples == pytest.approx(0.1)
    stream.set("gain.db", 20)
    with pytest.raises(wg.GraphError):
        stream.set("gain.db", "loud")
    assert stream.process(np.ones(8000)).samples[-1] == pytest.approx(10)
    with pytest.raises(ValueError, match="complex"):
        stream.process(np.ones(10, complex))
    stream.finish()
    with pytest.raises(ValueError, match="has ended"):
        stream.process(np.ones(10))


def test_shipped_graphs_take_arrays_and_give_samples_and_events():
    message = b"Hello from numpy. " * 10
    sent = wg.process(message, 1920, "qpsk-send")
    received = wg.process(sent.samples, sent.rate, "qpsk-receive")
    assert b"".join(bytes.fromhex(event["hex"]) for event in received.events) == message
    assert len(received.samples) == 0


def test_each_sink_has_its_own_output(noise):
    x = noise(1000, dtype=np.complex64)
    blocks = [
        wg.blocks.real(),
        wg.blocks.sink(name="i", to="app:"),
        wg.blocks.imag(input="source"),
        wg.blocks.sink(name="q", to="app:"),
    ]
    outputs = wg.process(x, 8000, blocks).outputs
    assert np.array_equal(outputs["i"].samples + 1j * outputs["q"].samples, x)


def test_a_design_goes_into_a_block_and_keeps_its_rate(noise):
    x = noise(5000)
    design = wg.methods.butterworth(order=6, frequency="1k", rate=8000)
    assert_near(signal.sosfilt(design.sections, x), signal.sosfilt(signal.butter(6, 0.25, output="sos"), x))
    filtered = wg.process(x, 8000, [wg.blocks.biquad(sections=design)]).samples
    assert_near(filtered[: len(x)], signal.lfilter(design.b, design.a, x))
    with pytest.raises(wg.GraphError, match="for a rate of 8 kHz"):
        wg.process(x, 48_000, [wg.blocks.biquad(sections=design)])


def test_a_kept_plan_sees_changed_taps_and_changed_files():
    taps = np.ones(1)
    for gain in [1, 2]:
        taps[0] = gain
        np.savetxt("taps.txt", taps)
        for given in [taps, "taps.txt", Path("taps.txt")]:
            assert wg.process([1.0], 1, [{"type": "fir", "taps": given}]).samples.tolist() == [gain]


@pytest.mark.parametrize("name", ['it\'s "odd" ${x} é.wav', "plain.wav"][sys.platform == "win32" :])
def test_scipy_reads_what_is_written_and_the_reverse(noise, name):
    x = noise(1000, 2) / 10
    wg.write(name, x, 44_100, format="f32")
    rate, theirs = wavfile.read(name)
    assert rate == 44_100 and np.array_equal(theirs, x)
    wavfile.write(name, 8000, (x * 32_768).astype(np.int16))
    ours = wg.read(name, start=0.1)
    assert ours.rate == 8000 and np.allclose(ours.samples, x[800:], atol=4e-5)


def test_a_recording_keeps_its_frequency(noise):
    x = noise(700_000, dtype=np.complex64)
    wg.write("band.sigmf-meta", x, "2.4M", frequency="94.1M")
    band = wg.read("band.sigmf-meta")
    assert (band.rate, band.frequency) == (2.4e6, 94.1e6) and np.array_equal(band.samples, x)


def test_an_error_has_the_programs_text(program):
    with pytest.raises(wg.GraphError) as raised:
        wg.check("wbfm", {"input": "tone:1k", "offset": "9M", "output": "null:"})
    printed = program("check", "wbfm", "input=tone:1k", "offset=9M", "output=null:", status=2).stderr
    assert printed == f"error: {raised.value}\n"
    assert raised.value.cause in printed and raised.value.mend in printed


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: wg.process(np.zeros((2, 5000)), 1, []), ValueError, "x.T"),
        (lambda: wg.process(np.zeros((2, 2, 2)), 1, []), ValueError, "shape"),
        (lambda: wg.process("a.wav", 1, []), TypeError, "wavegraph.read"),
        (lambda: wg.process([1], 0, []), wg.GraphError, "rate"),
        (lambda: wg.process([1], 1, ["gain"]), TypeError, "a block is a dict"),
        (lambda: wg.process([1], 1, [wg.blocks.real]), TypeError, "blocks.real()"),
        (lambda: wg.process([1], 1, [{"type": "gian"}]), wg.GraphError, "did you mean `gain`"),
        (lambda: wg.process([1], 1, [{"type": "gain", "db": {1}}]), TypeError, "cannot be a set"),
        (lambda: wg.process([1], 1, [{"type": "fir", "taps": np.array([np.nan])}]), wg.GraphError, "finite"),
        (lambda: wg.process([1], 1, "recover"), wg.GraphError, "no `source`"),
        (lambda: wg.blocks.gain(dB=3), TypeError, "takes db"),
        (lambda: wg.process([1], [], 8000), TypeError, "a list of blocks"),
        (lambda: wg.process(np.ma.masked_equal([1, 2], 1), 1, []), ValueError, "masked"),
        (lambda: wg.write("a.wav", np.ones(9, np.int16), 8000), TypeError, "32768"),
        (lambda: wg.write("", [0.0], 8000), ValueError, "empty"),
        (lambda: wg.read("missing.wav"), wg.GraphError, "missing.wav"),
        (lambda: wg.read("tone:440"), wg.GraphError, "never ends"),
        (lambda: wg.write("missing/a.wav", [0.0], 8000), (wg.GraphError, wg.RunError), "a.wav"),
    ],
)
def test_a_mistake_is_explained(call, error, words):
    with pytest.raises(error) as raised:
        call()
    assert words in str(raised.value)


def test_values_that_are_not_finite_or_are_clipped_give_warnings():
    with pytest.warns(wg.GraphWarning, match="2 value.*not finite") as caught:
        assert wg.process([np.nan, 1, np.inf], 1, []).samples.tolist() == [0, 1, 0]
    assert caught[0].filename == __file__
    with pytest.warns(wg.GraphWarning, match="clipped"):
        wg.write("loud.wav", [2.0], 8000)
