"""Audio as ffmpeg writes and reads it."""

import os
import struct
import subprocess
import threading
import wave
from pathlib import Path

import numpy as np
import pytest
from programs import PROGRAM, copy, decoded, error_db, ffmpeg, graph, info, noise, read, tool, wav, wavegraph

ID3 = b"ID3\3\0\0\0\0\4\0" + bytes(512)
APE_ITEM = struct.pack("<II", 5, 0) + b"Title\0Hello"
APE_FOOTER = b"APETAGEX" + struct.pack("<IIII8x", 2000, len(APE_ITEM) + 32, 1, 0)


def sweeps(channels, seconds=2):
    time = np.arange(48_000 * seconds)[:, None] / 48_000
    return (0.3 * np.sin(2 * np.pi * (60 + 37 * np.arange(channels) + 20 * time) * time)).squeeze()


def layout(path):
    return tool(f"ffprobe -v error -show_entries stream=channel_layout -of csv=p=0 {path}").stdout.strip()


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("a.aiff", "pcm_s16be"), ("a.aiff", "pcm_s24be"), ("a.aiff", "pcm_f32be"), ("a.aiff", "pcm_s8"),
        ("a.aiff", "pcm_s16le"), ("a.aiff", "pcm_alaw"), ("a.caf", "pcm_s24le"), ("a.caf", "pcm_mulaw"),
        ("a.caf", "pcm_f64be"), ("a.caf", "alac"), ("a.m4a", "alac"), ("a.oga", "flac"), ("a.mka", "flac"),
        ("a.au", "pcm_s16be"), ("a.au", "pcm_mulaw"), ("a.au", "pcm_f32be"), ("a.w64", "pcm_s24le"),
        ("a.w64", "pcm_f32le"), ("a.wav", "pcm_alaw"), ("a.wav", "pcm_mulaw"), ("a.wav", "adpcm_ima_wav"),
    ],
)  # fmt: skip
def test_exact_codecs_give_what_ffmpeg_does_whatever_the_name(name, codec):
    wav(name, noise(10_001, 2) * 0.77, 44_100, f"-c:a {codec}")
    want = decoded(name, 2)
    Path(name).rename("a.cu8")
    assert np.array_equal(read("a.cu8"), want)
    assert np.array_equal(read("a.cu8", "source.start=0.1 source.duration=0.1"), want[4410:8820])
    assert {"rate": 44_100, "channels": 2, "samples": len(want)}.items() <= info("a.cu8").items()


@pytest.mark.parametrize(
    ("name", "options", "channels"),
    [
        ("a.mp3", "", 2), ("a.mp3", "-write_xing 0 -q:a 4 -id3v2_version 0", 1), ("a.mp2", "", 2),
        ("a.ogg", "", 2), ("a.ogg", "-ar 96000 -q:a 9", 2), ("a.opus", "", 1),
        ("a.opus", "-b:a 12k -application voip", 2),
        ("a.opus", "", 6), ("a.webm", "", 2), ("a.mp4", "-c:a libopus -strict -2", 2),
        ("a.aac", "-aac_pns 0", 2), ("a.m4a", "-aac_pns 0", 1),
    ],
)  # fmt: skip
def test_lossy_codecs_give_what_ffmpeg_does_from_the_same_sample_on(name, options, channels):
    wav(name, sweeps(channels), options=options)
    is_opus = "opus" in name + options or "webm" in name
    want = decoded(name, channels, "-c:a libopus -request_sample_fmt flt" if is_opus else "")
    Path(name).rename("unnamed")
    got = read("unnamed")
    padding = 0 if name.endswith(("mp3", "ogg", "opus")) else 1024
    assert abs(len(got) - len(want)) <= padding
    assert error_db(got[:95_000], want[:95_000]) < -60


@pytest.mark.parametrize("name", ["a.mp3", "a.ogg", "a.opus", "a.wav"])
def test_files_joined_end_to_end_are_read_whole(name):
    parts = [
        wav(f"{n}{name}", sweeps(2, 1), options=f"-serial_offset {n}" if "o" in name else "") for n in (1, 2)
    ]
    Path(name).write_bytes(b"".join(parts))
    assert 96_000 <= len(read(name)) < 102_000


