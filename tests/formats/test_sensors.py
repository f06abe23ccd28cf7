"""Sensors on a made band, against rtl_433; and files of sensors as users write them."""

import json
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from programs import graph, heard, heard_on_any_schedule, hiss, tool, wavegraph

RATE = 250_000
RUN = f"sensors input=in.cu8 source.rate={RATE}"


def bits(digits):
    return f"{int(digits, 16):0{4 * len(digits)}b}"


def crc8(row, init=0):
    for bit in row:
        init = (init << 1 & 0xFF) ^ 0x31 * (init >> 7 ^ int(bit))
    return f"{init:08b}"


def digest(row, key, is_left=False):
    total = 0
    for bit in row[::-1] if is_left else row:
        total ^= key * int(bit)
        key = (key << 1 & 0xFF) ^ 0x31 * (key >> 7) if is_left else key >> 1 ^ 0x98 * (key & 1)
    return total


def summed(digits):
    return bits(f"{digits}{sum(bytes.fromhex(digits)) % 256:02x}")


def by_gaps(row, unit, between, repeats, sync=()):
    return [*sync, 500, between, *[length for bit in row for length in (500, unit << int(bit))]] * repeats + [
        500
    ]


def by_pulses(row, zero, one, period, sync, repeats):
    widths = [one if bit == "1" else zero for bit in row]
    return ([sync] * 8 + [length for width in widths for length in (width, period - width)]) * repeats


def runs(levels, unit):
    return [unit * len(list(run)) for _, run in groupby(levels.strip("0"))]


def manchester(row):
    return "".join("10" if bit == "1" else "01" for bit in row)


def oregon(nibbles):
    check = f"{sum(int(nibble, 16) for nibble in nibbles):02x}"[::-1]
    row = "1" * 16 + "".join(bits(nibble)[::-1] for nibble in f"a{nibbles}{check}00")
    return runs(manchester("".join("01" if bit == "1" else "10" for bit in row)), 488)


def hideki(digits):
    data = [*bytes.fromhex(digits), np.bitwise_xor.reduce(list(bytes.fromhex(digits)))]
    check = 0
    for bit in "".join(f"{byte:08b}"[::-1] for byte in data):
        check = (check << 1 & 0xFF) ^ 7 * (check >> 7 ^ int(bit))
    words = [f"{byte:08b}"[::-1] for byte in (0x9F, *data)] + [f"{check:08b}"]
    row = "".join(word + str(word.count("1") % 2) for word in words)
    return [length for bit in row for length in ([976] if bit == "1" else [488, 488])]


def fine_offset(ones, digits):
    row = "1" * ones + bits(digits) + crc8(bits(digits))
    return [length for bit in row for length in (500 if bit == "1" else 1500, 1000)]


OOK = {
    "Nexus-TH": by_gaps(bits("3aaf85f2d"), 1000, 4000, 12),
    "Rubicson-Temperature": by_gaps(bits("7190c8f") + crc8(bits("7190c8f0"), 0x6C), 1000, 4000, 12),
    "Prologue-TH": by_gaps(bits("9c6aff0cc") + "0", 2000, 9000, 7),
    "Acurite-606TX": by_gaps(bits(f"5b8123{digest(bits('5b8123'), 0xF1):02x}"), 2000, 9000, 6),
    "Acurite-609TXC": by_gaps(summed("11a0f337"), 1000, 9500, 6, sync=[500] * 4),
    "Acurite-Tower": by_pulses(summed("c123442d0a05"), 220, 410, 610, 620, 3),
    "LaCrosse-TX141THBv2": by_pulses(
        bits(f"9e81f33c{digest(bits('9e81f33c'), 0xF4, True):02x}"), 210, 420, 625, 830, 12
    ),
    "Bresser-3CH": by_pulses(summed("6bb5321e"), 250, 500, 740, 750, 15),
    "Fineoffset-WH2": fine_offset(8, "4a78352b"),
    "Fineoffset-WH5": fine_offset(7, "4c11864d"),
    "Generic-Remote": [
        length
        for bit in bits("5d0c33") + "2"
        for length in [(470, 1410), (1410, 470), (470, 14570)][int(bit)]
    ]
    * 5,
    "Ambientweather-F007TH": runs(
        manchester(
            ("1" * 11 + "01" + bits(f"4512a44e30{digest(bits('4512a44e30'), 0x3E) ^ 0x64:02x}") + "0000") * 3
        ),
        488,
    ),
    "Oregon-THGR122N": oregon("1d2043a47320860"),
    "Oregon-THN132N": oregon("ec4025104218"),
    "Hideki-TS04": hideki("a9ce5e37c261fb"),
}

