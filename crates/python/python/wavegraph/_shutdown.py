"""Ends the runs that are still going when Python ends, so that files are whole and transmitters are off."""

import atexit
import contextlib
import math
import os
import signal
import sys

from . import _native

# Each run, with the id of its process. A forked child has none of the run's threads, and must leave it alone.
_running: dict[_native.Run, int] = {}


def remember(run: _native.Run, transmits: bool) -> None:
    _watch_for_the_end_of_a_child()
    _running[run] = os.getpid()
    if transmits:
        deadly = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGQUIT") if hasattr(signal, name)]
        _native.silence_on([number for number in deadly if signal.getsignal(number) == signal.SIG_DFL])


def is_ours(run: _native.Run) -> bool:
    """Whether this process has started the run, and still remembers it."""
    return _running.get(run) == os.getpid()


def forget(run: _native.Run) -> None:
    _running.pop(run, None)


def abandon(run: _native.Run) -> None:
    """Stops a run and waits for its end. Its output and any failure are dropped."""
    run.stop()
    while not run.advance(math.inf):
        run.take()
    forget(run)
    with contextlib.suppress(Exception):
        run.conclude()


@atexit.register
def _abandon_all() -> None:
    runs = [run for run, process in list(_running.items()) if process == os.getpid()]
    for run in runs:
        run.stop()
    for run in runs:
        abandon(run)


_watching: set[int] = set()


def _watch_for_the_end_of_a_child() -> None:
    """A process that `multiprocessing` has forked ends without `atexit`, but it calls its own finalizers."""
    if (tools := sys.modules.get("multiprocessing.util")) and os.getpid() not in _watching:
        _watching.add(os.getpid())
        tools.Finalize(None, _abandon_all, exitpriority=0)
