"""Decoded fields, against direwolf, multimon-ng and pyais."""

import re

import numpy as np
import pyais
import pytest
from programs import heard, tool, wavegraph

RATE = 22_050


def sent(packet):
    tool("gen_packets -r 48000 -o in.wav -", input=packet.encode())
    [frame] = heard("ax25-1200 input=in.wav")
    return frame


@pytest.mark.parametrize(
    "packet",
    [
        "APRS,WIDE1-1*,WIDE2-1:!4903.50N/07201.75W>088/036/A=001234 on the road",
        "APRS:@092345z3352.10S/15112.60E-",
        "APRS:=/5L!!<*e7>7P[ compressed",
        "APRS:;LEADER   *092345z4903.50N/07201.75W>",
        "APRS:)AID #2!0003.50S/00001.75EA",
        'S32UVT:`d_fn"Oj/]"4T}',
        '332UVT:`(_fn"Oj/',
        "TU3PPP:`q:&l!!>/",
    ],
)
def test_positions_as_direwolf_reads_them(packet):
    frame = sent(f"N0CALL-7>{packet}")
    said = tool("decode_aprs", input=f"N0CALL-7>{packet}\n".encode()).stdout.decode()
    parts = re.search(r"([NS]) (\d+) ([\d.]+), ([EW]) (\d+) ([\d.]+)", said).groups()
    place = [(1 if side in "NE" else -1) * (int(d) + float(m) / 60) for side, d, m in (parts[:3], parts[3:])]
    assert [frame["latitude"], frame["longitude"]] == pytest.approx(place, abs=1e-5)
    assert ",".join([frame["destination"], *frame["path"]]) == packet.split(":")[0]
    if motion := re.search(r"(\d+) MPH.*course (\d+)", said):
        assert (frame["speed"] * 1.1508, frame["course"]) == pytest.approx(
            tuple(map(int, motion.groups())), abs=0.6
        )
    if altitude := re.search(r"alt (?:\d+ m \()?(\d+) ft", said):
        assert frame["altitude"] == pytest.approx(int(altitude[1]), abs=1)


def test_weather_messages_and_text_that_is_no_position():
    frame = sent("N0CALL>APRS:!4903.50N/07201.75W_220/004g...t-07r010h00b09900 roof")
    want = {
        "wind_direction": 220,
        "temperature_F": -7,
        "rain_1h_mm": 2.54,
        "humidity": 100,
        "pressure_hPa": 990,
    }
    assert want.items() <= frame.items() and frame["comment"] == "roof" and "wind_gust" not in frame
    frame = sent("N0CALL>APRS::N1CALL-9 :Hello{42")
    assert (frame["addressee"], frame["message"], frame["message_id"]) == ("N1CALL-9", "Hello", "42")
    assert "latitude" not in sent("N0CALL>APRS:=not a place at all")


def test_text_off_the_air_cannot_act_on_a_terminal():
    sent("N0CALL>APRS:><0x1b>[2J<0x07><0xc2><0x9b>x<0x0a>y")
    for form in ("text", "csv", ""):
        lines = wavegraph(f"run ax25-1200 input=in.wav sink.format={form}").stdout.decode().split("\n")
        assert len(lines) == 2 + (form == "csv") and "N0CALL" in lines[-2] and lines[-2].isprintable()


def codeword(data):
    rest = data << 10
    for bit in range(30, 9, -1):
        rest ^= (rest >> bit & 1) * (0x769 << (bit - 10))
    word = (data << 10 | rest) << 1
    return word | word.bit_count() & 1


