"""Whole jobs, each beside the programs that people use for it. Every contender is a whole process."""

import os
import subprocess
import wave
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from workloads import RADIO


class Job(NamedTuple):
    """`ours` are the arguments of `wavegraph run`. A peer is a shell command, counted `repeats` times."""

    ours: list[str]
    peers: dict[str, str]
    repeats: int = 1


def graph(name: str, *blocks: str) -> str:
    Path(name).write_text("block = [" + ", ".join(f"{{ type = {block} }}" for block in blocks) + "]")
    return name


def write_wav(name: str, samples: NDArray[np.float64]) -> None:
    with wave.open(name, "wb") as file:
        file.setparams((samples.shape[1], 2, 48_000, 0, "NONE", ""))
        file.writeframes((32_767 * samples).astype("<i2").tobytes())


def write_cu8(name: str, signal: NDArray[np.complex128], hiss: float) -> None:
    parts = signal.view(np.float64) + hiss * np.random.default_rng(4).standard_normal(2 * len(signal))
    np.clip(128 * parts + 128, 0, 255).astype(np.uint8).tofile(name)


def music() -> None:
    """Five minutes of stereo noise."""
    write_wav("music.wav", 0.07 * np.random.default_rng(5).standard_normal((300 * 48_000, 2)))


def squitter(random: np.random.Generator) -> NDArray[np.float64]:
    """The pulses of an ADS-B frame at 2.4 MS/s."""
    frame = int.from_bytes(b"\x8d" + random.bytes(10), "big") << 24
    remainder = frame
    for bit in range(111, 23, -1):
        if remainder >> bit & 1:
            remainder ^= 0x1FFF409 << (bit - 24)
    chips = "1010000101000000" + "".join("10" if bit == "1" else "01" for bit in f"{frame | remainder:0112b}")
    return np.asarray(np.repeat([float(chip) for chip in chips], 6).reshape(-1, 5).mean(axis=1))


def adsb(_: str) -> Job:
    """Ten seconds of a busy sky: 1,000 frames in each, of all strengths."""
    random = np.random.default_rng(6)
    signal = np.zeros(24_000_000, np.complex128)
    for start in random.integers(0, len(signal) - 300, 10_000):
        pulses = squitter(random) * 10 ** random.uniform(-1.3, -0.2) * np.exp(2j * np.pi * random.random())
        signal[start : start + len(pulses)] += pulses
    write_cu8("sky.cu8", signal, 0.012)
    return Job(
        ["adsb", "input=sky.cu8", "source.rate=2.4M"],
        {"dump1090": "dump1090-mutability --ifile sky.cu8 --raw"},
    )


def ax25(_: str) -> Job:
    """300 packets in rising noise."""
    subprocess.run("gen_packets -n 300 -r 48000 -o packets.wav".split(), check=True, capture_output=True)
    return Job(["ax25-1200", "input=packets.wav"], {"direwolf": "atest packets.wav"})


def fsk(_: str) -> Job:
    """200 packets of a sensor in 50 seconds."""
    bits = np.unpackbits(np.frombuffer(bytes.fromhex("aaaaaaaaaa2dd40123456789abcdef00"), np.uint8))
    tones = (2.0 * bits[np.arange(len(bits) * 250_000 // 17_241) * 17_241 // 250_000] - 1) * 50 / 250
    burst = np.concatenate([np.zeros(60_000), 0.5 * np.exp(2j * np.pi * np.cumsum(tones))])
    write_cu8("sensor_868.3M_250k.cu8", np.tile(burst, 200), 0.02)
    settings = "input=sensor_868.3M_250k.cu8 bandwidth=180k baud=17241 sync=aaaa2dd4 bytes=8"
    decoder = "n=sensor,m=FSK_PCM,s=58,l=58,r=5000,preamble=aa2dd4"
    return Job(
        ["fsk", *settings.split()],
        {"rtl_433": f"rtl_433 -c 0 -R 0 -X {decoder} -F json -r sensor_868.3M_250k.cu8"},
    )


def flac(_: str) -> Job:
    music()
    subprocess.run(["flac", "-sf", "music.wav"], check=True)
    ours = graph("job.toml", "'source', from = 'music.flac'", f"'sink', to = '{os.devnull}', format = 's16'")
    return Job([ours], {"flac": "flac -st music.flac", "ffmpeg": "ffmpeg -v error -i music.flac -f s16le -"})


def on_music(*blocks: str) -> list[str]:
    music()
    return [
        graph(
            "job.toml",
            "'source', from = 'music.wav'",
            *blocks,
            f"'sink', to = '{os.devnull}', format = 'f32'",
        )
    ]


def eq(_: str) -> Job:
    """Ten peaking filters."""
    bands = [(31.25 * 2**octave, 3 if octave % 2 else -3) for octave in range(10)]
    ours = on_music(
        *[f"'biquad', shape = 'peak', frequency = {hertz}, gain = {gain}, q = 1" for hertz, gain in bands]
    )
    sox = " ".join(f"equalizer {hertz} 1q {gain}" for hertz, gain in bands)
    ffmpeg = ",".join(f"equalizer=f={hertz}:g={gain}" for hertz, gain in bands)
    return Job(
        ours,
        {
            "sox": f"sox -V1 music.wav -t f32 - {sox}",
            "ffmpeg": f"ffmpeg -v error -i music.wav -af {ffmpeg} -f f32le -",
        },
    )


def convolve(_: str) -> Job:
    """A room's response of 65,536 taps."""
    response = np.random.default_rng(7).standard_normal(65_536) * np.exp(-np.arange(65_536) / 8_000) / 150
    write_wav("room.wav", response.reshape(-1, 1))
    np.savetxt("room.txt", response)
    peers = {
        "sox": "sox -V1 music.wav -t f32 - fir room.txt",
        "ffmpeg": "ffmpeg -v error -i music.wav -i room.wav -lavfi afir -f f32le -",
    }
    return Job(on_music("'fir', taps = 'room.wav'"), peers)


def stereo(program: str) -> Job:
    settings = f"input={RADIO} source.rate=2.4M offset=250k output={os.devnull} sink.format=f32"
    return Job(["wbfm-stereo", *settings.split()], {"our wbfm": f"'{program}' run wbfm {settings} --quiet"})


def channels(count: int) -> Callable[[str], Job]:
    """Narrow FM channels anywhere in 20 MS/s."""

    def listeners(name: str, offsets: list[float]) -> str:
        source = f"'source', from = '{RADIO}', rate = '20M'"
        tune = f"'tune', offset = {offsets}, bandwidth = '12.5k', rate = '25k'"
        return graph(name, source, tune, "'fm_demod', deviation = '2.5k'", f"'sink', to = '{os.devnull}'")

    def job(program: str) -> Job:
        offsets = [
            float(offset) for offset in np.random.default_rng(8).integers(-9_000_000, 9_000_000, count)
        ]
        single = f"'{program}' run {listeners('one.toml', offsets[:1])} --quiet"
        return Job([listeners("job.toml", offsets)], {"one at a time": single}, count)

    return job


# Each takes the path of the program, and writes its input files.
JOBS: dict[str, Callable[[str], Job]] = {
    "adsb": adsb,
    "ax25": ax25,
    "fsk": fsk,
    "flac": flac,
    "eq": eq,
    "convolve": convolve,
    "stereo": stereo,
    "channels32": channels(32),
    "channels256": channels(256),
    "channels1024": channels(1024),
}
