"""The audio blocks and their graphs, against ffmpeg's filters."""

import re
from pathlib import Path

import numpy as np
import pytest
from programs import error_db, events, ffmpeg, graph, noise, read, tool, wavegraph

RAW = "-f f32le -ar 48000 -ac 2"
X = noise(48_000, 2).astype(np.float32)


def filtered(filters):
    return np.frombuffer(
        ffmpeg(f"{RAW} -i - -af '{filters}' {RAW} -", input=X.tobytes()), np.float32
    ).reshape(-1, 2)


def save(name, x, options="-c:a pcm_f32le"):
    ffmpeg(f"-f f32le -ar 48000 -ac {x.shape[1]} -i - {options} {name}", input=x.astype(np.float32).tobytes())


@pytest.mark.parametrize(
    ("preset", "filters"),
    [
        ("Filter: ON PK Fc 900 Hz Gain -4 dB BW Oct 0.5", "equalizer=f=900:g=-4:t=o:w=0.5"),
        ("Filter 1: ON LSC 6 dB Fc 300 Hz Gain 5 dB", "lowshelf=f=300:g=5:t=s:w=0.5"),
        ("Filter 1: ON HS Fc 4000 Hz Gain -3 dB", "highshelf=f=4000:g=-3:t=s:w=0.9"),
        ("Filter 1: ON HPQ Fc 500 Hz Q 2", "highpass=f=500:w=2"),
        ("Filter 2: ON LP Fc 8,000 Hz", "lowpass=f=8000:w=0.70711"),
        ("Preamp: -3 dB\nChannel: R\nFilter: ON NO Fc 1000 Hz", "volume=-3dB,bandreject=f=1000:w=30:c=FR"),
    ],
)  # fmt: skip
def test_presets(preset, filters):
    save("in.wav", X)
    Path("preset.txt").write_text(preset)
    wavegraph("run eq file=preset.txt input=in.wav output=out.wav")
    assert error_db(read("out.wav"), filtered(filters)) < -70


def loudness(path):
    said = tool(f"ffmpeg -nostats -i {path} -af ebur128=peak=true -f null -").stderr.decode()
    return [float(re.findall(rf"{label}: +(\S+)", said)[-1]) for label in ("I", "LRA", "Peak")]


@pytest.mark.parametrize("channels", [1, 6])
def test_loudness_is_measured_and_set(channels):
    levels = np.repeat([0.5, 0.05, 0.0001, 0.2], 48_000)[:, None] * np.linspace(0.2, 1, channels)
    save("in.wav", noise(len(levels), channels).reshape(levels.shape) * levels, "-c:a pcm_s24le")
    [found] = events("source: from = 'in.wav'", "loudness")
    assert found["integrated"] == pytest.approx(loudness("in.wav")[0], abs=0.15)
    wavegraph("run convert input=in.wav output=out.flac rate=24k loudness=-30")
    assert len(read("out.flac")) == len(levels) // 2
    [found] = events("source: from = 'out.flac'", "loudness")
    assert found["integrated"] == pytest.approx(-30, abs=0.2)


def test_convert_dithers_only_where_it_cuts_bits():
    for depth in (16, 24):
        save("in.wav", X, f"-c:a pcm_s{depth}le")
        wavegraph("run convert input=in.wav output=out.flac")
        assert np.array_equal(read("out.flac"), read("in.wav"))
    wavegraph("run convert input=in.wav output=out.wav format=s16")
    assert np.std((read("out.wav") - read("in.wav")) * 32_768) == pytest.approx(0.5, rel=0.02)
    piped = Path("in.wav").read_bytes()
    assert (
        b"read twice" in wavegraph("run convert input=- output=out.wav loudness=-23", 2, input=piped).stderr
    )


def test_mix_lines_up_two_rates_and_keeps_the_longer():
    time = np.arange(48_000)[:, None] / 48_000
    other = 0.2 * np.sin(2 * np.pi * 440 * time) * np.hanning(48_000)[:, None]
    save("a.wav", 0.1 * X[:30_000])
    save("b.wav", other, "-c:a pcm_f32le -ar 22050")
    wavegraph("run mix input=a.wav other=b.wav output=out.wav other_gain=-6.0206")
    assert error_db(read("out.wav"), np.pad(0.1 * X[:30_000], ((0, 18_000), (0, 0))) + other / 2) < -50


def test_the_compressor_keeps_its_curve_and_its_times():
    np.save("in.npy", np.repeat(np.float32([0.01, 1, 0.01]), 48_000))
    block = (
        "compressor: threshold = -20, ratio = 5, knee = 0, attack = '20 ms', release = '200 ms', makeup = 3"
    )
    wavegraph("run " + graph("source: from = 'in.npy', rate = '48k'", block, "sink: to = 'out.npy'"))
    reduction = 3 - 20 * np.log10(np.load("out.npy") / np.load("in.npy"))
    assert reduction[[47_999, 48_960, 95_999]] == pytest.approx([0, 16 * (1 - 1 / np.e), 16], abs=0.02)
    assert reduction[105_600] == pytest.approx(16 / np.e / 0.9, abs=0.05)
