"""Times wavegraph beside its peers, and against itself. Arguments: the program, and any workloads or jobs."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from resource import RUSAGE_CHILDREN, getrusage
from typing import NamedTuple

import libraries
import radio
from jobs import JOBS
from workloads import AUDIO, NAMES, RADIO, SAMPLES, taps, write_inputs

TRIES = 5
PROGRAM = Path(sys.argv[1]).resolve()
PEERS = {"GNU Radio": radio.runs, "liquid-dsp": libraries.liquid_runs, "libsoxr": libraries.soxr_runs}
BLOCKS = {
    "wbfm": [
        "'tune', offset = '250k', bandwidth = '200k', rate = '240k'",
        "'fm_demod', deviation = '75k'",
        "'resample', rate = '48k', pass = '15k', stop = '19k', attenuation = 80",
        "'deemphasis', tau = '75 us'",
    ],
    "narrow": ["'tune', offset = '250k', bandwidth = '12k', rate = '24k'"],
    "fir64": [f"'fir', taps = {taps(64).tolist()}"],
    "fir1024": [f"'fir', taps = {taps(1024).tolist()}"],
    "fm_demod": ["'fm_demod', deviation = '75k'"],
    "sync": ["'sync', reference = 'word.cf32', threshold = 0.9"],
    "chain": [block for n in range(5) for block in ("'gain', db = 0.1", f"'shift', by = {1001 + n}")],
    "resample": ["'resample', rate = '48k'"],
    "heavy": 8 * [f"'fir', taps = {taps(1024).tolist()}"],
}


class Seconds(NamedTuple):
    wall: float
    cpu: float


def now() -> Seconds:
    children = getrusage(RUSAGE_CHILDREN)
    return Seconds(time.perf_counter(), time.process_time() + children.ru_utime + children.ru_stime)


def timed(run: Callable[[], object]) -> Seconds:
    before, _, after = now(), run(), now()
    return Seconds(after.wall - before.wall, after.cpu - before.cpu)


def least(times: list[Seconds]) -> Seconds:
    return Seconds(min(each.wall for each in times), min(each.cpu for each in times))


def ours(name: str, *flags: str) -> Seconds:
    source = f"from = '{AUDIO}', rate = '44.1k'" if name == "resample" else f"from = '{RADIO}', rate = '2.4M'"
    blocks = [f"'source', {source}", *BLOCKS[name], f"'sink', to = '{os.devnull}'"]
    Path("graph.toml").write_text("block = [" + ", ".join(f"{{ type = {block} }}" for block in blocks) + "]")
    command = [str(PROGRAM), "run", "graph.toml", "--quiet", *flags]
    return timed(lambda: subprocess.run(command, check=True))


def compare(name: str) -> None:
    """The contenders take turns, so that a busy moment of the machine does not fall on one alone."""
    own: list[Seconds] = []
    others: dict[str, list[Seconds]] = {peer: [] for peer in PEERS}
    for _ in range(TRIES):
        own.append(ours(name))
        for peer, runs in PEERS.items():
            others[peer] += map(timed, runs(name))
    mine = least(own)
    theirs = {peer: least(times) for peer, times in others.items() if times}
    ratios = [f"{peer} {it.wall / mine.wall:.1f}x, {it.cpu / mine.cpu:.1f}x" for peer, it in theirs.items()]
    print(f"{name:9}{SAMPLES / mine.wall / 1e6:5.0f} MS/s   " + "   ".join(ratios), flush=True)


def process(command: list[str]) -> Seconds:
    silent = subprocess.DEVNULL
    return timed(lambda: subprocess.run(command, stdin=silent, stdout=silent, stderr=silent, check=True))


def compare_job(name: str) -> None:
    job = JOBS[name](str(PROGRAM))
    own: list[Seconds] = []
    others: dict[str, list[Seconds]] = {peer: [] for peer in job.peers}
    for _ in range(TRIES):
        own.append(process([str(PROGRAM), "run", *job.ours, "--quiet"]))
        for peer, command in job.peers.items():
            others[peer].append(process(["sh", "-c", command]))
    mine = least(own).cpu
    ratios = [f"{peer} {job.repeats * least(times).cpu / mine:.2f}x" for peer, times in others.items()]
    print(f"{name:13}{1e3 * mine:5.0f} ms   " + "   ".join(ratios), flush=True)


def speed_up(name: str, flags: str, baseline: str) -> float:
    turns = [(ours(name, *flags.split()).wall, ours(name, *baseline.split()).wall) for _ in range(TRIES)]
    return min(turn[1] for turn in turns) / min(turn[0] for turn in turns)


def main() -> None:
    known = [*NAMES, *JOBS]
    wanted = sys.argv[2:] or known
    if unknown := set(wanted) - set(known):
        sys.exit(f"no such workload or job: {', '.join(unknown)}; choose from {', '.join(known)}")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        write_inputs()
        print("Times as fast as each peer: by wall time, by CPU time; for a whole job, by CPU time")
        for name in wanted:
            (compare if name in NAMES else compare_job)(name)
        if not sys.argv[2:]:
            threaded = speed_up("heavy", "--threads 2", "--threads 1")
            print(f"eight long filters, two threads against one: {threaded:.2f}x")
            print(f"wbfm, two threads against one: {speed_up('wbfm', '--threads 2', '--threads 1'):.2f}x")
            small = speed_up("wbfm", "--threads 1 --chunk 64", "--threads 1")
            print(f"wbfm on one thread, chunks of 64 against the default: {small:.2f}x")


if __name__ == "__main__":
    main()