def test_damage_in_compressed_audio_is_told():
    data = wav("a.ogg", noise(480_000), options="")
    Path("hole.ogg").write_bytes(data[: len(data) // 2] + bytes(100) + data[len(data) // 2 + 100 :])
    read("hole.ogg", warning="missing")
    data = wav("a.mp3", noise(480_000), options="")
    Path("cut.mp3").write_bytes(data[: len(data) // 2])
    assert len(read("cut.mp3", warning="the header states 10 s")) > 230_000


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("a.wma", "Windows Media"),
        ("a.wv", "WavPack"),
        ("a.ac3", "Dolby"),
        ("6.ogg", "Vorbis"),
        ("6.m4a", "aac"),
    ],
)
def test_what_is_not_supported_is_named_with_a_pipe_that_works(name, kind):
    channels = 6 if name.startswith("6") else 2
    wav(name, sweeps(channels, 1), options="")
    said = copy(name, "out.npy", status=1)
    assert kind in said and "cu8" not in said
    piped = tool(said.split("`ffmpeg")[1].split("|")[0].replace(" -i", "ffmpeg -i", 1)).stdout
    assert np.array_equal(read("-", input=piped), decoded(name, channels))


@pytest.mark.parametrize("container", ["wav", "w64", "flac", "au", "ogg -c:a flac"])
@pytest.mark.parametrize("source", ["-", "/dev/stdin"])
def test_a_pipe_is_recognised(container, source):
    x = noise(50_000, 2)
    wav("in.wav", x)
    assert np.array_equal(read(source, input=ffmpeg(f"-i in.wav -f {container} -")), x)


def test_a_named_pipe_is_recognised():
    x = noise(50_000)
    os.mkfifo("fifo")
    threading.Thread(
        target=Path("fifo").write_bytes, args=[wav("in.flac", x, options="")], daemon=True
    ).start()
    assert np.array_equal(read("fifo"), x)


@pytest.mark.parametrize("after", [APE_ITEM + APE_FOOTER, b"TAG" + bytes(125), b"LIST\4\0\0\0INFO", ID3])
@pytest.mark.parametrize(("name", "codec"), [("in.wav", "pcm_s24le"), ("in.flac", "flac")])
def test_tags_and_chunks_are_not_sound(name, codec, after):
    x = noise(5001)
    Path(name).write_bytes(data := ID3 + ID3 + wav(name, x, options=f"-c:a {codec}") + after)
    assert np.array_equal(read(name), x)
    assert np.array_equal(read("-", input=data), x)


def test_a_pipe_that_is_not_what_it_was_said_to_be_is_told():
    data = wav("in.wav", noise(5000))
    read("-", "source.format=s16 source.rate=48k", warning="starts as WAV", input=data)
    assert (
        len(read("-", warning="more follow", input=data[:40] + struct.pack("<I", 5000) + data[44:])) == 5000
    )


@pytest.mark.parametrize("name", ["out.wav", "out.flac"])
@pytest.mark.parametrize("speakers", ["5.1", "5.1(side)", "3.1", "quad"])
def test_the_speaker_layout_is_kept(name, speakers):
    ffmpeg(f"-f lavfi -i anullsrc=channel_layout={speakers} -t 0.1 in.wav")
    copy("in.wav", name)
    copy(name, "again.wav")
    assert layout(name) == layout("again.wav") == speakers.encode()


def test_a_redirected_wav_states_its_length():
    wav("in.wav", noise(50_000))
    with open("out.wav", "wb") as out:
        chain = graph("source: from = 'in.wav'", "sink: to = '-', format = 'wav'")
        subprocess.run([PROGRAM, "run", chain], stdout=out, check=True)
    with wave.open("out.wav") as written:
        assert written.getnframes() == 50_000


@pytest.mark.parametrize("law", ["ulaw", "alaw"])
def test_companded_wav_is_written(law):
    wav("in.wav", x := sweeps(1))
    copy("in.wav", "out.wav", f"sink.format={law}")
    assert error_db(decoded("out.wav"), x) < -35


def test_only_cutting_bits_by_default_gets_a_warning():
    wav("deep.wav", noise(100), options="-c:a pcm_s24le")
    wav("lossy.mp3", noise(5000) / 4, options="")
    assert "24 bits" in copy("deep.wav", "out.flac")
    assert "warning" not in copy("deep.wav", "out.wav", "sink.format=s16") + copy("lossy.mp3", "out.wav")


def test_dither_is_unbiased_and_repeats_and_shaping_moves_it_up():
    x = (0.3 / 32_768 * np.sin(np.arange(96_000) * 2 * np.pi / 48)).astype(np.float32)
    np.save("in.npy", np.c_[x, x])
    powers = {}
    for kind in ("true", "shaped"):
        copy("in.npy", "out.wav", f"source.rate=48k sink.dither={kind}")
        copy("in.npy", "again.wav", f"source.rate=48k sink.dither={kind} --chunk 77")
        assert Path("out.wav").read_bytes() == Path("again.wav").read_bytes()
        y = decoded("out.wav", 2)
        assert y[:, 0] @ x / (x @ x) == pytest.approx(1, abs=0.05)
        assert abs(np.corrcoef(y.T - x)[0, 1]) < 0.03
        powers[kind] = abs(np.fft.rfft(32_768 * (y[:, 0] - x))) ** 2 / len(x)
    assert powers["true"].mean() == pytest.approx(0.25, rel=0.03)
    assert powers["shaped"][4000:10_000].mean() < 0.25 / 30


@pytest.mark.parametrize(
    ("target", "settings"),
    [(f"out.{end}", "") for end in ("w64", "aif", "au", "mat", "f32.gz", "zst", "sdriq", "h5", "mp3")]
    + [("out.f32", "sink.format=s16"), ("out.flac", "sink.format=wav"), ("out.csv", "sink.format=s16")],
)
def test_an_output_that_would_not_be_what_its_name_says_is_refused(target, settings):
    wav("in.wav", noise(100))
    copy("in.wav", target, settings, status=2)
    assert not Path(target).exists()


def test_a_path_may_start_from_home():
    wav("in.wav", x := noise(100))
    Path("taps.txt").write_text("2")
    Path("elsewhere").mkdir()
    chain = graph("source: from = '~/in.wav'", "fir: taps = '~/taps.txt'", "sink: to = '~/out.npy'")
    Path(chain).rename("elsewhere/graph.toml")
    wavegraph("run graph.toml", cwd="elsewhere")
    assert np.array_equal(np.load("out.npy"), 2 * x)


def test_what_would_be_read_in_part_or_in_the_wrong_order_is_refused():
    for codec in ["pcm_s24be", "pcm_f32be"]:
        ffmpeg(f"-f lavfi -i anoisesrc=d=1 -c:a {codec} in.mov")
        assert "ffmpeg" in copy("in.mov", "out.npy", status=1)
    ffmpeg("-f lavfi -i anoisesrc=d=1 -c:a pcm_s24le in.mov")
    assert len(read("in.mov")) == 48_000
    ffmpeg("-f lavfi -i anoisesrc=d=2 one.flac")
    Path("two.flac").write_bytes(2 * Path("one.flac").read_bytes())
    assert "joined" in copy("two.flac", "out.npy", status=1)
