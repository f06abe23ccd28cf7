"""Python functions as blocks."""

import contextlib
import gc
import subprocess
import sys
import threading
from concurrent.futures import Future

import numpy as np
import pytest
import wavegraph as wg


def test_a_function_gets_equal_pieces_on_a_thread_of_its_own(noise):
    x, calls = noise(2500, 2), []

    def swap(piece):
        calls.append((piece.shape, threading.get_ident()))
        return piece[:, ::-1]

    stream = wg.Stream(8000, [wg.blocks.function(swap, size=1000), np.negative])
    results = [stream.process(piece) for piece in np.array_split(x, 17)] + [stream.finish()]
    assert np.array_equal(np.concatenate([result.samples for result in results]), -x[:, ::-1])
    shapes, threads = zip(*calls, strict=True)
    assert shapes == ((1000, 2), (1000, 2), (500, 2))
    assert len(set(threads)) == 1 and threading.get_ident() not in threads


def test_a_function_may_change_the_kind_and_the_rate(noise):
    x = noise(1001, dtype=np.complex64)
    block = wg.blocks.function(lambda z: abs(z[::4]), gives="real", decimate=4, size=100, delay=2)
    result = wg.process(x, 8000, [block])
    assert (result.rate, result.delay) == (2000, 2 / 8000)
    assert np.array_equal(result.samples, abs(x[::4]))


def test_a_function_keeps_subnormal_numbers():
    doubled = []
    wg.process([0.0], 1, [lambda x: doubled.append(np.float32(1e-40) * np.float32(2)) or x])
    assert doubled[0] > 0


def test_a_function_in_a_run_shares_its_thread_with_no_block():
    source = wg.blocks.source(from_="tone:440", duration=1)
    result = wg.run([source, np.square, wg.blocks.gain(db=0)])
    assert result.report["threads"] == 3
    assert np.array_equal(result.samples, wg.run([source]).samples ** 2)


@pytest.mark.parametrize(
    ("function", "error", "words"),
    [
        (lambda x: 1 / 0, ZeroDivisionError, "division"),
        (lambda x: None, TypeError, "returned nothing"),
        (lambda x: x[1:], ValueError, "`decimate`"),
        (lambda x: 1j * x, ValueError, "gives='complex'"),
        (lambda x: np.c_[x, x], ValueError, "`channels`"),
        (lambda x: x * np.nan, wg.RunError, "not finite"),
    ],
)
def test_what_a_function_does_wrong_reaches_the_caller(function, error, words):
    with pytest.raises(error, match=words):
        wg.process(np.ones(1_000_000), 8000, [function])
    with pytest.raises(error, match=words):
        wg.Stream(8000, [function]).process(np.ones(5000))
    with pytest.raises(error, match=words):
        wg.start([wg.blocks.source(from_="tone:440"), function]).wait()


def test_a_function_may_steer_its_own_stream():
    stream = wg.Stream(8000, [lambda x: stream.set("gain.db", -20) or x, wg.blocks.gain(db=0)])
    assert stream.process(np.ones(40_000)).samples[-1] == pytest.approx(0.1)


@pytest.mark.parametrize("call", ["stream.set('gain.db', -20)", "stream.process(x)", "stream.finish()"])
def test_python_ends_while_a_function_uses_its_unfinished_stream(call):
    script = (
        "import wavegraph as wg\n"
        f"stream = wg.Stream(8000, [lambda x: print('called') or {call} or x, wg.blocks.gain(db=0)])\n"
        "stream.process([1.0])"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout, done.stderr) == (0, "called\n", "")


def start_with_own_run(use):
    """Starts an endless graph, whose function calls `use` with the run."""
    run = Future()

    def function(x):
        use(run.result())
        return x

    run.set_result(wg.start([wg.blocks.source(from_="tone:440"), function, wg.blocks.gain(db=0)]))
    return run.result()


def test_a_function_may_stop_its_own_run():
    run = start_with_own_run(wg.Run.stop)
    assert len(run.wait(60).samples) > 0 and run.has_ended


@pytest.mark.parametrize("use", [wg.Run.wait, list])
def test_a_function_may_not_wait_for_its_own_run(use):
    with pytest.raises(ValueError, match="its own run"):
        start_with_own_run(use).wait(60)


@pytest.mark.parametrize("function", [np.negative, lambda x: 1 / 0])
def test_the_thread_of_a_function_ends_after_its_run(function):
    threads = set()
    with contextlib.suppress(ZeroDivisionError):
        wg.process(np.ones(10), 8000, [lambda x: threads.add(threading.current_thread()) or function(x)])
    (thread,) = threads
    for _ in range(300):
        gc.collect()
        thread.join(0.01)
        if not thread.is_alive():
            break
    assert not thread.is_alive()


def test_a_function_may_give_one_wide_sample_for_each_piece(noise):
    x = noise(4096)
    spectrum = wg.blocks.function(
        lambda x: [np.fft.fft(x)], size=2048, decimate=2048, channels=2048, gives="complex"
    )
    assert wg.process(x, 8000, [spectrum]).samples == pytest.approx(np.fft.fft(x.reshape(2, -1)), abs=1e-3)
