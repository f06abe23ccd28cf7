"""Ends the runs that are still going when Python ends, so that files are whole and transmitters are off."""

import atexit
import contextlib
import math
import signal
import threading
from types import FrameType

from . import _native

_running: set[_native.Run] = set()


def remember(run: _native.Run, transmits: bool) -> None:
    _running.add(run)
    if transmits and threading.current_thread() is threading.main_thread():
        _catch_deadly_signals()


def forget(run: _native.Run) -> None:
    _running.discard(run)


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
    runs = list(_running)
    for run in runs:
        run.stop()
    for run in runs:
        abandon(run)


def _exit(number: int, _: FrameType | None) -> None:
    raise SystemExit(128 + number)


def _catch_deadly_signals() -> None:
    """Left to themselves, these signals end Python at once, and the carrier would stay on."""
    for name in ("SIGTERM", "SIGHUP", "SIGQUIT"):
        number = getattr(signal, name, None)
        if number is not None and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _exit)
