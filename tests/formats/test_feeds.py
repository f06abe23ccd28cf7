"""Feeds on loopback, against dump1090 and direwolf's kissutil."""

import shlex
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest
from programs import PROGRAM, graph, heard, hiss, tool, wavegraph

# An identification, a position twice, and a velocity. The address has Beast's escape byte.
SQUITTERS = ["202cc371c32ce0", "58c382d690c8ac", "58c382d690c8ac", "99440994083817"]
ICAO = "4B1A06"
PLACE = "--lat 52 --lon 4 --max-range 100"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextmanager
def running(command, **options):
    with subprocess.Popen(
        shlex.split(command), stdin=subprocess.PIPE, stdout=subprocess.PIPE, **options
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def connect(port):
    deadline = time.monotonic() + 30
    while True:
        try:
            return socket.create_connection(("127.0.0.1", port), timeout=30)
        except ConnectionRefusedError:
            assert time.monotonic() < deadline
            time.sleep(0.02)


def squitter(message):
    data = int(f"8d{ICAO}{message}", 16) << 24
    rest = data
    for bit in range(111, 23, -1):
        rest ^= (rest >> bit & 1) * (0x1FFF409 << (bit - 24))
    return f"{data | rest:028x}"


def save_aircraft(frames, weak=()):
    """In the frames after the first, the bits `weak` are barely wrong."""
    x = 0.01 * hiss(20_000 * (len(frames) + 1))
    for index, frame in enumerate(frames):
        bits = np.array(list(f"{int(frame, 16):0112b}"), float)
        bits[list(weak if index else ())] = 0.66 - 0.32 * bits[list(weak if index else ())]
        chips = np.r_[np.array(list("1010000101000000"), float), np.c_[bits, 1 - bits].ravel()]
        x[20_000 * (index + 1) :][: 2 * len(chips)] += 0.5 * np.repeat(chips, 2)
    x.astype(np.complex64).tofile("in.cf32")
    return "adsb input=in.cf32 source.rate=4M"


@pytest.mark.parametrize("feed, flag", [("avr", "ri"), ("beast", "bi")])
def test_dump1090_reads_our_frames_and_logs_them_as_we_do(feed, flag):
    arguments = save_aircraft([squitter(message) for message in SQUITTERS])
    ports = dict.fromkeys(["ri", "ro", "bi", "bo"], 0) | {flag: free_port(), "sbs": free_port()}
    flags = " ".join(f"--net-{name}-port {port}" for name, port in ports.items())
    with (
        running(f"dump1090-mutability --net-only --quiet --net-bind-address 127.0.0.1 {flags} {PLACE}"),
        connect(ports["sbs"]) as log,
    ):
        sent = wavegraph(f"run {arguments} sink.format={feed}").stdout
        with connect(ports[flag]) as client:
            client.sendall(sent)
            lines = log.makefile("rb")
            theirs = [lines.readline() for _ in range(4)]
    ours = wavegraph(f"run {arguments} sink.format=sbs latitude=52 longitude=4").stdout.splitlines(
        keepends=True
    )
    assert len(ours) == 4 and all(line.endswith(b"\r\n") and line.count(b",") == 21 for line in ours)
    for mine, other in zip(ours, theirs, strict=True):
        mine, other = mine.decode().split(","), other.decode().split(",")
        assert mine[:2] + mine[4:5] == other[:2] + [ICAO] and mine[10] == other[10].strip()
        numbers = [[float(cell or "nan") for cell in line[11:17]] for line in (mine, other)]
        assert numbers[0] == pytest.approx(numbers[1], abs=1e-4 if mine[1] == "3" else 1, nan_ok=True)


def test_weak_bits_of_a_known_aircraft_are_repaired():
    frames = [squitter(message) for message in SQUITTERS]
    arguments = save_aircraft(frames, weak=[20, 47, 100])
    assert len(heard(arguments)) == len(heard(f"{arguments} replies=true pulse_frame.soft=false")) == 1
    assert [(frame["hex"], frame.get("corrected")) for frame in heard(f"{arguments} replies=true")] == list(
        zip(frames, [None, 3, 3, 3], strict=True)
    )


def test_kissutil_reads_a_frame_with_both_escapes():
    tool("gen_packets -r 48000 -o in.wav -", input=b"N0CALL-7>APRS,WIDE1-1*:>a<0xc0>b<0xdb>c")
    port = free_port()
    with running(
        f"{PROGRAM} run ax25-1200 input=in.wav output=tcp://:{port} sink.format=kiss", stderr=subprocess.PIPE
    ) as server:
        while b"listening" not in (line := server.stderr.readline()):
            assert line
        with running(f"kissutil -h 127.0.0.1 -p {port}") as client:
            assert b"N0CALL-7>APRS,WIDE1-1*:>a\xc0b\xdbc" in client.stdout.read().replace(
                b"<0xc0>", b"\xc0"
            ).replace(b"<0xdb>", b"\xdb")
        assert server.wait(30) == 0


def test_a_client_that_reads_nothing_cannot_stall_a_recording():
    """The frames are several times what the sockets and the backlog hold."""
    port, batch = free_port(), (b"\x2d\xd4" + b"\xc0" * 1000) * 100
    graph(
        "source: from = '-', format = 'bytes', rate = '1M'",
        "frame: word = '2dd4', bytes = 1000",
        f"sink: to = 'tcp://:{port}', format = 'kiss'",
    )
    with ExitStack() as stack:
        server = stack.enter_context(running(f"{PROGRAM} run graph.toml"))
        stack.enter_context(connect(port))
        reader = stack.enter_context(connect(port)).makefile("rb")
        received = stack.enter_context(ThreadPoolExecutor()).submit(reader.read)
        stack.callback(server.kill)
        server.communicate(batch * 100, timeout=120)
        # The second client may have missed the first frames, and gets whole ones from then on.
        frame = b"\xc0\x00" + b"\xdb\xdc" * 1000 + b"\xc0"
        count = len(received.result()) // len(frame)
        assert server.returncode == 0 and count > 1000 and received.result() == frame * count


def test_an_event_that_a_feed_cannot_carry_is_reported():
    done = wavegraph(f"run {save_aircraft([squitter(SQUITTERS[0])])} sink.format=nmea output=out.nmea")
    assert Path("out.nmea").read_bytes() == b"" and b"this format is for `ais`" in done.stderr
