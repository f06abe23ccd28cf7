"""Samples and filters as numpy, MATLAB and instruments save them."""

import json
from pathlib import Path

import numpy as np
import pytest
from programs import capped, copy, decoded, error_db, graph, info, noise, read, wav, wavegraph

X = noise(1000, 2)
Z = (X @ [1, 1j]).astype(np.complex64)


@pytest.mark.parametrize(
    ("saved", "want"),
    [
        (X.astype(">f8"), X), (np.asfortranarray(X), X), ((X * 32_768).astype("<i2"), X),
        (Z.astype(">c16"), Z),
        (Z[None, :], Z), (X[:, :1, None], X[:, 0]), (np.asfortranarray(np.c_[Z, -Z]), np.c_[Z, -Z]),
    ],
)  # fmt: skip
def test_npy_in_and_out(saved, want):
    np.save("in.npy", saved)
    assert np.array_equal(read("in.npy", "source.rate=1k source.start=0.25"), want[250:])


def test_npy_with_its_channels_in_rows_or_unfit():
    np.save("in.npy", np.ascontiguousarray(X.T))
    assert np.array_equal(read("in.npy", "source.rate=1k", warning="2 rows are taken as channels"), X)
    for array, cause in [(np.arange(9), "64-bit"), (np.zeros((2, 2, 2)), "shape"), (np.array(["a"]), "<U1")]:
        np.save("in.npy", array)
        assert cause in copy("in.npy", "out.npy", "source.rate=1k", status=1)


@pytest.mark.parametrize("x", [X, X[:, 0], Z, np.c_[Z, -Z]])
@pytest.mark.parametrize(("name", "separator"), [("out.csv", ","), ("out.txt", None)])
def test_text_out_is_exact_for_numpy_and_for_us(x, name, separator):
    np.save("in.npy", x * np.float32(0.7))
    copy("in.npy", name, "source.rate=1k")
    want = np.load("in.npy")
    assert np.array_equal(
        np.loadtxt(name, np.float32, delimiter=separator).ravel(), want.ravel().view(np.float32)
    )
    assert np.array_equal(read(name, "source.rate=1k"), want)


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("Model,X100\nRecord Length,1000\n\nTIME,CH1,CH2", "{s:.6e},{a},{b}"),
        ("x-axis,1,2\nsecond,Volt,Volt", "{s:+.4E},{a},{b}"),
        ("Time,Channel A,Channel B\n(ms),(V),(V)\n", "{ms:.8f},{a},{b}"),
        ("X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1e-3,4e-6", "{n},{a},{b},"),
        (",time,left,right", "{n},{s},{a},{b}"),
        ("# Time (µs)  A (V)  B (V)", "{us:9.1f}  {a}  {b}"),
        ("Zeit [s];U1;U2", "{s:.6f};{a};{b}"),
    ],
    ids=["Tektronix", "Keysight", "PicoScope", "Rigol", "pandas", "spaces", "German"],
)
@pytest.mark.parametrize(("encoding", "ending"), [("utf-8", "\n"), ("cp1252", "\r"), ("utf-16", "\r\n")])
def test_an_oscilloscopes_table_gives_its_rate(heading, row, encoding, ending):
    times = np.arange(1000) * 4e-6 - 1e-3
    rows = [row.format(n=n, s=s, ms=s * 1e3, us=s * 1e6, a=X[n, 0], b=X[n, 1]) for n, s in enumerate(times)]
    text = "\n".join([heading, *rows])
    Path("in.csv").write_text(text.replace(".", ",") if ";" in row else text, encoding, newline=ending)
    assert np.array_equal(read("in.csv"), X) and info("in.csv")["rate"] == 250_000


def test_a_time_column_is_found_with_no_heading_and_few_digits():
    np.savetxt("in.dat", np.c_[np.arange(1000) / 44_100, X], ["%.7f", "%.9e", "%.9e"])
    assert np.array_equal(read("in.dat", warning="taken as the time"), X) and info("in.dat")["rate"] == 44_100


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "t,v\n" + "".join(f"{n / 1000:.6f},1\n" for n in range(20) if n != 9),
            "line 11 is 2.000e-3 s after",
        ),
        ("t,v\n0.1,n/a\n0.2,1\n0.3,1\n0.4,2", "line 2"),
        ("t,v\n0.1,1\n0.2,\n0.3,1\n0.4,2", "line 3"),
        ("0,5\n0,25\n1,5", "one number or two"),
    ],
)
def test_a_table_that_could_be_misread_names_its_line(text, cause):
    Path("in.csv").write_text(text)
    assert cause in copy("in.csv", "out.npy", status=1)


def filtered(x, block, status=0, **options):
    np.save("in.npy", x)
    chain = graph("source: from = 'in.npy', rate = '48k'", block, "sink: to = 'out.npy'")
    done = wavegraph(f"run {chain}", status, **options)
    return done.stderr.decode() if status else np.load("out.npy")


