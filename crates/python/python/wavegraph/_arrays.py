"""Sends arrays through graphs, and reads and writes them."""

import math
import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _runs, _shutdown
from ._graphs import GraphLike, Recipe
from ._plans import prepare_for_arrays
from ._results import Collector, Result
from ._samples import FORMATS, Layout, as_samples, pieces
from ._values import Settings, as_pairs, as_text, without_underscores

__all__ = ["Stream", "process", "read", "write"]

# An array of this many values is worth threads: the caller moves samples in and out while others work on them.
LONG = 1 << 20


class Stream:
    """A graph that takes its input in pieces, and keeps its state between them.

    The results of `process` and `finish`, joined, have the very bits that one call of `wavegraph.process` gives.
    The first piece sets the kind of the samples and the count of channels. The arguments are those of
    `wavegraph.process`.
    """

    def __init__(
        self,
        rate: float | str,
        blocks: GraphLike,
        settings: Settings | None = None,
        *,
        frequency: float | str | None = None,
        align: bool = False,
    ) -> None:
        self._recipe = Recipe.of(blocks, needs_source=True)
        self._settings = as_pairs(settings)
        self._source = as_pairs(without_underscores({"rate": rate, "frequency": frequency}))
        self._align = align
        self._layout: Layout | None = None
        self._collector: Collector | None = None
        self._is_finished = False

    def process(self, x: ArrayLike) -> Result:
        """Takes the next piece, and returns the output that is ready. Filters may hold some back."""
        collector = self._push(as_samples(x))
        try:
            while collector.run.settle():
                pass
            if collector.run.has_ended():
                collector.run.conclude()
        except BaseException:
            self._abandon()
            raise
        return collector.take()

    def finish(self) -> Result:
        """Ends the input, and returns the rest of the output."""
        collector = self._collector or self._push(np.empty(0, np.float32))
        self._require_unfinished()
        try:
            collector.run.end_input()
            while not collector.run.advance(math.inf):
                pass
        except BaseException:
            self._abandon()
            raise
        self._is_finished = True
        _shutdown.forget(collector.run)
        return collector.conclude()

    def set(self, name: str, value: Any) -> None:
        """Changes a variable, or a parameter such as "gain.db", from the next piece on."""
        self._require_unfinished()
        if self._collector is None:
            self._settings += ((name, as_text(value)),)
        else:
            self._collector.run.set(name, as_text(value))
            self._collector.run.settle()

    def __del__(self) -> None:
        if collector := getattr(self, "_collector", None):
            _shutdown.forget(collector.run)

    def _require_unfinished(self) -> None:
        if self._is_finished:
            raise ValueError("the stream has ended; make a new one")

    def _open(self, samples: NDArray[Any], is_threaded: bool = False) -> Collector:
        layout = Layout.of(samples)
        source = (*self._source, ("format", FORMATS[layout.kind]), ("channels", str(layout.channels)))
        prepared = prepare_for_arrays(self._recipe, self._settings, source, self._align)
        run = prepared.native.start_threaded(True, None) if is_threaded else prepared.native.start_stepped()
        _shutdown.remember(run, prepared.outline["transmits"])
        self._layout = layout
        self._collector = Collector(run, keeps_columns=samples.ndim == 2 and layout.channels == 1)
        self._rate = next(
            block["rate"] for block in self._collector.blocks.values() if block["type"] == "source"
        )
        return self._collector

    def _push(self, samples: NDArray[Any]) -> Collector:
        self._require_unfinished()
        collector = self._collector or self._open(samples)
        if len(samples) and Layout.of(samples) != self._layout:
            raise ValueError(f"the stream has {self._layout}, but this piece has {Layout.of(samples)}")
        try:
            collector.run.reserve(len(samples) / self._rate)
            for values in pieces(samples):
                while len(values):
                    values = values[collector.run.push(values) :]
        except BaseException:
            self._abandon()
            raise
        return collector

    def _abandon(self) -> None:
        self._is_finished = True
        if self._collector:
            _shutdown.abandon(self._collector.run)


def process(
    x: ArrayLike,
    rate: float | str,
    blocks: GraphLike,
    settings: Settings | None = None,
    *,
    frequency: float | str | None = None,
    align: bool = False,
) -> Result:
    """Sends an array through a graph, and returns all of the output, with the tails of the filters.

    Args:
        x: Real, complex or boolean samples, with one column for each channel. They are worked on as 32-bit
            floats, and integers are not scaled.
        rate: Samples per second, such as 48_000 or "2.4M".
        blocks: A list of dicts and functions; or the name or the path of a graph, whose first source then takes
            `x`, and whose `output` comes back.
        settings: Variables and parameters, such as `{"offset": "100k", "tune.ripple": 0.01}`.
        frequency: The radio frequency at the centre of `x`.
        align: Whether to drop the graph's delay and cut to the duration of `x`, so that both line up.
    """
    stream = Stream(rate, blocks, settings, frequency=frequency, align=align)
    samples = as_samples(x)
    stream._open(samples, is_threaded=samples.size >= LONG and (os.cpu_count() or 1) > 1)
    stream._push(samples)
    return stream.finish()


def read(path: str | os.PathLike[str], **parameters: Any) -> Result:
    """Reads any recording that the program reads.

    The keywords are the parameters of `source`, such as `format="cu8"`, `rate="2.4M"`, `start=10` and `duration=1`.
    """
    return _runs.run([{"type": "source", "from": path, **without_underscores(parameters)}])


def write(
    path: str | os.PathLike[str],
    x: ArrayLike,
    rate: float | str,
    *,
    frequency: float | str | None = None,
    **parameters: Any,
) -> None:
    """Writes an array as the kind of file that the extension names.

    `path` may be any location of a sink, such as "audio:". `frequency` is the radio frequency at the centre: a file
    states it if it can, and a radio transmits on it. The other keywords are parameters of `sink`, such as `format`.
    """
    sink = {"type": "sink", "to": path, "frequency": frequency, **without_underscores(parameters)}
    process(x, rate, [sink], frequency=frequency)
