"""Slices of a recording against a single run, on threads and on a cluster."""

import os
import signal
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import wavegraph as wg
import wavegraph.dask
from dask.distributed import Client, LocalCluster

RATE = 48_000
FSK = {"offset": "7.3k", "bandwidth": "12k", "baud": 2400, "sync": "aaaa2dd4", "bytes": 8}


def assert_equal_events(got, want, tolerance=1e-3):
    """What is decoded must be the same, and what is measured must be near."""
    want = sorted(want, key=lambda event: event["time"])
    assert len(got) == len(want) > 0
    for ours, theirs in zip(got, want, strict=True):
        assert ours.keys() == theirs.keys()
        assert ours["time"] == pytest.approx(theirs["time"], abs=1e-6)
        for name, value in theirs.items():
            assert ours[name] == (pytest.approx(value, abs=tolerance) if isinstance(value, float) else value)


@pytest.fixture
def packets(noise):
    """A minute of packets at uneven times, beside a carrier and in noise. Some start at whole seconds."""
    random = np.random.default_rng(3)
    x = 0.02 * noise(60 * RATE, dtype=np.complex64) + 0.1 * np.exp(-2j * np.pi * 0.3 * np.arange(60 * RATE))
    starts = [
        second * RATE + shift for second in range(1, 60) for shift in (random.choice([-900, 0, -640]), 20_000)
    ]
    for start in starts:
        frame = bytes.fromhex("aaaaaaaa2dd4") + random.bytes(8) + b"\0"
        hertz = 7300 + 2400 * (2.0 * np.unpackbits(np.frombuffer(frame, np.uint8)) - 1)
        burst = 0.5 * np.exp(2j * np.pi * np.cumsum(np.repeat(hertz, 20)) / RATE)
        x[start : start + len(burst)] += burst
    wg.write("packets.sigmf-meta", x, RATE)
    return {"input": "packets.sigmf-meta", **FSK}


@pytest.mark.parametrize("seconds", [1, 7.3, 1000])
def test_slices_find_what_one_run_finds(packets, seconds):
    want = list(wg.events("fsk", packets))
    assert len(want) == 118
    assert_equal_events(wavegraph.dask.events("fsk", packets, slice_seconds=seconds, margin=0.5), want)


def test_a_part_of_a_recording_is_cut_too(packets):
    settings = packets | {"source.start": 10.123, "source.duration": 21}
    assert_equal_events(wavegraph.dask.events("fsk", settings, slice_seconds=4), wg.events("fsk", settings))


def test_windows_stay_where_one_run_has_them(packets):
    graph = [
        wg.blocks.source(from_=packets["input"], duration=20),
        wg.blocks.resample(rate="44.1k"),
        wg.blocks.esprit(window=32, hop=4999, order=1),
    ]
    got, want = wavegraph.dask.events(graph, slice_seconds=1, margin=0.1), list(wg.events(graph))
    assert [event["time"] for event in got] == pytest.approx([event["time"] for event in want], abs=1e-9)


def test_a_burst_that_outlasts_the_margin_is_found_once_and_whole(noise):
    x = 0.01 * noise(40 * RATE, dtype=np.complex64)
    for start, seconds in [(3, 0.1), (9.5, 4), (25, 0.2)]:
        x[int(start * RATE) :][: int(seconds * RATE)] += 0.3 * 1j ** np.arange(int(seconds * RATE))
    wg.write("bursts.sigmf-meta", x, RATE)
    settings = {"input": "bursts.sigmf-meta"}
    got, want = (
        wavegraph.dask.events("bursts", settings, slice_seconds=5, margin=1),
        wg.events("bursts", settings),
    )
    assert_equal_events(got, want, tolerance=0.5)
    with pytest.warns(wg.GraphWarning, match="give a `margin`"):
        assert wavegraph.dask.events("bursts", settings) == list(wg.events("bursts", settings))


