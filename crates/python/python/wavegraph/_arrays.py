"""Sends arrays through graphs, and reads and writes them."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native, _runs, _shutdown
from ._functions import Functions
from ._graphs import GraphLike, Recipe
from ._plans import prepare_for_arrays
from ._results import Collector, Result, warn
from ._samples import FORMATS, Layout, as_samples, pieces
from ._values import Quantity, Settings, as_pairs, as_text, without_underscores

__all__ = ["Stream", "process", "read", "write"]

# An array of this many values is worth threads: the caller moves samples in and out while others work on
# them.
LONG = 1 << 20


class Stream:
    """A graph that takes its input in pieces, and keeps its state between them.

    The results of `process` and `finish`, joined, have the very bits that one call of `wavegraph.process`
    gives. The first piece sets the kind of the samples and the count of channels. The arguments are those of
    `wavegraph.process`.
    """

    def __init__(
        self,
        rate: Quantity,
        blocks: GraphLike,
        settings: Settings | None = None,
        *,
        frequency: Quantity | None = None,
        align: bool = False,
    ) -> None:
        if rate is None:
            raise TypeError("`rate` is None; give the samples per second")
        self._recipe = Recipe.of(blocks, needs_source=True)
        self._settings = as_pairs(settings)
        self._source = as_pairs(without_underscores({"rate": rate, "frequency": frequency}))
        self._align = align
        self._layout: Layout | None = None
        self._collector: Collector | None = None
        self._functions = Functions({})
        self._is_finished = False
        self._is_busy = False

    def process(self, x: ArrayLike) -> Result:
        """Takes the next piece, and returns the output that is ready. Filters may hold some back."""
        samples = as_samples(x)
        with self._working_on(samples) as collector:
            self._push(collector.run, samples)
            while collector.run.settle():
                pass
            if collector.run.has_ended():
                collector.run.conclude()
        return collector.take()

    def finish(self) -> Result:
        """Ends the input, and returns the rest of the output."""
        return self._finish_with(np.empty(0, np.float32))

    def set(self, name: str, value: Any) -> None:
        """Changes a variable, or a parameter such as "gain.db", from the next piece on."""
        self._require_unfinished()
        if self._collector is None:
            self._settings += ((name, as_text(value)),)
        else:
            self._collector.run.set(name, as_text(value))
            if not self._is_at_work():
                self._collector.run.settle()

    def __del__(self) -> None:
        if collector := getattr(self, "_collector", None):
            _shutdown.forget(collector.run)

    def _is_at_work(self) -> bool:
        # A function also runs outside the stream's own methods, when Python ends and drains the stream.
        return self._is_busy or self._functions.own_this_thread()

    def _require_unfinished(self) -> None:
        if self._is_finished:
            raise ValueError("the stream has ended; make a new one")

    def _open(self, samples: NDArray[Any], is_threaded: bool) -> Collector:
        layout = Layout.of(samples)
        source = (*self._source, ("format", FORMATS[layout.kind]), ("channels", str(layout.channels)))
        prepared = prepare_for_arrays(self._recipe, self._settings, source, self._align)
        if is_threaded:
            run = prepared.native.start_threaded(is_fixed=True, threads=None)
        else:
            run = prepared.native.start_stepped(prepared.is_self_contained())
        _shutdown.remember(run, prepared.outline["transmits"])
        self._layout = layout
        self._functions = prepared.functions
        self._collector = Collector(run, keeps_columns=samples.ndim == 2 and layout.channels == 1)
        self._rate = next(
            block["rate"] for block in self._collector.blocks.values() if block["type"] == "source"
        )
        return self._collector

    @contextmanager
    def _working_on(self, samples: NDArray[Any], is_threaded: bool = False) -> Iterator[Collector]:
        """Opens the stream for these samples if need be. An exception in the work, even a Ctrl-C, ends it."""
        self._require_unfinished()
        if self._is_at_work():
            raise ValueError("the stream is at work already, on another thread or in its own function")
        collector = self._collector or self._open(samples, is_threaded)
        if len(samples) and Layout.of(samples) != self._layout:
            raise ValueError(f"the stream has {self._layout}, but this piece has {Layout.of(samples)}")
        self._is_busy = True
        try:
            yield collector
        except BaseException:
            self._is_finished = True
            _shutdown.abandon(collector.run)
            raise
        finally:
            self._is_busy = False

    def _push(self, run: _native.Run, samples: NDArray[Any]) -> None:
        run.reserve(len(samples) / self._rate)
        for values in pieces(samples):
            while len(values):
                values = values[run.push(values) :]

    def _finish_with(self, samples: NDArray[Any]) -> Result:
        with self._working_on(
            samples, is_threaded=samples.size >= LONG and (os.cpu_count() or 1) > 1
        ) as collector:
            self._push(collector.run, samples)
            collector.run.end_input()
            while not collector.run.advance(math.inf):
                pass
        self._is_finished = True
        _shutdown.forget(collector.run)
        return collector.conclude()


def process(
    x: ArrayLike,
    rate: Quantity,
    blocks: GraphLike,
    settings: Settings | None = None,
    *,
    frequency: Quantity | None = None,
    align: bool = False,
) -> Result:
    """Sends an array through a graph, and returns all of the output, with the tails of the filters.

    Args:
        x: Real, complex or boolean samples, with one column for each channel. They are worked on as 32-bit
            floats, and integers are not scaled. `bytes` are taken as bits, the highest first.
        rate: Samples per second, such as 48_000 or "2.4M".
        blocks: A list of dicts and functions; or the name or the path of a graph, whose first source then
            takes `x`, and whose `output` comes back.
        settings: Variables and parameters, such as `{"offset": "100k", "tune.ripple": 0.01}`.
        frequency: The radio frequency at the centre of `x`.
        align: Whether to drop the graph's delay and cut to the duration of `x`, so that both line up.
    """
    samples = as_samples(x)
    if samples.ndim == 2 and samples.shape[1] > len(samples) > 0:
        warn([f"the samples have the shape {samples.shape}, and channels are columns; did you mean `x.T`?"])
    return Stream(rate, blocks, settings, frequency=frequency, align=align)._finish_with(samples)


def read(path: str | os.PathLike[str], **parameters: Any) -> Result:
    """Reads any recording that the program reads.

    The keywords are the parameters of `source`, such as `format="cu8"`, `rate="2.4M"`, `start=10` and
    `duration=1`.
    """
    return _runs.run([{"type": "source", "from": os.fsdecode(path), **without_underscores(parameters)}])


def write(
    path: str | os.PathLike[str],
    x: ArrayLike,
    rate: Quantity,
    *,
    frequency: Quantity | None = None,
    **parameters: Any,
) -> None:
    """Writes an array as the kind of file that the extension names.

    `path` may be any location of a sink, such as "audio:". `frequency` is the radio frequency at the centre:
    a file states it if it can, and a radio transmits on it. The other keywords are parameters of `sink`, such
    as `format`.
    """
    samples = as_samples(x)
    if samples.dtype.kind in "iu":
        raise TypeError(f"full scale is 1, and these are {samples.dtype}; give floats, such as `x / 32768`")
    if not (location := os.fsdecode(path)):
        raise ValueError("the path is empty; name a file")
    sink = {"type": "sink", "to": location, "frequency": frequency, **without_underscores(parameters)}
    process(samples, rate, [sink], frequency=frequency)