def paging(address, text, baud):
    """A discriminator's audio of one page, with the noise that comes when the carrier drops."""
    bits = "".join(f"{ord(letter):07b}"[::-1] for letter in text)
    bits += "0" * (-len(bits) % 20)
    message = [codeword(1 << 20 | int(bits[at : at + 20], 2)) for at in range(0, len(bits), 20)]
    words = [0x7A89C197] * (2 * (address & 7)) + [codeword(address >> 3 << 2 | 3), *message]
    words += [0x7A89C197] * (16 - len(words) % 16)
    batches = [[0x7CD215D8, *words[at : at + 16]] for at in range(0, len(words), 16)]
    bits = np.array(list("10" * 288 + "".join(f"{word:032b}" for batch in batches for word in batch)), int)
    levels = 0.3 - 0.6 * bits[(np.arange(len(bits) * RATE // baud) * baud) // RATE]
    return np.r_[levels, 0.3 * np.random.default_rng(baud).standard_normal(RATE).clip(-3, 3)]


PAGES = [
    (1234567, "Over several batches. " * 5, 512),
    (8, "Short", 2400),
    (2097151, "In the last frame", 1200),
]


def test_pages_at_three_rates_in_audio_and_in_iq():
    audio = np.concatenate([paging(*page) for page in PAGES])
    (32_767 * audio).astype("<i2").tofile("in.s16")
    said = tool("multimon-ng -q -t raw -a POCSAG512 -a POCSAG1200 -a POCSAG2400 in.s16").stdout.decode()
    assert all(re.search(rf"Address: +{address} .*{re.escape(text)}", said) for address, text, _ in PAGES)

    # The station is 20 kHz up and 1 kHz off, and its polarity is the other one.
    hertz = 21_000 - 15_000 * np.repeat(audio, 5)
    np.exp(2j * np.pi * np.cumsum(hertz) / (5 * RATE)).astype(np.complex64).tofile("in.cf32")
    for source in (f"in.s16 source.rate={RATE}", f"in.cf32 source.rate={5 * RATE} offset=20k"):
        assert [
            (page["address"], page["text"], page["baud"]) for page in heard(f"pocsag input={source}")
        ] == PAGES
    assert [page["baud"] for page in heard(f"pocsag input=in.s16 source.rate={RATE} baud=2400")] == [2400]
    assert f"{len(PAGES)} pages" in wavegraph(f"run pocsag input=in.s16 source.rate={RATE}").stderr.decode()
    for flags in ("--chunk 7 --threads 1", "--chunk 1000 --threads 3"):
        arguments = f"pocsag input=in.s16 source.rate={RATE}"
        assert heard(f"{arguments} {flags}") == heard(arguments)


SHIPS = [
    {
        "type": 1,
        "mmsi": 244660123,
        "lat": -33.8512,
        "lon": 151.2101,
        "speed": 12.3,
        "course": 271.5,
        "heading": 270,
    },
    {"type": 4, "mmsi": 2442000, "lat": 52.1, "lon": -4.25},
    {
        "type": 5,
        "mmsi": 244660124,
        "shipname": "SEA WITCH",
        "callsign": "PD1234",
        "destination": "OSLO",
        "draught": 4.2,
    },
    {"type": 18, "mmsi": 338000001, "lat": 37.8, "lon": -122.4, "speed": 5.5, "course": 10.0},
    {"type": 19, "mmsi": 338000002, "lat": 1.25, "lon": 103.8, "shipname": "DINGHY", "ship_type": 36},
    {"type": 21, "mmsi": 992351000, "lat": 50.7, "lon": -1.3, "name": "NORTH BUOY", "aid_type": 20},
    {"type": 24, "mmsi": 338000003, "partno": 0, "shipname": "KESTREL"},
    {"type": 24, "mmsi": 338000003, "partno": 1, "callsign": "WDA1234"},
]


def burst(ship, rate):
    """The frequency in hertz of a GMSK burst, whose message pyais has encoded."""
    payload = "".join(sentence.split(",")[5] for sentence in pyais.encode_dict(ship))
    bits = "".join(f"{ord(c) - (48 if c < 'X' else 56):06b}" for c in payload)
    bits = "".join(bits[at : at + 8][::-1] for at in range(0, len(bits) - 7, 8))
    check = 0xFFFF
    for bit in bits:
        check = check >> 1 ^ 0x8408 * (check & 1 ^ int(bit))
    stuffed = (bits + f"{check ^ 0xFFFF:016b}"[::-1]).replace("11111", "111110")
    levels = np.cumprod([1 if bit == "1" else -1 for bit in f"{'01' * 16}01111110{stuffed}0111111011"])
    pulse = np.exp(-2 * (np.pi * 0.4 * np.arange(-2, 2, 9600 / rate)) ** 2 / np.log(2))
    return 2400 * np.convolve(np.repeat(levels, rate // 9600), pulse / pulse.sum())


def save_ships():
    """Returns the arguments that receive them."""
    rate, random = 192_000, np.random.default_rng(0)
    x = 0.05 * (random.standard_normal((2 * rate, 2)) @ [1, 1j])
    for index, ship in enumerate(SHIPS):
        hertz = burst(ship, rate) + (25e3 if index % 2 else -25e3) + random.uniform(-1500, 1500)
        x[20_000 * (index + 1) :][: len(hertz)] += 0.2 * np.exp(2j * np.pi * np.cumsum(hertz) / rate)
    x.astype(np.complex64).tofile("in.cf32")
    return f"ais input=in.cf32 source.rate={rate} source.frequency=162M"


def test_ships_on_both_channels_in_noise_and_off_frequency():
    arguments = save_ships()
    found = heard(arguments)
    assert len(found) == len(SHIPS) and heard(f"{arguments} --chunk 37 --threads 3") == found
    names = {"type": "message_type", "lat": "latitude", "lon": "longitude"}
    for ship, event in zip(SHIPS, found, strict=True):
        want = {names.get(name, name): value for name, value in ship.items() if name != "partno"}
        assert {name: event[name] for name in want} == pytest.approx(want, abs=1e-5)


def test_nmea_as_pyais_reads_it():
    lines = wavegraph(f"run {save_ships()} sink.format=nmea").stdout.splitlines(keepends=True)
    messages = list(pyais.stream.IterMessages(lines))
    assert all(len(line) <= 82 and line.endswith(b"\r\n") for line in lines) and len(lines) == len(SHIPS) + 1
    assert [message.channel for message in messages] == list("ABABABAB")
    for ship, message in zip(SHIPS, messages, strict=True):
        fields = message.decode().asdict()
        assert message.is_valid and {
            name: fields["msg_type" if name == "type" else name] for name in ship
        } == pytest.approx(ship)
    assert lines[3].split(b",")[-1].startswith(b"2*")