def test_a_margin_that_is_too_short_is_widened(packets):
    settings = packets | {"bytes": 100}
    got = wavegraph.dask.events("fsk", settings, slice_seconds=1, margin=0.1)
    assert_equal_events(got, wg.events("fsk", settings))


def test_a_graph_that_needs_all_its_input_is_one_task(packets):
    settings = {"input": packets["input"]}
    with pytest.warns(wg.GraphWarning, match="one task"):
        assert wavegraph.dask.events("measure", settings, slice_seconds=1) == list(
            wg.events("measure", settings)
        )


def test_what_cannot_be_cut_is_refused(packets):
    with pytest.raises(wg.GraphError, match="no recording"):
        wavegraph.dask.events("fsk", FSK | {"input": "tone:1k"})
    with pytest.raises(wg.GraphError, match="no events"):
        wavegraph.dask.events("nbfm", {"input": packets["input"], "output": "null:"})


@pytest.mark.skipif(sys.platform == "win32", reason="it kills a worker with a signal")
def test_a_cluster_loses_a_worker_and_no_event(packets, tmp_path):
    calls, killed = tmp_path / "calls", tmp_path / "killed"
    calls.mkdir()
    client_id = os.getpid()

    def kill_the_worker_midway(x):
        (calls / f"{os.getpid()}-{time.monotonic_ns()}").touch()
        if os.getpid() != client_id and len(list(calls.iterdir())) > 25:
            try:
                killed.touch(exist_ok=False)
            except FileExistsError:
                return x
            os.kill(os.getpid(), signal.SIGKILL)
        return x

    source = wg.blocks.source(from_=Path(packets["input"]))
    receiver = wg.blocks.graph(file="fsk") | FSK
    graph = [source, wg.blocks.function(kill_the_worker_midway, size=RATE), receiver]
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster):
        got = wavegraph.dask.events(graph, slice_seconds=5, margin=0.5)
    assert killed.exists()
    assert_equal_events(got, wg.events([source, receiver]))


@pytest.mark.skipif("WAVEGRAPH_RECORDINGS" not in os.environ, reason="WAVEGRAPH_RECORDINGS is not set")
@pytest.mark.filterwarnings("ignore:.*clipped")
@pytest.mark.parametrize(
    ("graph", "pattern", "stated", "seconds", "margin"),
    [
        ("adsb", "adsb/modes1.bin", {"format": "cu8", "rate": "2M"}, 8, 1.5),
        ("ais", "ais/*.flac", {}, 100, None),
        ("rds", "rds/*.flac", {}, 200, None),
        ("pocsag", "pocsag/*48k.flac", {}, 100, None),
        ("ax25-1200", "ax25_afsk1200/*.wav", {}, 100, None),
        ("ax25-9600", "sat_ax25_9600/*.wav", {}, 100, None),
        ("ax100", "ccsds/ty_4.flac", {}, 100, None),
        ("sensors", "onoff_*/*.cu8", {"rate": "250k"}, 60, None),
    ],
)
def test_real_recordings_that_repeat_in_noise(noise, graph, pattern, stated, seconds, margin):
    parts = [
        wg.read(path, **stated) for path in sorted(Path(os.environ["WAVEGRAPH_RECORDINGS"]).glob(pattern))
    ]
    rate, random, pieces = parts[0].rate, np.random.default_rng(4), []
    while sum(map(len, pieces)) < seconds * rate:
        pieces += [np.pad(part.samples, (0, int(random.uniform(0.05, 0.4) * rate))) for part in parts]
    x = np.concatenate(pieces)
    x += 0.008 * np.resize(noise(1_000_003, dtype=x.dtype), len(x))
    wg.write("long.sigmf-meta", x, rate)
    settings = {"input": "long.sigmf-meta"}
    got = wavegraph.dask.events(graph, settings, slice_seconds=seconds / 5, margin=margin)
    assert_equal_events(got, wg.events(graph, settings), tolerance=1e-9)
