"""`inspect` and `bursts` on signals with neighbours and noise, and the commands that `inspect` suggests."""

import binascii
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from programs import graph, heard, heard_on_any_schedule, hiss, read, wavegraph

RATE = 1_000_000
FILE = "in_433.92M_1000k.cf32"


def bits(data):
    return np.unpackbits(np.frombuffer(data, np.uint8)).astype(int)


def packet(count):
    body = bytes([0x17, 0x42, 37 * count % 256, 0x05, 0x99])
    return body + binascii.crc_hqx(body, 0xFFFF).to_bytes(2, "big")


def shifted(x, hertz):
    return x * np.exp(2j * np.pi * hertz / RATE * np.arange(len(x)))


def fsk(data, hertz):
    levels = np.repeat(2 * bits(b"\xaa" * 4 + b"\x2d\xd4" + data) - 1, 100)
    return shifted(np.exp(2j * np.pi * 20e3 / RATE * np.cumsum(levels)), hertz)


def manchester(data, hertz):
    halves = np.c_[bits(data), 1 - bits(data)].ravel()
    return shifted(np.repeat(np.r_[bits(b"\xaa\xaa\xaa\xd3\x91"), halves], 250), hertz)


def all_manchester(data, hertz):
    row = bits(b"\xaa" * 4 + b"\x2d\xd4" + data)
    return shifted(np.repeat(np.c_[row, 1 - row].ravel(), 250), hertz)


def save(parts, seconds=1):
    x = 0.02 * hiss(int(seconds * RATE))
    for start, part in parts:
        x[int(start * RATE) :][: len(part)] += 0.1 * part
    x.astype(np.complex64).tofile(FILE)


def inspect(options=""):
    return json.loads(wavegraph(f"inspect {FILE} --json {options}").stdout)["signals"]


@pytest.mark.parametrize(
    ("send", "modulation", "baud"),
    [(fsk, "fsk", 10_000), (manchester, "ook", 4000), (all_manchester, "ook", 4000)],
)
def test_repeats_give_the_changing_bytes_the_crc_and_a_command_that_works(send, modulation, baud):
    carrier = shifted(np.ones(RATE), 300e3)
    save([(0, carrier)] + [(0.1 + 0.2 * count, send(packet(count), -150e3)) for count in range(4)])
    steady, *keyed = inspect()
    assert (steady["modulation"], steady["frequency"]) == ("carrier", pytest.approx(434.22e6, abs=500))
    assert [signal["time"] for signal in keyed] == pytest.approx([0.1, 0.3, 0.5, 0.7], abs=1e-3)
    for signal in keyed:
        assert (signal["modulation"], signal["baud"]) == (modulation, pytest.approx(baud, rel=0.01))
        assert signal["changing"][:3] == [2, 5, 6] and signal["crc"].startswith("CRC-16")

    command = wavegraph(f"inspect {FILE}").stdout.decode().split("wavegraph run ")[1].splitlines()[0]
    assert shlex.split(command) == keyed[0]["run"]
    assert [frame["hex"][:10] for frame in heard(command)] == [packet(count)[:5].hex() for count in range(4)]


def test_noise_with_a_centre_spike_and_a_step_of_gain_holds_nothing():
    x = 0.02 * hiss(2 * RATE) * np.repeat([1, 3], RATE) + 0.1
    x.astype(np.complex64).tofile(FILE)
    assert inspect() == []


def test_signals_stay_apart_and_keep_their_levels_after_digital_silence():
    lines = [(0.5, 0.4, 100e3, 5), (0.7, 0.2, 200e3, 5), (0.6, 0.1, -100e3, 0.4)]
    save(
        [
            (start, level * shifted(np.ones(int(length * RATE)), hertz))
            for start, length, hertz, level in lines
        ]
    )
    plain = inspect()
    assert [signal["offset"] for signal in plain] == pytest.approx([100e3, -100e3, 200e3], abs=1e3)
    x = np.fromfile(FILE, np.complex64)
    x[RATE // 10 : 4 * RATE // 10] = 0
    x.tofile(FILE)
    assert [s["snr_db"] for s in inspect()] == pytest.approx([s["snr_db"] for s in plain], abs=3)


def test_annotations_replace_only_their_own_kind():
    save([(0.25, fsk(packet(0), 100e3))])
    inspect("--annotate in.sigmf-meta --plot in.png")
    description = json.loads(Path("in.sigmf-meta").read_text())
    [found] = description["annotations"]
    assert found["core:freq_lower_edge"] < 434.0e6 and found["core:freq_upper_edge"] > 434.04e6
    assert found["core:sample_start"] == pytest.approx(250_000, abs=500)
    description["annotations"].append({"core:sample_start": 900_000, "core:label": "mine"})
    Path("in.sigmf-meta").write_text(json.dumps(description))
    wavegraph("inspect in.sigmf-meta --annotate in.sigmf-meta")
    assert json.loads(Path("in.sigmf-meta").read_text()) == description


def test_each_burst_is_recorded_whole_to_a_file_of_its_own():
    starts = [0.1, 0.45, 0.8]
    save([(start, fsk(packet(count), 50e3)) for count, start in enumerate(starts)])
    found = heard_on_any_schedule(f"bursts input={FILE}")
    assert [burst["time"] for burst in found] == pytest.approx(starts, abs=2e-3)
    heard(f"bursts input={FILE} record=true bursts.gap=5ms")
    parts = sorted(Path().glob("burst-*.wav"))
    assert len(parts) == 3 and all(len(read(part)) < RATE // 5 for part in parts)
    for count, part in enumerate(parts):
        [frame] = heard(f"fsk input={part} offset=50k bandwidth=70k baud=10k sync=aaaa2dd4 bytes=7")
        assert frame["hex"] == packet(count).hex()


@pytest.mark.parametrize(("form", "digits"), [("text", "0010110111010100"), ("hex", "2dd4")])
def test_bits_are_written_as_digits(form, digits):
    Path("in").write_bytes(b"\x2d\xd4" * 20)
    chain = graph("source: from = 'in', format = 'bytes', rate = 1000", f"sink: to = '-', format = '{form}'")
    lines = wavegraph(f"run {chain}").stdout.decode().split()
    assert "".join(lines) == digits * 20 and len(lines[0]) == 64
