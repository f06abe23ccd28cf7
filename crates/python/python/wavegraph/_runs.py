"""Runs graphs that read their own input: a file, the network, a sound card or a radio."""

import json
import math
import time
from collections.abc import Iterator, Mapping
from typing import Any

from . import _graphs, _shutdown
from ._graphs import GraphLike
from ._plans import Prepared, prepare
from ._results import Collector, Event, Result, warn
from ._values import Settings, as_text

__all__ = ["Run", "events", "run", "start"]

# Iterating over a run gives a piece about this often, in seconds.
PIECE_SECONDS = 0.02


class Run:
    """A graph that runs on threads of its own. `start` makes one.

    Iterating over it gives its output in pieces, as they come. An output that is not taken holds the graph
    up: samples after 4 s of a live source, and events after 2,048. Leaving a `with` block stops the run.
    """

    def __init__(self, prepared: Prepared, is_fixed: bool = False, threads: int | None = None) -> None:
        if threads is not None and threads < 1:
            raise ValueError(f"`threads` is {threads}; give 1 or more")
        self._run = prepared.native.start_threaded(is_fixed, threads)
        _shutdown.remember(self._run, prepared.outline["transmits"])
        self._collector = Collector(self._run)
        self._functions = prepared.functions
        self._is_concluded = False

    @property
    def live(self) -> list[str]:
        """The variables and the parameters that `set` takes."""
        return self._run.live_names()

    @property
    def has_ended(self) -> bool:
        return self._run.has_ended()

    def set(self, name: str, value: Any) -> None:
        """Changes a variable, or a parameter such as "gain.db". A wrong value raises, and the run goes on."""
        self._run.set(name, as_text(value))

    def report(self) -> Mapping[str, Any]:
        """The figures of `--report`, so far."""
        report: Mapping[str, Any] = json.loads(self._run.report())
        return report

    def wait(self, timeout: float | None = None) -> Result:
        """Waits for the end, or for `timeout` seconds, and returns the output that has not been taken yet.

        It raises if the run has failed.
        """
        self._refuse_own_function()
        if timeout is not None and (isinstance(timeout, str) or math.isnan(timeout)):
            raise ValueError(f"`timeout` is {timeout!r}; give a number of seconds")
        deadline = math.inf if timeout is None else time.monotonic() + timeout
        while not self._run.advance(deadline - time.monotonic()):
            self._collector.pass_notices()
            if time.monotonic() >= deadline:
                return self._collector.take()
        _shutdown.forget(self._run)
        was_concluded, self._is_concluded = self._is_concluded, True
        return self._collector.take() if was_concluded else self._collector.conclude()

    def stop(self) -> Result:
        """Ends the sources, finishes the files, and returns the output that has not been taken yet.

        For a function in the run itself, it only ends the sources, and its result is empty.
        """
        self._run.stop()
        return self._collector.empty_result() if self._functions.own_this_thread() else self.wait()

    def _refuse_own_function(self) -> None:
        if self._functions.own_this_thread():
            raise ValueError("a function cannot wait for its own run; take the output outside the function")

    def __iter__(self) -> Iterator[Result]:
        self._refuse_own_function()
        while not self._is_concluded:
            has_ended = self._run.advance(PIECE_SECONDS)
            piece = self._collector.take()
            if any(len(output.samples) or output.events for output in piece.outputs.values()):
                yield piece
            # A failure is raised only after the output that came before it.
            if has_ended:
                self.wait()

    def __del__(self) -> None:
        if not hasattr(self, "_run") or not _shutdown.is_ours(self._run):
            return
        if self._run.has_ended():
            _shutdown.forget(self._run)
        else:
            self._run.stop()
            warn(["a run was stopped, because nothing refers to it any more; keep it, or use `with`"])

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if error_type is None:
            self.stop()
        else:
            self._is_concluded = True
            _shutdown.abandon(self._run)


def start(graph: GraphLike, settings: Settings | None = None, *, threads: int | None = None) -> Run:
    """Starts a graph in the background, so that its parameters can change while it runs.

    The arguments are those of `run`.
    """
    return Run(prepare(graph, settings), threads=threads)


def run(graph: GraphLike, settings: Settings | None = None, *, threads: int | None = None) -> Result:
    """Runs a graph to its end, as `wavegraph run` does.

    Args:
        graph: The name of a shipped graph, a graph's path, or a list of blocks that starts with a source.
        settings: Variables and parameters, such as `{"input": "capture.cu8", "source.rate": "2M"}`.
        threads: The count of threads. By default the graph is split only where that pays.

    Returns:
        What the graph sends to `app:`, to standard output, or to an output that was not set.
    """
    prepared = prepare(graph, settings)
    if prepared.outline["is_endless"] and prepared.outputs:
        raise _graphs.mistake(
            "the graph never ends", "give its source a `duration`, or take pieces with `start`"
        )
    with Run(prepared, is_fixed=True, threads=threads) as running:
        return running.wait()


def events(
    graph: GraphLike, settings: Settings | None = None, *, threads: int | None = None
) -> Iterator[Event]:
    """The events of a graph as they come, each as the dict that the program prints.

    The arguments are those of `run`. The graph starts when the first event is asked for, and stops when the
    iterator is dropped.
    """
    prepared = prepare(graph, settings)
    require_events(prepared)

    def generate() -> Iterator[Event]:
        with Run(prepared, is_fixed=True, threads=threads) as running:
            for piece in running:
                yield from piece.events

    return generate()


def require_events(prepared: Prepared) -> None:
    if not prepared.outputs_of_events():
        raise _graphs.mistake(
            "the graph gives no events to Python", "use `run`, or send its events to `app:`"
        )