@pytest.mark.parametrize(
    ("inputs", "responses", "routes"),
    [(2, 2, [[0], [1]]), (1, 2, [[0], [1]]), (2, 4, [[0, 2], [1, 3]]), (4, 4, [[0], [1], [2], [3]])],
)
def test_a_response_with_several_channels(inputs, responses, routes):
    x, taps = noise(3000, inputs), noise(700, responses, seed=1)
    wav("room.wav", taps)
    paths = [np.convolve(x[:, n * inputs // responses], taps[:, n]) for n in range(responses)]
    want = np.column_stack([sum(paths[n] for n in route) for route in routes])
    assert error_db(filtered(x, "fir: taps = 'room.wav'"), want) < -110


def test_two_channels_are_i_and_q_on_a_complex_stream_and_three_fit_nothing():
    wav("two.wav", X[:9])
    assert error_db(filtered(Z, "fir: taps = 'two.wav'"), np.convolve(Z, Z[:9])) < -110
    wav("three.wav", noise(9, 3))
    assert "3 channels" in filtered(X, "fir: taps = 'three.wav'", status=2)


@pytest.mark.parametrize("taps", [np.round(Z[:40], 3), np.round(1e-6 * Z[:9], 9), np.array([1, 2, 1])])
def test_taps_as_numpy_prints_and_saves_them(taps):
    Path("str.txt").write_text(str(taps))
    Path("repr.txt").write_text(repr(taps))
    np.savetxt("saved.txt", taps)
    np.save("taps.npy", taps)
    for name in ("str.txt", "repr.txt", "saved.txt", "taps.npy"):
        assert error_db(filtered(Z, f"fir: taps = '{name}'"), np.convolve(Z, taps)) < -100, name


@pytest.mark.parametrize("name", ["f.csv", "f.npy"])
def test_designed_sections_load_again_and_are_no_taps(name):
    for output in (name, "f.toml"):
        wavegraph(f"design butterworth rate=48k order=6 frequency=30 --output {output}")
    assert np.array_equal(
        filtered(X, f"biquad: sections = '{name}'"), filtered(X, "biquad: sections = 'f.toml'")
    )
    assert "recursive" in filtered(X, f"fir: taps = '{name}'", status=2)


def test_designed_taps_as_wav_and_npy():
    command = "design hilbert rate=48k taps=31 pass=2k"
    taps = json.loads(wavegraph(f"{command} --json --output f.npy").stdout)["b"]
    wavegraph(f"{command} --output f.wav")
    assert list(np.load("f.npy")) == taps and np.array_equal(decoded("f.wav"), np.float32(taps))
    wavegraph(f"{command} --output f.mat", status=2)


@pytest.mark.parametrize("place", ["text", "graph", "f32"])
def test_the_most_taps_work_and_one_more_is_refused_within_caps(place):
    def block(count):
        if place == "graph":
            return f"fir: taps = [{'0,' * (count - 1)}1]"
        Path(f"taps.{place}").write_bytes(
            b"0\n" * (count - 1) + b"1" if place == "text" else bytes(4 * count - 4) + b"\0\0\x80\x3f"
        )
        return f"fir: taps = 'taps.{place}'"

    assert error_db(filtered(X[:, 0], block(2**24), **capped(2048, 60))[-1000:], X[:, 0]) < -100
    assert "16777216" in filtered(X[:, 0], block(2**24 + 1), status=2, **capped(1024, 30))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a = [" + "{b = 1}," * 4_000_000 + "]", "words and marks"),
        ("[vars]\n" + "".join(f"v{n} = 1\n" for n in range(100_000)), "the limit is 10000"),
        ("#" * (65 << 20), "64 MiB"),
    ],
    ids=["tables", "variables", "bytes"],
)
def test_a_huge_graph_is_refused_within_caps(text, cause):
    Path("graph.toml").write_text(text)
    assert cause in wavegraph("check graph.toml", status=2, **capped(512, 10)).stderr.decode()


@pytest.mark.parametrize(
    ("text", "settings", "cause"),
    [
        ('v\n0.1\n""\n0.3\n', "", "line 3"),
        ("a,b\n0.1,0.2\n,\n0.3,0.4\n", "", "line 3"),
        ("a,b\n1,\n2,3\n4,5\n6,7\n", "", "line 2"),
        ("time (ticks),v\n0,0.1\n1,0.2\n", "", "unit"),
        ("t,v\n0,0.1\n1,0.2\n", "source.channels=2", "`channels` is 2"),
    ],
)
def test_a_table_that_would_shift_in_time_is_refused(text, settings, cause):
    Path("in.csv").write_text(text)
    assert cause in copy("in.csv", "out.npy", f"source.rate=1 {settings}", status=1)
