"""Captures as radio programs write them, and the dates and logs that come of them."""

import csv
import gzip
import json
import struct
import zlib
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from programs import TESTS, capped, copy, events, graph, info, noise, read, tool, wavegraph

NOON = "2024-01-31T12:00"


def sigmf(captures, annotations=(), samples=1000, **more):
    np.zeros(samples, np.complex64).tofile("in.sigmf-data")
    overall = {"core:datatype": "cf32_le", "core:sample_rate": 1000, "core:version": "1.2.0"}
    overall |= {f"core:{key}": value for key, value in more.items()}
    core = [
        [{f"core:{key}": value for key, value in item.items()} for item in items]
        for items in (captures, annotations)
    ]
    Path("in.sigmf-meta").write_text(
        json.dumps({"global": overall, "captures": core[0], "annotations": core[1]})
    )


def described(part, *keys):
    return [
        tuple(item.get(f"core:{key}") for key in keys)
        for item in json.loads(Path("out.sigmf-meta").read_text())[part]
    ]


@pytest.mark.parametrize(("bits", "kind"), [(16, "<i2"), (24, "<i4")])
def test_sdrangel(bits, kind):
    x = noise(500, 2)
    head = struct.pack("<IQQII", 384_000, 10_489_750_000, 1_706_702_400_500, bits, 0)
    data = head + struct.pack("<I", zlib.crc32(head)) + (x * 2 ** (bits - 1)).astype(kind).tobytes()
    Path("in.raw").write_bytes(data)
    assert np.array_equal(read("in.raw"), x @ [1, 1j]) and np.array_equal(read("-", input=data), x @ [1, 1j])
    assert {"frequency": 10_489_750_000, "datetime": f"{NOON}:00.500000Z"}.items() <= info("in.raw").items()
    Path("in.sdriq").write_bytes(b"\1" + data[1:])
    assert "checksum" in copy("in.sdriq", "out.npy", status=1)


@pytest.mark.parametrize("is_detached", [False, True])
def test_gnuradio_with_a_gap_and_a_retune(is_detached):
    """GNU Radio 3.10 wrote these headers. 10 ms are lost at sample 25, and the radio moves at sample 40."""
    x = np.arange(50, dtype=np.complex64) * np.complex64(1 - 1j)
    if is_detached:
        x.tofile("in.dat")
        Path("in.dat.hdr").symlink_to(TESTS / "formats/gnuradio-detached.hdr")
    else:
        Path("in.dat").symlink_to(TESTS / "fuzz/seeds/gnuradio/inline.dat")
    assert np.array_equal(read("in.dat"), x)
    copy("in.dat", "out.sigmf-meta")
    assert described("captures", "sample_start", "global_index", "frequency", "datetime") == [
        (0, 0, 433.92e6, f"{NOON}:00.250000Z"),
        (25, 35, 433.92e6, f"{NOON}:00.285000Z"),
        (40, 50, 868e6, f"{NOON}:00.300000Z"),
    ]


def test_portapack():
    np.array([64, -32], np.int8).tofile("BBD_0001.C8")
    Path("BBD_0001.TXT").write_text("center_frequency=433920000\r\nsample_rate=500000\r\n")
    assert read("BBD_0001.C8") == [0.5 - 0.25j]
    assert {"rate": 500_000, "frequency": 433_920_000}.items() <= info("BBD_0001.C8").items()


def test_a_bladerf_capture_is_written_in_twelve_bits():
    np.save("in.npy", np.array([0.5 - 2j, 2], np.complex64))
    copy("in.npy", "out.sc16q11", "source.rate=1M")
    assert list(np.fromfile("out.sc16q11", "<i2")) == [1024, -2048, 2047, 0]


def test_a_name_with_two_rates_gives_none():
    Path("a_48k_96k.cu8").write_bytes(bytes(8))
    assert "`48k`, `96k`" in copy("a_48k_96k.cu8", "out.npy", status=2)


@pytest.mark.parametrize("packer", ["gzip", "zstd"])
def test_compressed_captures(packer):
    x = np.random.default_rng(0).integers(100, 150, 600_000, np.uint8)
    want = (x.reshape(-1, 2) - 127.5) / 128 @ [1, 1j]
    data = b"".join(tool(packer, input=part.tobytes()).stdout for part in (x[:1001], x[1001:]))
    name = f"g1_433.92M_250k.cu8.{'gz' if packer == 'gzip' else 'zst'}"
    Path(name).write_bytes(data)
    assert np.array_equal(read(name), want) and info(name)["samples"] == 300_000
    assert np.array_equal(read(name, "source.start=1"), want[250_000:])
    assert "before `start`" in copy(name, "out.npy", "source.start=2", status=1)
    Path(name).write_bytes(data[:-20])
    assert "cut short" in copy(name, "out.npy", status=1)


def test_a_compressed_capture_streams_in_little_memory():
    Path("in_1Msps.cf64.gz").write_bytes(gzip.compress(bytes(1 << 24)) * 20)
    assert "20.97 s" in copy("in_1Msps.cf64.gz", "null:", **capped(100, 60))


