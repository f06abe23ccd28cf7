"""Graphs that read their own input, and how runs live with threads, signals and the end of Python."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
import wavegraph as wg
from scipy.io import wavfile

DEVICES = Path(__file__).resolve().parents[3] / "tests/live/devices"
DEMO = {"duration": 1, "output": "null:", "picture": "demo.png"}

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs signals, and an imaginary device")


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_events_are_those_that_the_program_prints(program):
    printed = program("run", "demo", *(f"{name}={value}" for name, value in DEMO.items())).stdout
    want = [json.loads(line) for line in printed.splitlines()]
    assert want and list(wg.events("demo", DEMO)) == want == wg.run("demo", DEMO).events


def test_check_tells_the_rates_and_channels():
    plan = wg.check("wbfm-stereo", {"input": "tone:1k", "source.rate": "2.4M", "output": "null:"})
    assert (plan.blocks["source"].kind, plan.blocks["source"].rate) == ("complex", 2.4e6)
    assert (plan.blocks["sink"].channels, plan.blocks["sink"].rate) == (2, 48_000)
    assert plan.latency > 0 and plan.duration is None


def test_a_live_run_takes_changes_and_gives_pieces():
    with wg.start([wg.blocks.source(from_="tone:1000", pace=True), wg.blocks.gain(db=0)]) as run:
        assert run.live == ["gain.db"]
        assert any(piece.samples.max() == pytest.approx(0.5) for piece in run)
        with pytest.raises(wg.GraphError, match="did you mean"):
            run.set("gain.bd", 1)
        run.set("gain.db", -20)
        assert any(piece.samples.max() == pytest.approx(0.05) for piece in run)
        assert run.report()["duration"] > 0 and not run.has_ended
    assert run.has_ended


def test_dropping_the_events_stops_an_endless_run():
    source = wg.blocks.source(from_="tone:1000")
    others = set(wg._shutdown._running)
    found = wg.events([source, wg.blocks.esprit(window=64, order=2)])
    assert next(found)["terms"][1]["frequency"] == pytest.approx(1000, abs=0.1)
    found.close()
    assert set(wg._shutdown._running) <= others


def test_a_run_that_nothing_refers_to_stops():
    with pytest.warns(wg.GraphWarning, match="nothing refers"):
        native = wg.start([wg.blocks.source(from_="tone:1000"), wg.blocks.sink(to="null:")])._run
    wait_until(native.has_ended)
    wg._shutdown.forget(native)


def test_the_gil_is_released_while_an_array_is_worked_on(noise):
    """With a switch interval of an hour, the other thread can only count while the GIL is released."""
    x, blocks = noise(2_000_000), [{"type": "fir", "taps": noise(200)}]
    wg.process(x[:10], 1, blocks)
    count, is_done = [0], threading.Event()

    def keep_counting():
        while not is_done.wait(1e-4):
            count[0] += 1

    interval = sys.getswitchinterval()
    sys.setswitchinterval(3600)
    thread = threading.Thread(target=keep_counting)
    try:
        thread.start()
        run = wg.Stream(1, blocks)._open(x, False).run
        before = count[0]
        for _ in range(20):
            run.push(x)
            run.take()
        assert count[0] > before
    finally:
        is_done.set()
        thread.join()
        sys.setswitchinterval(interval)


def start_script(text):
    prelude = "import sys, time, numpy as np, wavegraph as wg\nfrom wavegraph.blocks import *\n"
    # Tests that run in the background ignore SIGINT and SIGHUP, and a script would inherit that.
    as_at_a_terminal = ["env", "--default-signal"] if sys.platform == "linux" else []
    command = [*as_at_a_terminal, sys.executable, "-c", prelude + text]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


@on_linux
@pytest.mark.parametrize(
    "call",
    [
        "wg.process(np.broadcast_to(np.float32(1), 10**13), 8000, [sink(to='null:')])",
        "wg.run([source(from_='tone:440'), sink(to='null:')])",
        "import os; os.mkfifo('p'); os.open('p', os.O_RDWR); wg.write('p', np.zeros(10**5), 8000)",
        "wg.run([source(from_='tone:440'), np.negative, sink(to='null:')])",
        "wg.start([source(from_='tone:440', pace=True)]).wait()",
        "wg.recover(*np.random.default_rng(1).random((2, 1000, 4096)), np.linspace(0, 1, 4096))",
    ],
)
def test_ctrl_c_ends_any_long_call(call):
    with start_script(
        f"print(flush=True)\ntry:\n    {call}\nexcept KeyboardInterrupt:\n    sys.exit(7)"
    ) as script:
        script.stdout.readline()
        time.sleep(0.7)
        script.send_signal(signal.SIGINT)
        try:
            assert script.wait(60) == 7, script.stderr.read()
        finally:
            script.kill()


def test_a_run_that_python_leaves_behind_finishes_its_file():
    with start_script(
        "run = wg.start([source(from_='tone:440', pace=True), np.tanh, sink(to='left.wav')])\n"
        "while not run.report()['duration']: time.sleep(0.01)"
    ) as script:
        assert script.wait(120) == 0, script.stderr.read()
    _, samples = wavfile.read("left.wav")
    assert len(samples) > 0 and os.path.getsize("left.wav") < samples.nbytes + 200


@pytest.fixture(scope="session")
def transceiver(tmp_path_factory):
    module = tmp_path_factory.mktemp("modules") / "transceiver.so"
    flags = "-std=c++17 -O1 -shared -fPIC -lSoapySDR".split()
    subprocess.run(["g++", DEVICES / "transceiver.cpp", "-o", module, *flags], check=True)
    return module


@on_linux
@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "SIGHUP"])
@pytest.mark.parametrize(
    "call",
    [
        "wg.process(np.full(10**7, 0.5j), '100k', [radio])",
        "run = wg.start([source(from_='tone:1k', iq=True), radio]); time.sleep(100)",
    ],
)
def test_the_carrier_goes_off_when_python_is_ended(transceiver, monkeypatch, call, ending):
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(transceiver.parent))
    with start_script(f"radio = sink(to='soapy:transceiver', frequency='145M', gain=9)\n{call}") as script:
        wait_until(lambda: script.poll() is not None or Path("air.cf32").exists())
        script.send_signal(getattr(signal, ending))
        script.wait(60)
    assert "gain 9\n" in Path("log").read_text() and Path("log").read_text().endswith("gain -12\noff\n")


@on_linux
@pytest.mark.parametrize(
    "script",
    [
        "thread = threading.Thread(target=send); thread.start(); thread.join(); "
        "threading.Timer(0.1, os.kill, [os.getpid(), 15]).start(); "
        "hashlib.pbkdf2_hmac('sha1', b'', b'', 10**9)",
        "child = multiprocessing.get_context('fork').Process(target=send); child.start(); child.join()",
        "send(); (os.wait() if os.fork() else sys.exit()); assert 'off' not in open('log').read()",
    ],
    ids=["a signal during a long call", "the end of a child", "the end of a child's parent"],
)
def test_the_carrier_goes_off_among_threads_and_processes(transceiver, monkeypatch, script):
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(transceiver.parent))
    with start_script(
        "import hashlib, multiprocessing, os, threading\n"
        "def send():\n"
        "    global run\n"
        "    radio = sink(to='soapy:transceiver', frequency='145M')\n"
        "    run = wg.start([source(from_='tone:1k', iq=True), radio])\n"
        "    while not os.path.exists('air.cf32'): time.sleep(0.01)\n" + script
    ) as process:
        assert process.wait(60) in (0, -signal.SIGTERM), process.stderr.read()
    assert Path("log").read_text().endswith("gain -12\noff\n")


@on_linux
def test_an_array_goes_on_the_air_whole(transceiver, monkeypatch):
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(transceiver.parent))
    with start_script(
        "wg.write('soapy:transceiver', np.full(50_000, 0.5j), '100k', frequency='145M')"
    ) as script:
        assert script.wait(120) == 0, script.stderr.read()
    assert np.count_nonzero(np.fromfile("air.cf32", np.complex64)) == 50_000


def test_the_command_is_the_program_and_does_not_wait_for_numpy():
    command = [sys.executable, "-X", "importtime", "-m", "wavegraph"]
    done = subprocess.run([*command, "--version"], capture_output=True, text=True)
    assert done.stdout == f"wavegraph {wg.__version__}\n" and "numpy" not in done.stderr
    assert subprocess.run([*command, "run", "nothing"], capture_output=True).returncode == 2
