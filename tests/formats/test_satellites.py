"""CCSDS, AX100 and the codes by themselves, against encoders that are written here from the standards."""

from pathlib import Path

import numpy as np
import pytest
from programs import graph, heard, heard_on_any_schedule, hiss, wavegraph

RANDOM = np.random.default_rng
POWERS = [1]
for _ in range(254):
    POWERS.append(POWERS[-1] << 1 ^ 0x187 * (POWERS[-1] >> 7))
DUAL = [
    np.bitwise_xor.reduce(np.unpackbits(np.uint8([byte])) * list(bytes.fromhex("8defec86fa99af7b")))
    for byte in range(256)
]


def times(a, b):
    return POWERS[(POWERS.index(a) + POWERS.index(b)) % 255] if a and b else 0


def parity(data):
    generator = [1]
    for root in range(112, 144):
        generator = [
            a ^ times(b, POWERS[11 * root % 255])
            for a, b in zip([*generator, 0], [0, *generator], strict=True)
        ]
    rest = [0] * 32
    for byte in data:
        rest = [a ^ times(b, byte ^ rest[0]) for a, b in zip([*rest[1:], 0], generator[1:], strict=True)]
    return rest


def bits(data):
    return np.unpackbits(np.frombuffer(bytes(data), np.uint8))


def protected(data, depth=1, is_dual=False):
    """The bits of the data and their parity, scrambled."""
    elements = [DUAL.index(byte) if is_dual else byte for byte in data]
    checks = np.array([parity(elements[lane::depth]) for lane in range(depth)]).T.ravel()
    plain = bits([*data, *(DUAL[byte] if is_dual else byte for byte in checks)])
    sequence = [1] * 8
    while len(sequence) < len(plain):
        sequence.append(sequence[-1] ^ sequence[-3] ^ sequence[-5] ^ sequence[-8])
    return plain ^ sequence


def convolved(row, code):
    first, second = (
        np.convolve(row, list(map(int, taps)))[: len(row)] % 2 for taps in ("1111001", "1011011")
    )
    return {"ccsds": np.c_[first, 1 - second], "nasa-dsn": np.c_[1 - second, first], "none": row}[
        code
    ].ravel()


