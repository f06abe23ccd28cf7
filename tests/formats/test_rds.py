"""RDS from a made stereo station beside a neighbour."""

import numpy as np
import pytest
from programs import heard_on_any_schedule, hiss, wavegraph

RATE = 608_000


def groups():
    """A name in version B, with a letter beyond ASCII, and a text in version A."""
    name, text = b"K\x97LN  FM", b"Now playing\r"
    words = [int.from_bytes(data[at : at + 2]) for data in (name, text) for at in range(0, len(data), 2)]
    named = [(0xD3C1, 0x0D48 | segment, 0xD3C1, words[segment]) for segment in range(4)]
    return named + [(0xD3C1, 0x2540 | segment, *words[4 + 2 * segment :][:2]) for segment in range(3)]


def block(word, offset):
    rest = word << 10
    for bit in range(25, 9, -1):
        rest ^= (rest >> bit & 1) * (0x5B9 << (bit - 10))
    return f"{word << 10 | rest ^ offset:026b}"


def save_station(pilot):
    offsets = [(0x0FC, 0x198, 0x350 if group[1] & 0x800 else 0x168, 0x1B4) for group in groups()]
    row = "0110" * 9 + "".join(map(block, sum(groups(), ()), sum(offsets, ()))) * 3 + "0110" * 9
    symbols = 2 * (np.cumsum(list(map(int, row))) % 2) - 1
    impulses = np.zeros((len(row), 512))
    impulses[:, 128], impulses[:, 384] = symbols, -symbols
    hertz = np.fft.rfftfreq(impulses.size, 1 / RATE)
    data = np.fft.irfft(np.fft.rfft(impulses.ravel()) * np.cos(np.pi / 2 * np.minimum(hertz / 2375, 1)))
    turn = 2 * np.pi * np.arange(len(data)) / RATE
    sound = np.sin(1000 * turn) + np.sin(13_000 * turn) * np.sin(38_000 * turn)
    multiplex = (
        30e3 * sound + pilot * np.sin(19_000 * turn) + 2500 * data / abs(data).max() * np.cos(57_000 * turn)
    )
    station = np.exp(2j * np.pi * np.cumsum(multiplex - 100e3) / RATE)
    neighbour = np.exp(1j * (150e3 * turn + 50 * np.sin(900 * turn)))
    (station + 2 * neighbour + 0.15 * hiss(len(turn))).astype(np.complex64).tofile("in.cf32")
    # The receiver's clock is 100 ppm off.
    return f"input=in.cf32 source.rate={RATE + 60} offset=-100k"


@pytest.mark.parametrize("pilot", [6750, 0], ids=["stereo", "mono"])
def test_every_group_from_the_first_on(pilot):
    found = heard_on_any_schedule(f"rds {save_station(pilot)}")
    assert [event.get("hex") for event in found] == [
        "".join(f"{word:04x}" for word in group) for group in groups()
    ] * 3
    want = {"pi": "D3C1", "pty": 10, "tp": True, "group": "2A", "ps": "KöLN  FM", "radiotext": "Now playing"}
    assert want.items() <= found[-1].items() and "ps" not in found[2] and "radiotext" not in found[5]
    assert found[0]["time"] == pytest.approx(36 / 1187.5, abs=1e-3)


def test_the_stereo_receiver_shows_each_text_once_and_plays_the_same():
    arguments = f"run wbfm-stereo {save_station(6750)} output=-"
    shown, plain = wavegraph(arguments), wavegraph(f"{arguments} rds=false")
    said = [line for line in shown.stderr.decode().splitlines() if line.startswith("rds")]
    assert said == ["rds: station: KöLN  FM", "rds: text: Now playing"]
    assert shown.stdout == plain.stdout and b"rds" not in plain.stderr
