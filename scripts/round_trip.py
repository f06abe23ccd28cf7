#!/usr/bin/env python3
"""Measures the time from a click at a sound card's input to its output, for wavegraph and for sox.

The card is a stereo null sink of a private PulseAudio server. The program under test records its left channel
and plays on its right one, so a single recording has both clicks on one clock.

Usage: scripts/round_trip.py [SECONDS]. It needs numpy, pulseaudio, libasound2-plugins and sox.
"""

import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

RATE = 48_000
# The samples from one click to the next, which is also the longest round trip that can be told.
SPACING = RATE // 2
WAVEGRAPH = Path(os.environ.get("WAVEGRAPH", "target/release/wavegraph")).resolve()
RAW = f"--raw --format=float32le --rate={RATE}"
MONO = "channels=1 channel_map=mono remix=no"
SERVER = f"""pulseaudio -n --daemonize=no --exit-idle-time=-1 --use-pid-file=no --disable-shm=yes
    -L 'module-null-sink sink_name=rig rate={RATE} format=float32le channels=2 norewinds=1'
    -L 'module-remap-sink sink_name=mouth master=rig {MONO} master_channel_map=left'
    -L 'module-remap-sink sink_name=ear master=rig {MONO} master_channel_map=right'
    -L 'module-remap-source source_name=mic master=rig.monitor {MONO} master_channel_map=left'
    -L 'module-native-protocol-unix socket=FOLDER/native auth-anonymous=1'"""
PROGRAMS = {
    "wavegraph voice": f"{WAVEGRAPH} run voice",
    "wavegraph voice, period 64": f"{WAVEGRAPH} run voice sink.period=64",
    "sox --buffer 256": f"sox -q -V2 --buffer 256 -r {RATE} -c 1 -t alsa default -t alsa default",
    "sox --buffer 1024": f"sox -q -V2 --buffer 1024 -r {RATE} -c 1 -t alsa default -t alsa default",
}


@contextmanager
def running(command: str, folder: Path, log: str = "others.log") -> Iterator[None]:
    environment = os.environ | {
        "HOME": str(folder),
        "XDG_RUNTIME_DIR": str(folder),
        "DBUS_SESSION_BUS_ADDRESS": "disabled:",
        "PULSE_SERVER": f"unix:{folder}/native",
        "PULSE_SOURCE": "mic",
        "PULSE_SINK": "ear",
        "ALSA_CONFIG_PATH": str(folder / "alsa.conf"),
    }
    arguments = shlex.split(command.replace("FOLDER", str(folder)))
    with (
        (folder / log).open("a") as said,
        subprocess.Popen(
            arguments, env=environment, cwd=folder, stdin=subprocess.DEVNULL, stderr=said
        ) as child,
    ):
        try:
            yield
        finally:
            child.terminate()


def measure(command: str, seconds: int, folder: Path) -> str:
    (folder / "alsa.conf").write_text("pcm.!default { type pulse }")
    np.tile(0.5 * np.eye(1, SPACING, dtype=np.float32)[0], 2 * seconds + 20).tofile(folder / "clicks.f32")
    with running(SERVER, folder):
        time.sleep(1)
        with (
            running(f"pacat -d mouth {RAW} --channels=1 --latency-msec=300 clicks.f32", folder),
            running(command, folder, "program.log"),
        ):
            time.sleep(1)
            with running(f"parec -d rig.monitor {RAW} --channels=2 --latency-msec=100 heard.f32", folder):
                time.sleep(seconds)
    said, heard = np.abs(np.fromfile(folder / "heard.f32", np.float32).reshape(-1, 2).T)
    windows = [heard[click : click + SPACING] for click in np.flatnonzero(said[:-SPACING] > 0.25)]
    trips = [1e3 * float(window.argmax()) / RATE for window in windows if window.max() > 0.05]
    log = (folder / "program.log").read_text().splitlines()
    breaks = sum("under-run" in line or "over-run" in line for line in log)
    verdict = (
        log[-1].split(";", 1)[-1].strip()
        if command.startswith(str(WAVEGRAPH))
        else f"{breaks} under- or overruns"
    )
    if not trips:
        return f"no click came back; {verdict}"
    figures = f"median {np.median(trips):.1f} ms, {min(trips):.1f} to {max(trips):.1f}"
    return f"{figures}; {len(trips)} of {len(windows)} clicks; {verdict}"


def main() -> None:
    seconds = int(sys.argv[1]) if len(sys.argv) > 1 else 30
    for name, command in PROGRAMS.items():
        with tempfile.TemporaryDirectory() as folder:
            print(f"{name:28}{measure(command, seconds, Path(folder))}", flush=True)


if __name__ == "__main__":
    main()
