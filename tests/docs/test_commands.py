"""Runs the commands in the documentation, page by page, each page in a folder of its own.

    WAVEGRAPH=target/debug/wavegraph pytest tests/docs

The program must have the feature `hardware`: its radio and sound card are those of tests/live/devices.

| In a page | The test |
|---|---|
| An `sh` block | Runs each line, which must succeed |
| A `console` block | Runs each line after `$ `, and compares its output but for timings |
| A block that starts with `# Save as FILE` or `# Add to the end of FILE` | Does so |
| A `python` block | Leaves it to crates/python/tests |
| Any other `toml` block | Parses it |
| `wavegraph ...` within the text | Runs it after the blocks, unless it is in `MENTIONS` |
"""

import cmath
import math
import os
import random
import re
import shutil
import signal
import struct
import subprocess
import time
import urllib.request
import wave
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import pytest
import tomllib

ROOT = Path(__file__).resolve().parents[2]
PAGES = [
    "README.md",
    "docs/guide.md",
    "docs/cookbook.md",
    "docs/receivers.md",
    "docs/design.md",
    "docs/audio.md",
    "docs/messages.md",
    "docs/sensors.md",
    "docs/finding.md",
]

NOT_RUN = {
    "scripts/install": "installs system packages and the program",
    "scripts/test": "runs this test",
    "scripts/test --show-output": "runs this test",
    "cargo install --path .": "installs the program; scripts/check-package tries that",
    "scripts/package": "builds the packages; scripts/check-package tries that",
    "pip install wavegraph-*.whl": "scripts/try-packages tries that",
    "sudo apt install ./wavegraph_*_amd64.deb": "scripts/try-packages tries that",
    "tar -xzf wavegraph-*-x86_64-linux.tar.gz": "scripts/try-packages tries that",
    "cargo doc --open": "opens a browser",
}
REPLACED = {
    # The program is built already.
    "cargo run --release -- run demo": "wavegraph run demo",
    # The imaginary card does not hear what it plays, and a transfer with no packets fails.
    "wavegraph run modem-receive output=heard.txt": "wavegraph check modem-receive output=heard.txt",
}
# Words in the text that name a command, and are not one.
MENTIONS = {
    "wavegraph run NAME --help",
    "wavegraph run sensors",
    "wavegraph design spline",
    "wavegraph design wavelet",
}

# Seconds: for any command, and from the first word of a run that has no end until its Ctrl-C.
PATIENCE, LISTENING = 60, 0.6
NOTE = "A note to send.\n"
SENSOR_BYTES = "9a5c3e71b2"


@dataclass
class Command:
    text: str
    line: int
    output: list[str] | None = None


@dataclass
class Listing:
    name: str
    mode: str
    text: str


def steps(page: str) -> Iterator[Command | Listing]:
    """What a reader does, in order."""
    text = (ROOT / page).read_text()
    fence = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)
    assert text.count("```") == 2 * len(fence.findall(text)), f"{page} has a block that is not understood"
    for block in fence.finditer(text):
        language, body = block.groups()
        first = text.count("\n", 0, block.start()) + 2
        if listing := re.match(r"# (Save as|Add to the end of) (\S+)\n", body):
            yield Listing(listing[2], "w" if listing[1] == "Save as" else "a", body)
        elif language == "toml":
            tomllib.loads(body)
        elif language not in ("text", "python"):
            assert language in ("sh", "console"), f"{page}:{first}: a `{language}` block is not understood"
            yield from commands(body, first, shows_output=language == "console")
    prose = fence.sub(lambda block: "\n" * block[0].count("\n"), text)
    for span in re.finditer(r"`([^`]+)`", prose):
        if re.match(r"(wavegraph|cargo|sudo|apt|apt-get)\s|scripts/", span[1]) and span[1] not in MENTIONS:
            yield Command(" ".join(span[1].split()), prose.count("\n", 0, span.start()) + 1)


