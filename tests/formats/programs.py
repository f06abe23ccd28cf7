"""Runs wavegraph, and the programs that its files are checked against."""

import json
import os
import resource
import shlex
import subprocess
from pathlib import Path

import numpy as np

PROGRAM = str(Path(os.environ.get("WAVEGRAPH", "target/release/wavegraph")).resolve())
TESTS = Path(__file__).resolve().parent.parent


def tool(command, status=0, **options):
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    done = subprocess.run(shlex.split(command), capture_output=True, timeout=300, check=False, **options)
    assert done.returncode == status, done.stderr.decode()[-2000:]
    return done


def wavegraph(arguments, status=0, **options):
    return tool(f"{PROGRAM} {arguments}", status, **options)


def graph(*blocks):
    """Writes a graph of blocks such as `gain: db = 3`."""
    tables = [f"{{ type = '{kind}', {rest} }},\n" for kind, _, rest in (b.partition(":") for b in blocks)]
    Path("graph.toml").write_text(f"block = [\n{''.join(tables)}]\n")
    return "graph.toml"


def copy(source, target, settings="", status=0, **options):
    """Returns what the run says."""
    chain = graph(f"source: from = '{source}'", f"sink: to = '{target}'")
    return wavegraph(f"run {chain} {settings}", status, **options).stderr.decode()


def read(source, settings="", warning=None, **options):
    """The samples, with a column for each of several channels. Only the given warning may come."""
    said = copy(source, "read.npy", settings, **options)
    assert warning in said if warning else "warning" not in said, said
    return np.load("read.npy")


def info(path):
    return json.loads(wavegraph(f"info {path} --json").stdout)


def events(*blocks, settings=""):
    chain = graph(*blocks, "sink: to = '-'")
    lines = wavegraph(f"run {chain} {settings}").stdout.splitlines()
    return [json.loads(line) for line in lines]


def ffmpeg(arguments, **options):
    return tool(f"ffmpeg -v error -y {arguments}", **options).stdout


def decoded(path, channels=1, decoder=""):
    return (
        np.frombuffer(ffmpeg(f"{decoder} -i {path} -f f32le -"), np.float32).reshape(-1, channels).squeeze()
    )


def noise(*shape, seed=0):
    """Values that 16 bits hold exactly."""
    return (np.random.default_rng(seed).integers(-20_000, 20_000, shape) / 32_768).astype(np.float32)


def wav(path, x, rate=48_000, options="-c:a pcm_s16le"):
    channels = x.shape[1] if x.ndim > 1 else 1
    ffmpeg(
        f"-f f32le -ar {rate} -ac {channels} -i - -bitexact {options} {path}", input=x.astype("<f4").tobytes()
    )
    return Path(path).read_bytes()


def error_db(got, want):
    assert got.shape == want.shape
    return 10 * np.log10(1e-30 + np.sum(abs(got - want) ** 2) / np.sum(abs(want) ** 2))


def capped(mebibytes, seconds):
    """Options that end a program if it takes more memory, or more seconds of the processor."""

    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (mebibytes << 20,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (seconds,) * 2)

    return {"preexec_fn": limit}


def heard(arguments):
    """The events of a run."""
    return [json.loads(line) for line in wavegraph(f"run {arguments}").stdout.splitlines()]


def heard_on_any_schedule(arguments):
    found = heard(arguments)
    assert heard(f"{arguments} --chunk 37 --threads 3") == found
    return found


def hiss(count, seed=0):
    """Complex white noise with a power of 1."""
    return np.random.default_rng(seed).standard_normal((count, 2)) @ [0.5**0.5, 0.5**0.5 * 1j]
