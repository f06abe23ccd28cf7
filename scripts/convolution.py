#!/usr/bin/env python3
"""Compares the CPU time of a stereo convolution with 65,536 taps, at two periods, with that of BruteFIR.

Both filter the same file, in turns, and their outputs must agree. `cargo bench --bench periods` times single
periods.

Usage: scripts/convolution.py. It needs numpy and brutefir.
"""

import ctypes
import os
import resource
import statistics
import subprocess
import tempfile
from pathlib import Path

import numpy as np

RATE = 48_000
TAPS = 65_536
SECONDS = 120
ROUNDS = 3
WAVEGRAPH = Path(os.environ.get("WAVEGRAPH", "target/release/wavegraph")).resolve()
GRAPH = """block = [
    {{ type = "source", from = "in.f32", rate = {rate}, channels = 2 }},
    {{ type = "fir", taps = "taps.npy", period = {period} }},
    {{ type = "sink", to = "ours.f32" }},
]"""
BRUTEFIR = """
float_bits: 32; sampling_rate: {rate}; filter_length: {period},{partitions};
show_progress: false; overflow_warnings: false; lock_memory: false; convolver_config: "wisdom";
modules_path: "/usr/lib/brutefir";
coeff 0 {{ filename: "taps0.f32"; format: "FLOAT_LE"; }};
coeff 1 {{ filename: "taps1.f32"; format: "FLOAT_LE"; }};
input 0, 1 {{ device: "file" {{ path: "in.f32"; }}; sample: "FLOAT_LE"; channels: 2; }};
output 0, 1 {{ device: "file" {{ path: "theirs.f32"; }}; sample: "FLOAT_LE"; channels: 2; dither: false; }};
filter 0 {{ from_inputs: 0; to_outputs: 0; coeff: 0; }};
filter 1 {{ from_inputs: 1; to_outputs: 1; coeff: 1; }};
"""


def cpu_time(command: list[str]) -> float:
    """Counts the processes that the command leaves behind too, because BruteFIR works in several."""

    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = spent()
    subprocess.run(command, check=True, capture_output=True, env=os.environ | {"HOME": os.getcwd()})
    try:
        while True:
            os.wait()
    except ChildProcessError:
        return spent() - before


def main() -> None:
    # PR_SET_CHILD_SUBREAPER makes orphans the children of this process.
    ctypes.CDLL(None).prctl(36, 1, 0, 0, 0)
    random = np.random.default_rng(1)
    taps = (random.standard_normal((TAPS, 2)) / 300).astype(np.float32)
    np.save("taps.npy", taps)
    for channel in (0, 1):
        taps[:, channel].tofile(f"taps{channel}.f32")
    (0.1 * random.standard_normal(2 * SECONDS * RATE)).astype(np.float32).tofile("in.f32")
    for period in (64, 1024):
        Path("graph.toml").write_text(GRAPH.format(rate=RATE, period=period))
        Path("peer.conf").write_text(BRUTEFIR.format(rate=RATE, period=period, partitions=TAPS // period))
        ours = [str(WAVEGRAPH), "run", "graph.toml", "--chunk", str(period), "--threads", "1"]
        rounds = [(cpu_time(ours), cpu_time(["brutefir", "-nodefault", "peer.conf"])) for _ in range(ROUNDS)]
        y, want = (np.fromfile(name, np.float32, count=20 * RATE) for name in ("ours.f32", "theirs.f32"))
        error = 20 * np.log10(np.linalg.norm(y - want) / np.linalg.norm(want))
        assert error < -90, f"the outputs differ by {error:.0f} dB"
        own, peer = (100 * statistics.median(times) / SECONDS for times in zip(*rounds, strict=True))
        print(
            f"period {period}: wavegraph {own:.2f} % of a core, BruteFIR {peer:.2f} %, ratio {peer / own:.1f}"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