def commands(body: str, first: int, shows_output: bool) -> list[Command]:
    found: list[Command] = []
    lines = enumerate(body.splitlines(), first)
    for number, line in lines:
        if shows_output and not line.startswith("$ "):
            assert found and found[-1].output is not None, f"line {number} is output with no command"
            found[-1].output.append(line)
            continue
        while line.endswith("\\"):
            line = line[:-1] + next(lines)[1]
        if text := " ".join(re.sub(r"(^|\s)#.*", "", line.removeprefix("$ ")).split()):
            found.append(Command(text, number, [] if shows_output else None))
    return found


def comparable(lines: Iterable[str]) -> list[str]:
    """Without timings, or the last digits that differ between instruction sets."""

    def steady(line: str) -> str:
        line = re.sub(r" in [\d.]+ \S+ \([\d.]+× real time, \w+\)", " in TIME", line.rstrip())
        line = re.sub(r"^[\d.]+ s(  latency \d+ ms)?(  drift \S+ ppm)?  load \d+ %; .*", "STATUS", line)
        return re.sub(r"\d\.\d{5,}", lambda number: f"{float(number[0]):.4g}", line)

    return [steady(line) for line in lines]


def is_interleaving(shown: list[str], stdout: list[str], stderr: list[str]) -> bool:
    """A terminal shows both streams, each in its own order."""
    streams = [list(stdout), list(stderr)]
    for line in shown:
        stream = next((stream for stream in streams if stream[:1] == [line]), None)
        if stream is None:
            return False
        del stream[0]
    return not any(streams)


def write_wav(path: Path, frames: list[tuple[float, ...]]) -> None:
    values = [round(32767 * value) for frame in frames for value in frame]
    with wave.open(str(path), "wb") as file:
        file.setparams((len(frames[0]), 2, 48_000, 0, "NONE", ""))
        file.writeframes(struct.pack(f"<{len(values)}h", *values))


def write_cu8(path: Path, samples: Iterable[complex]) -> None:
    path.write_bytes(bytes(round(127.5 + 100 * part) for z in samples for part in (z.real, z.imag)))


def tone(hertz: float, rate: float, count: int) -> list[complex]:
    return [cmath.rect(0.5, math.tau * hertz * n / rate) for n in range(count)]


def sensor_packet() -> Iterator[complex]:
    bits = "".join(f"{byte:08b}" for byte in bytes.fromhex(f"aaaaaaaa2dd4{SENSOR_BYTES}0000"))
    period, phase = 250_000 / 17_241, 0.0
    for n in range(int(len(bits) * period)):
        phase += math.tau * (50_000 if bits[int(n / period)] == "1" else -50_000) / 250_000
        yield cmath.rect(1, phase)