FSK = {
    "Fineoffset-WH25": (
        17_241,
        60e3,
        "0" * 330 + bits("aaaaaaaaaa2dd4") + summed("e3c1a15026f0") + bits("50000000"),
    ),
    "LaCrosse-TX29IT": (17_241, 60e3, bits("aaaa2dd4" + "9f03916a") + crc8(bits("9f03916a"))),
    "LaCrosse-TX35DTHIT": (9579, 20e3, bits("aaaaaa2dd4" + "9166082f") + crc8(bits("9166082f"))),
}


def keyed(lengths, hertz, stretch=1.0, bias=0):
    """A receiver may shorten the pulses by `bias`, and lengthen the gaps by as much."""
    lengths = stretch * np.array(lengths) + bias * (-1) ** np.arange(1, len(lengths) + 1)
    on = np.searchsorted(np.cumsum(lengths), np.arange(0, lengths.sum(), 1e6 / RATE), "right") % 2 == 0
    return on * np.exp(2j * np.pi * hertz / RATE * np.arange(len(on)))


def burst(model, hertz, **options):
    if model in OOK:
        return keyed(OOK[model], hertz, **options)
    baud, deviation, row = FSK[model]
    levels = np.array(list(row + "00"), int)[np.arange(len(row + "0") * RATE // baud) * baud // RATE]
    return np.exp(2j * np.pi * np.cumsum(hertz / 4 + deviation * (2 * levels - 1)) / RATE)


def save(parts, noise):
    """Each part is its start in seconds, and its samples."""
    x = noise * hiss(max(int(start * RATE) + len(part) for start, part in parts) + RATE // 5)
    for start, part in parts:
        x[int(start * RATE) :][: len(part)] += part
    (127.5 * x.view(float) + 128).clip(0, 255).astype(np.uint8).tofile("in.cu8")


def models(arguments=""):
    return [reading["model"] for reading in heard(f"{RUN} {arguments}")]


@pytest.mark.parametrize("model", [*OOK, *FSK])
def test_each_family_as_rtl_433_reads_it_and_in_more_noise(model):
    save([(0.1, 0.7 * burst(model, 31e3))], 0.02)
    lines = tool(f"rtl_433 -s {RATE} -F json -r cu8:in.cu8").stdout.splitlines()
    theirs = next(reading for reading in map(json.loads, lines) if reading["model"] == model)
    [ours] = heard(RUN)
    for name in theirs.keys() - {"time", "mic", "tristate"}:
        assert ours[name] == pytest.approx(theirs[name], abs=0.01), name

    # The noise in the whole band is as strong as the signal, and a unit is off its nominal timing.
    for stretch, bias in [(1.12, 50), (0.9, -40)]:
        save([(0.1, 0.2 * burst(model, -87e3, stretch=stretch, bias=bias))], 0.2 if model in OOK else 0.1)
        assert [reading["hex"] for reading in heard(RUN)] == [ours["hex"]]


def test_neighbours_in_time_and_in_frequency_are_all_read_once():
    tower = burst("Acurite-Tower", 20e3)
    sweeping = keyed(OOK["Fineoffset-WH2"], 0)
    sweeping *= np.exp(2j * np.pi * np.cumsum(np.arange(len(sweeping)) % 100) * 1e3 / RATE)
    parts = [
        (0.1, 0.3 * burst("Nexus-TH", -60e3)),
        (0.3, 0.1 * burst("Bresser-3CH", 45e3)),
        (1.5, 0.8 * tower),
        (1.515 + len(tower) / RATE, 0.04 * burst("Oregon-THN132N", 21e3)),
        (2.2, 0.5 * sweeping),
        (0, 0.01 * np.exp(1.9j * np.arange(3 * RATE))),
    ]
    save(parts, 0.02)
    want = ["Nexus-TH", "Bresser-3CH", "Acurite-Tower", "Oregon-THN132N", "Fineoffset-WH2"]
    assert sorted(reading["model"] for reading in heard_on_any_schedule(RUN)) == sorted(want)


def test_fsk_is_read_at_the_centre_beside_a_weak_carrier_and_across_the_end_of_a_long_burst():
    model = "LaCrosse-TX35DTHIT"
    busy = np.tile(keyed([500, 20_000], 100e3), 48)
    for parts, noise in [
        ([(0.2, 0.7 * burst(model, 80e3))], 0.001),
        ([(0.2, 0.7 * burst(model, 0)), (0, 0.03 * np.exp(2.5j * np.arange(RATE // 2)))], 0.01),
        ([(0.1, 0.3 * busy), (1.095, 0.3 * burst(model, 40e3))], 0.01),
    ]:
        save(parts, noise)
        assert models() == [model]


OWN = """version = 1
[[sensor]]
model = "Mine"
timing = { coding = "gap", pulse = "500 us", zero = "1 ms", one = "2 ms" }
bits = 36
repeats = 2
fields.level = { bits = "11-4", scale = 0.25, offset = 1, unit = "m" }
"""


def test_a_file_joins_the_shipped_sensors_and_wins_over_them():
    save([(0.1, 0.5 * burst("Nexus-TH", 1e4)), (1.5, 0.5 * burst("Hideki-TS04", 1e4))], 0.02)
    Path("own.toml").write_text(OWN.replace("\n", "\r\n"), "utf-16")
    first, second = heard(f"{RUN} file=own.toml")
    assert (first["model"], first["level_m"], second["model"]) == ("Mine", 21.5, "Hideki-TS04")
    assert models("file=own.toml fields.shipped=false") == ["Mine"]


def test_a_sensor_with_no_timing_describes_frames():
    Path("in").write_bytes(bytes.fromhex("2dd4 ff38 37  2dd4 ff38 36"))
    Path("own.toml").write_text(
        '[[sensor]]\nmodel = "Probe"\nbits = 24\nchecks = [{ type = "sum", over = "0-15", at = "16-23" }]\n'
        'fields.depth = { bits = "0-15", signed = true }'
    )
    graph(
        "source: from = 'in', format = 'bytes', rate = 10",
        "frame: word = '2dd4', bytes = 3",
        "fields: file = 'own.toml'",
        "sink: to = '-'",
    )
    assert [reading["depth"] for reading in heard("graph.toml")] == [-200]


@pytest.mark.parametrize(
    "old, new, complaint",
    [
        ("version = 1", "version = 2", "line 1: it is of version 2"),
        ('"500 us"', "500", "with its unit"),
        ("repeats", "repeat", "line 6: unknown field `repeat`"),
        ("11-4", "30-36", "field `level_m`: there is no bit 36"),
        ("11-4", "4..11", "names no bits"),
        ('"2 ms"', '"1 ms"', "too alike"),
        ('unit = "m"', 'unit = "°C"', "letters, digits"),
        (
            "repeats = 2",
            'checks = [{ type = "crc", over = "0-27", at = "28-35", polynomial = 0x131 }]',
            "highest term",
        ),
    ],
)
def test_a_mistake_in_a_file_is_named(old, new, complaint):
    Path("own.toml").write_text(OWN.replace(old, new))
    Path("in.cu8").write_bytes(bytes(100))
    assert complaint in wavegraph(f"check {RUN} file=own.toml", 2).stderr.decode()