def levels(symbols, period):
    """Pulses with the spectrum of a root-raised cosine, and a power of 1."""
    spectrum = np.fft.rfft(2.0 * symbols - 1)
    cycles = np.arange(round(len(symbols) * period) // 2 + 1)
    shape = np.cos(np.pi / 2 * np.clip((cycles / len(symbols) - 0.3) / 0.4, 0, 1))
    whole = np.r_[spectrum, spectrum[1 : (len(symbols) + 1) // 2][::-1].conj()]
    x = np.fft.irfft(whole[cycles % len(symbols)] * shape)
    return x / x.std()


def downlink(count, length, depth, is_dual):
    frames = [RANDOM(seed).bytes(length) for seed in range(count)]
    parts = [np.r_[bits(b"\x1a\xcf\xfc\x1d"), protected(frame, depth, is_dual)] for frame in frames]
    filler = RANDOM(9).integers(0, 2, 61)
    return [frame.hex() for frame in frames], np.concatenate([filler, *parts, filler])


@pytest.mark.parametrize(
    "baud, code, depth, basis, snr_db, doppler",
    [
        (9600, "ccsds", 1, "dual", -1, 200),
        (1200, "nasa-dsn", 2, "conventional", 0, 8),
        (9600, "none", 3, "dual", 7, -200),
    ],
)
def test_bpsk_in_audio_with_doppler_near_the_limit_of_the_code(baud, code, depth, basis, snr_db, doppler):
    """`snr_db` is Es/N0, and `doppler` is in hertz per second."""
    want, row = downlink(4, 60 * depth, depth, basis == "dual")
    period = 48_000 / baud * 1.0002
    x = levels(convolved(np.cumsum(row) % 2, code)[1:], period)
    hertz = 11_300 + doppler * np.arange(len(x)) / 48_000
    x = np.r_[np.zeros(9000), x * np.exp(2j * np.pi * np.cumsum(hertz) / 48_000), np.zeros(900)]
    (x + hiss(len(x)) * np.sqrt(period / 2 / 10 ** (snr_db / 10))).real.astype(np.float32).tofile("in.f32")
    found = heard_on_any_schedule(
        f"ccsds input=in.f32 source.rate=48k modulation=bpsk carrier=12k baud={baud} convolutional={code} "
        f"differential=true bytes={60 * depth} interleave={depth} basis={basis}"
    )
    assert [frame["hex"] for frame in found] == want and any(frame["corrected"] for frame in found)
    assert found[0]["time"] == pytest.approx(9000 / 48_000 + 61 * (1 + (code != "none")) / baud, abs=3 / baud)


def save_fsk(symbols):
    """At 9,600 baud and 1.5 kHz off, with inverted tones."""
    hertz = 31_500 - 2400 * levels(symbols, 10.002)
    x = np.r_[np.zeros(9000), np.exp(2j * np.pi * np.cumsum(hertz) / 96_000), np.zeros(9000)]
    (x + 0.5 * hiss(len(x))).astype(np.complex64).tofile("in.cf32")
    return "input=in.cf32 source.rate=96k offset=30k bandwidth=16k"


def test_fsk_from_iq():
    want, row = downlink(3, 223, 1, True)
    assert [
        frame["hex"] for frame in heard(f"ccsds {save_fsk(np.r_[[0, 1] * 200, convolved(row, 'ccsds')])}")
    ] == want
    assert b"give bpsk or fsk" in wavegraph("check ccsds modulation=bspk", 2).stderr


def ax100_header(length):
    masks = [0x8ED, 0x1DB, 0x3B5, 0x769, 0xED1, 0xDA3, 0xB47, 0x68F, 0xD1D, 0xA3B, 0x477, 0xFFE]
    return np.array([(mask & length).bit_count() % 2 for mask in masks] + list(map(int, f"{length:012b}")))


def test_ax100_of_any_length_with_a_damaged_header():
    frames = [RANDOM(length).bytes(length) for length in (1, 223, 40)]
    damage = np.isin(np.arange(24), [2, 17, 23])
    parts = [
        np.r_[
            [0, 1] * 30, bits(b"\x93\x0b\x51\xde"), ax100_header(len(frame) + 32) ^ damage, protected(frame)
        ]
        for frame in frames
    ]
    found = heard_on_any_schedule(f"ax100 {save_fsk(np.concatenate([*parts, [0, 1] * 8]))}")
    assert [frame["hex"] for frame in found] == [frame.hex() for frame in frames]


def through(block, *frames):
    Path("in").write_bytes(b"".join(b"\x1a\xcf\xfc\x1d" + frame for frame in frames))
    source = "source: from = 'in', format = 'bytes', rate = 100"
    graph(source, f"frame: word = '1acffc1d', bytes = {len(frames[0])}", block, "sink: to = '-'")
    return [(frame["hex"], frame.get("corrected")) for frame in heard("graph.toml")]


def test_block_codes_repair_published_codewords():
    # POCSAG's sync and idle words, with two wrong bits and then with three.
    bch = "bch: length = 31, generator = '769', extended = true, repairs = 2"
    data = f"{(0x7CD215D8 >> 11 << 21 | 0x7A89C197 >> 11) << 6:012x}"
    assert through(bch, bytes.fromhex("fcd215d9 7a89c187"), bytes.fromhex("7cd215d8 7a89c190")) == [(data, 3)]
    # The generator is a codeword.
    assert through("golay:", (0xC75 << 1 | 1).to_bytes(3) + bytes.fromhex("800101")) == [("001000", 3)]
    assert through(
        "golay: form = 'ax100'", np.packbits(ax100_header(0xABC) ^ (np.arange(24) % 9 == 3)).tobytes()
    ) == [("abc0", 3)]


@pytest.mark.parametrize(
    "check, tail",
    [
        ("model = 'CRC-15/CAN', bits = 87", (0x059E << 1 | 1).to_bytes(2)),
        ("model = 'CRC-5/USB', bits = 77", bytes([0x19 | 0xE0])),
        ("polynomial = '09', width = 7, bits = 79", bytes([0x75 << 1])),
    ],
)
def test_crcs_that_are_not_whole_bytes(check, tail):
    assert through(f"crc: {check}, keep = false", b"123456789" + tail, b"123456788" + tail) == [
        (b"123456789".hex(), None)
    ]


def test_a_crc_after_bits_that_are_not_whole_bytes():
    # A token of USB: the address 0x15, the endpoint 0xe, and their CRC.
    assert through("crc: model = 'CRC-5/USB', keep = false", b"\x15\xef", b"\x15\xee") == [("1507", None)]


def test_the_encoder_is_the_standards():
    Path("in").write_bytes(RANDOM(0).bytes(50))
    graph(
        "source: from = 'in', format = 'bytes', rate = 100",
        "viterbi: encode = true",
        "sink: to = '-', format = 'u8'",
    )
    sent = np.frombuffer(wavegraph("run graph.toml").stdout, np.uint8)
    assert np.array_equal(sent > 128, convolved(bits(RANDOM(0).bytes(50)), "ccsds"))