def test_an_iq_wav_keeps_its_centre_and_each_part_its_time():
    sigmf([{"sample_start": 0, "frequency": 7.1e6, "datetime": f"{NOON}:00Z"}])
    copy("in.sigmf-meta", "out.wav", "sink.rotate=0.4 source.start=0.1")
    assert {"frequency": 7.1e6, "datetime": f"{NOON}:00.900000Z"}.items() <= info("out-0003.wav").items()


def test_a_copy_of_sigmf_keeps_what_it_said():
    sigmf(
        [{"sample_start": 0, "global_index": 50, "datetime": f"{NOON}:00Z"},
         {"sample_start": 500, "global_index": 800}],
        [{"sample_start": start, "sample_count": 300, "label": str(start)} for start in (0, 100, 600, 990)],
        author="The club", license="CC0", sha512="0",
    )  # fmt: skip
    assert "warning" not in copy("in.sigmf-meta", "out.sigmf-meta", "source.start=0.3 source.duration=0.5")
    assert described("captures", "sample_start", "global_index", "datetime") == [
        (0, 0, f"{NOON}:00.300000Z"),
        (200, 450, f"{NOON}:00.750000Z"),
    ]
    assert described("annotations", "label", "sample_start", "sample_count") == [
        ("100", 0, 100),
        ("600", 300, 200),
    ]
    overall = json.loads(Path("out.sigmf-meta").read_text())["global"]
    assert [overall.get(f"core:{key}") for key in ("author", "license", "sha512")] == [
        "The club",
        "CC0",
        None,
    ]


def test_what_a_copy_of_sigmf_loses_is_told():
    sigmf([], [{"sample_start": 1, "comment": "x" * 3000, "generator": "a script"}])
    said = copy("in.sigmf-meta", "out.sigmf-meta")
    assert "are cut" in said and "`core:generator`" in said


def test_events_are_dated_from_the_capture_that_they_lie_in():
    marks = [{"sample_start": start, "label": "mark"} for start in (100, 600)]
    sigmf(
        [{"sample_start": 0, "datetime": f"{NOON}:00Z"}, {"sample_start": 500, "datetime": f"{NOON}:30Z"}],
        marks,
    )
    found = events("source: from = 'in.sigmf-meta', start = 0.05", "tags")
    assert [e["datetime"] for e in found if "label" in e] == [f"{NOON}:00.100000Z", f"{NOON}:30.100000Z"]
    sigmf([], marks)
    assert not any("datetime" in event for event in events("source: from = 'in.sigmf-meta'", "tags"))


def test_events_of_a_live_pipe_are_dated_by_the_clock():
    chain = graph(
        "source: from = '-', format = 'f32', rate = '10k', live = true",
        "sync: reference = [1, -1, 1]",
        "sink: to = '-'",
    )
    before = datetime.now(UTC).timestamp()
    lines = wavegraph(
        f"run {chain}", input=np.r_[0, 0, 1, -1, 1, np.zeros(95)].astype("<f4").tobytes()
    ).stdout
    date = datetime.fromisoformat(json.loads(lines.splitlines()[0])["datetime"]).timestamp()
    assert before - 1 < date < datetime.now(UTC).timestamp()


def log(target, settings="", status=0):
    marks = [
        {"sample_start": 100 * n, "label": f'=A{n}, "b"\n'} | ({"comment": "late"} if n > 6 else {})
        for n in range(10)
    ]
    sigmf([], marks)
    chain = graph("source: from = 'in.sigmf-meta'", "tags", f"sink: to = '{target}'")
    wavegraph(f"run {chain} {settings}", status)


def rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file, strict=True))


def test_events_as_csv_gain_columns_and_hold_no_formula():
    log("out.csv")
    log("out.csv", "sink.append=true")
    assert [row["comment"] for row in rows("out.csv")] == (7 * [""] + 3 * ["late"]) * 2
    assert rows("out.csv")[1] == {"type": "annotation", "time": "0.1", "label": '\'=A1, "b" ', "comment": ""}
    Path("other.csv").write_text("name,age\n")
    log("other.csv", "sink.append=true", status=1)
    assert Path("other.csv").read_text() == "name,age\n"


def test_appending_ends_a_line_that_a_crash_cut():
    Path("out.jsonl").write_text('{"type":')
    log("out.jsonl", "sink.append=true")
    first, *rest = Path("out.jsonl").read_text().splitlines()
    assert first == '{"type":' and len([json.loads(line) for line in rest]) == 10


def test_logs_rotate_by_time_and_by_size():
    log("time.csv", "sink.rotate=0.35")
    assert [len(rows(path)) for path in sorted(Path().glob("time-*"))] == [4, 3, 3]
    log("whole.jsonl")
    log("size.jsonl", "sink.rotate=200B")
    parts = [path.read_bytes() for path in sorted(Path().glob("size-*"))]
    assert b"".join(parts) == Path("whole.jsonl").read_bytes() and all(len(part) <= 200 for part in parts)