@pytest.fixture(scope="session")
def inputs(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """The files that the pages take the reader to have."""
    folder, hiss = tmp_path_factory.mktemp("inputs"), random.Random(1)
    audio: list[tuple[float, ...]] = [(z.real + hiss.gauss(0, 1e-3),) for z in tone(997, 48_000, 24_000)]
    for name in ["voice.wav", "tape.wav", "tone.wav", "pass.wav"]:
        write_wav(folder / name, audio)
    write_wav(folder / "band.wav", [(z.real, z.imag) for z in tone(-13_500, 48_000, 12_000)])
    write_cu8(folder / "capture_94M_2400k.cu8", tone(250_000, 2_400_000, 120_000))
    write_cu8(folder / "g001_868.3M_250k.cu8", sensor_packet())
    write_wav(folder / "room.wav", [(hiss.gauss(0, 0.01) * math.exp(-n / 2000),) for n in range(12_000)])
    (folder / "preset.txt").write_text("Preamp: -3 dB\nFilter 1: ON PK Fc 63 Hz Gain 3 dB Q 2\n")
    (folder / "note.txt").write_text(NOTE)
    return folder


@pytest.fixture(scope="session")
def environment(tmp_path_factory: pytest.TempPathFactory) -> dict[str, str]:
    """One in which the only radio and the only sound card are imaginary."""
    assert "WAVEGRAPH" in os.environ, "set WAVEGRAPH to the program, built with --features hardware"
    folder = tmp_path_factory.mktemp("devices")
    (folder / "wavegraph").symlink_to(Path(os.environ["WAVEGRAPH"]).resolve(strict=True))
    for name, flags in [("fake_librtlsdr", ["-lm"]), ("fake_card", ["-DPIC", "-lasound"])]:
        source, library = ROOT / f"tests/live/devices/{name}.c", folder / f"{name}.so"
        subprocess.run(["cc", "-O2", "-shared", "-fPIC", str(source), "-o", str(library), *flags], check=True)
    module = next(Path("/usr/lib").glob("*/SoapySDR/modules*/librtlsdrSupport.so"), None)
    assert module, "install soapysdr-module-rtlsdr"
    (folder / "modules").mkdir()
    shutil.copy(module, folder / "modules")
    (folder / "alsa.conf").write_text(
        f'pcm_type.card {{ lib "{folder}/fake_card.so" }}\n'
        "pcm.!default { type plug; slave.pcm { type card } }\n"
    )
    return {
        "PATH": f"{folder}:{os.environ['PATH']}",
        "HOME": str(folder),
        "ALSA_CONFIG_PATH": str(folder / "alsa.conf"),
        "PULSE_SERVER": f"unix:{folder}/nothing",
        "SOAPY_SDR_ROOT": str(folder / "nothing"),
        "SOAPY_SDR_PLUGIN_PATH": str(folder / "modules"),
        "LD_PRELOAD": str(folder / "fake_librtlsdr.so"),
        **{name: os.environ[name] for name in ["WAVEGRAPH_SIMD"] if name in os.environ},
    }


@dataclass
class Reader:
    """Types what a page says."""

    folder: Path
    environment: dict[str, str]
    printed: list[str] = field(default_factory=list)

    def follow(self, page: str) -> None:
        for step in steps(page):
            if isinstance(step, Listing):
                with open(self.folder / step.name, step.mode) as file:
                    file.write(step.text)
            elif step.text not in NOT_RUN:
                self.check(step, f"{page}:{step.line}: {step.text}")

    def check(self, command: Command, place: str) -> None:
        text = REPLACED.get(command.text, command.text)
        assert text.startswith("wavegraph "), f"{place}\nis neither run nor in NOT_RUN"
        assert "://" not in text, f"{place}\nnames a server that this test did not start"
        statuses, stdout, stderr = self.run(text)
        shown, report = command.output, f"{place}\nprinted:\n{stdout}{stderr}"
        is_refused = bool(shown and shown[0].startswith("error:"))
        assert set(statuses) == {2 if is_refused else 0}, report
        if shown is not None:
            streams = comparable(stdout.splitlines()), comparable(stderr.splitlines())
            assert is_interleaving(comparable(shown), *streams), report
        self.printed.append(stdout)

    def run(self, text: str) -> tuple[list[int], str, str]:
        """Runs a pipeline. A run that has no end of its own gets a Ctrl-C."""
        stages = re.sub(r"--listen \d+", "--listen 0", text).split(" | ")
        stdout, stderr = self.folder / "stdout", self.folder / "stderr"
        processes: list[subprocess.Popen[bytes]] = []
        with ExitStack() as stack:
            out, err = stack.enter_context(stdout.open("wb")), stack.enter_context(stderr.open("wb"))
            for index, stage in enumerate(stages, 1):
                pipe = processes[-1].stdout if processes else None
                process = subprocess.Popen(
                    ["sh", "-c", f"exec {stage}"],
                    cwd=self.folder,
                    env=self.environment,
                    stdin=pipe or subprocess.DEVNULL,
                    stdout=out if index == len(stages) else subprocess.PIPE,
                    stderr=err,
                )
                processes.append(stack.enter_context(process))
                stack.callback(process.kill)
                if pipe:
                    pipe.close()
            interrupt_if_live(processes[0], stderr, has_page="--listen" in text)
            statuses = [process.wait(PATIENCE) for process in processes]
        return statuses, stdout.read_text(errors="replace"), stderr.read_text()


def interrupt_if_live(process: subprocess.Popen[bytes], stderr: Path, has_page: bool) -> None:
    sign = r"^watch at (http://127\.0\.0\.1:\d+/)$" if has_page else r"^source: (soapy|audio):"
    deadline = time.monotonic() + PATIENCE
    while not (found := re.search(sign, stderr.read_text(errors="replace"), re.M)):
        if process.poll() is not None:
            assert not has_page, f"no page was served:\n{stderr.read_text()}"
            return
        assert time.monotonic() < deadline, f"{process.args!r} does not end"
        time.sleep(0.01)
    time.sleep(LISTENING)
    if has_page and process.poll() is None:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(found[1], timeout=PATIENCE) as page:
            assert b"A click sets" in page.read()
    process.send_signal(signal.SIGINT)


@pytest.fixture
def reader(tmp_path: Path, inputs: Path, environment: dict[str, str]) -> Reader:
    shutil.copytree(inputs, tmp_path, dirs_exist_ok=True)
    return Reader(tmp_path, environment)


def share_of_tone(path: Path, hertz: float) -> float:
    """Of the power in one second of a mono file."""
    with wave.open(str(path)) as file:
        rate = file.getframerate()
        samples = struct.unpack(f"<{rate}h", file.readframes(rate))
    match = sum(x * cmath.rect(1, math.tau * hertz * n / rate) for n, x in enumerate(samples))
    return float(2 * abs(match) ** 2 / (rate * sum(x * x for x in samples)))


def test_readme(reader: Reader) -> None:
    reader.follow("README.md")
    assert (reader.folder / "filtered.wav").exists()
    assert bytes.fromhex(SENSOR_BYTES).hex(" ") in "".join(reader.printed)


def test_guide(tmp_path: Path, environment: dict[str, str]) -> None:
    # The guide starts in an empty folder.
    Reader(tmp_path, environment).follow("docs/guide.md")
    assert (tmp_path / "same.wav").read_bytes() == (tmp_path / "station.wav").read_bytes()
    assert share_of_tone(tmp_path / "station.wav", 440) > 0.3
    assert share_of_tone(tmp_path / "hiss.wav", 440) < 0.01


def test_cookbook(reader: Reader) -> None:
    reader.follow("docs/cookbook.md")
    assert (reader.folder / "copy.txt").read_text() == NOTE
    assert NOTE in reader.printed
    assert SENSOR_BYTES in "".join(reader.printed)


def test_receivers(reader: Reader) -> None:
    reader.follow("docs/receivers.md")


def test_messages(reader: Reader) -> None:
    reader.follow("docs/messages.md")


def test_sensors(reader: Reader) -> None:
    reader.follow("docs/sensors.md")


def test_finding(reader: Reader) -> None:
    reader.follow("docs/finding.md")


def test_design(reader: Reader) -> None:
    reader.follow("docs/design.md")


def test_every_exception_is_still_needed() -> None:
    used = {step.text for page in PAGES for step in steps(page) if isinstance(step, Command)}
    assert {*NOT_RUN, *REPLACED} <= used
    text = "".join((ROOT / page).read_text() for page in PAGES)
    assert all(f"`{mention}`" in text for mention in MENTIONS)


@pytest.mark.parametrize(
    "command",
    [
        Command("make install", 1),
        Command("wavegraph run wbfm source.frequncy=94.1M", 1),
        Command("wavegraph run wbfm source.frequency=94.1M --loud", 1),
        Command("wavegraph info tone.wav", 1, ["other output"]),
        Command("wavegraph info tone.wav", 1, []),
    ],
    ids=["unlisted", "parameter", "flag", "other output", "output left out"],
)
def test_a_mistake_in_a_page_fails(reader: Reader, command: Command) -> None:
    with pytest.raises(AssertionError):
        reader.check(command, "a page")
