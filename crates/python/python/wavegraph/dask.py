"""Finds the events of a long recording on many cores or machines, with Dask.

from dask.distributed import Client
import wavegraph.dask

with Client("tcp://scheduler:8786"):
    found = wavegraph.dask.events("adsb", {"input": "/shared/day.sigmf-meta"})
"""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any
from uuid import uuid4

try:
    import dask.base
    from dask.delayed import delayed
except ImportError as error:
    raise ImportError("wavegraph.dask needs Dask; run `pip install 'dask[distributed]'`") from error

from . import _graphs, _runs, _slices
from ._graphs import GraphLike, Recipe
from ._plans import Prepared
from ._results import Event, warn
from ._slices import Recording, Slice
from ._values import Pairs, Settings, as_pairs

__all__ = ["events"]

# Seconds of margin beyond what the blocks are known to remember: for loops to settle, and for a whole
# message.
SETTLING = 5.0

# By default a slice is this many times as long as its margin, so that little is read twice.
MARGINS_PER_SLICE = 12

# The most times that the margins at a border are doubled, while its two slices disagree.
MOST_WIDENINGS = 3


def _compute(runs: Sequence[Callable[[], list[Event]]], scheduler: Any) -> list[list[Event]]:
    """Does each run as a task."""
    tasks = [delayed(run)(dask_key_name=f"wavegraph-{uuid4()}") for run in runs]
    compute: Callable[..., Sequence[list[Event]]] = dask.base.compute
    return list(compute(*tasks, scheduler=scheduler))


@dataclass(frozen=True)
class _Job:
    """All that a worker needs to run the graph."""

    recipe: Recipe
    settings: Pairs

    def plan(self, more: Pairs) -> Prepared:
        return Prepared.of(self.recipe.load(self.settings + more), self.recipe)

    def run(self, more: Pairs) -> list[Event]:
        # Dask gives each task one core.
        with _runs.Run(self.plan(more), is_fixed=True, threads=1) as running:
            return sorted(running.wait().events, key=lambda event: event["time"])


def _burst_rates(prepared: Prepared) -> set[float]:
    return {block["rate"] for block in prepared.outline["blocks"] if block["type"] == "bursts"}


@dataclass(frozen=True)
class _SlicedJob:
    """A job, and what a worker must know to run it on one slice."""

    job: _Job
    recording: Recording
    source: str
    # Whether the graph reads only up to a `duration`, and not to the end of the file.
    has_duration: bool
    # The rate of the samples that a `burst` event counts.
    burst_rate: float

    @classmethod
    def of(cls, job: _Job, prepared: Prepared) -> "_SlicedJob":
        cutting, blocks = prepared.outline["cutting"], prepared.outline["blocks"]
        source, start = cutting["source"], cutting["start"]
        rate = next(block["rate"] for block in blocks if block["name"] == source)
        return cls(
            job=job,
            recording=Recording(rate, start, start + cutting["samples"], cutting["period"]),
            source=source,
            has_duration=job.recipe.load(job.settings).parameter(source, "duration") is not None,
            burst_rate=max(_burst_rates(prepared), default=rate),
        )

    def run(self, part: Slice) -> list[Event]:
        rate, read = self.recording.rate, part.read
        # The length of a compressed file is only an estimate, so its last slice reads whatever is left.
        duration = "" if part.reads_to_end and not self.has_duration else repr(len(read) / rate)
        times = {"start": repr(read.start / rate), "duration": duration, "margin": "0"}
        found = self.job.run(tuple((f"{self.source}.{param}", value) for param, value in times.items()))
        if any(map(part.cuts_short, found)):
            return self.run(part.widened())
        # A burst's `sample` counts from where the run began to read.
        skipped = round((read.start - self.recording.start) * self.burst_rate / rate)
        return [
            event | {"sample": event["sample"] + skipped} if event["type"] == "burst" else event
            for event in found
        ]

    def compute(self, parts: list[Slice], scheduler: Any) -> list[list[Event]]:
        return _compute([partial(self.run, part) for part in parts], scheduler)


def _settle_borders(job: _SlicedJob, slices: list[Slice], found: list[list[Event]], scheduler: Any) -> None:
    """Widens both slices at each disputed border, and replaces their events in `found`."""
    for _ in range(MOST_WIDENINGS):
        redone = sorted({index + side for index in _slices.disputed(slices, found) for side in (0, 1)})
        widened = [slices[index].widened() for index in redone]
        for index, part, events_again in zip(redone, widened, job.compute(widened, scheduler), strict=True):
            slices[index], found[index] = part, events_again
    if disputed := _slices.disputed(slices, found):
        times = ", ".join(f"{slices[index].end / job.recording.rate:g} s" for index in disputed)
        warn([f"the slices disagree on the events near {times}; give a longer `margin`"])


def _portable(graph: GraphLike, settings: Settings | None) -> tuple[_Job, Prepared]:
    """A job that finds its files from any folder, and that writes none."""
    recipe = Recipe.of(graph)
    if os.path.isfile(recipe.path):
        recipe = Recipe(path=os.path.abspath(recipe.path))
    pairs = as_pairs(settings)
    loaded = recipe.load(pairs)
    _graphs.divert_printed_outputs(loaded)
    prepared = Prepared.of(loaded, recipe)
    _runs.require_events(prepared)
    of_events = prepared.outputs_of_events()
    for sink in loaded.blocks_of_type("sink"):
        pairs += ((f"{sink}.to", _graphs.APP if sink in of_events else "null:"), (f"{sink}.rotate", ""))
    for source in loaded.blocks_of_type("source"):
        if (path := loaded.parameter(source, "from")) and path in prepared.outline["files"]:
            pairs += ((f"{source}.from", os.path.abspath(path)),)
    if cutting := prepared.outline["cutting"]:
        pairs += ((f"{cutting['source']}.from", os.path.abspath(cutting["path"])),)
    return _Job(recipe, pairs), prepared


def events(
    graph: GraphLike,
    settings: Settings | None = None,
    *,
    slice_seconds: float | None = None,
    margin: float | None = None,
    scheduler: Any = None,
) -> list[Event]:
    """The events that `wavegraph.events` gives, each once and in the order of their times.

    Every worker must have wavegraph, and see the recording under the same path. Only events come back: the
    graph's other sinks write nothing. A graph that needs all of its input at once runs as one task, with a
    warning.

    Args:
        graph: The name of a shipped graph, a graph's path, or a list of blocks that starts with a source.
        settings: Its variables and parameters.
        slice_seconds: The length of a slice. By default it is 12 margins.
        margin: Seconds that are read before and after each slice. They must cover what the graph remembers,
            and its longest message. By default they are 5 more than its blocks are known to remember.
        scheduler: As for `dask.compute`. By default it is the current `Client`, or else threads.
    """
    for name, seconds in [("slice_seconds", slice_seconds), ("margin", margin)]:
        if seconds is not None and (isinstance(seconds, str) or not 0 < seconds < math.inf):
            raise ValueError(f"`{name}` is {seconds!r}; give a positive number of seconds")
    job, prepared = _portable(graph, settings)
    warn(prepared.outline["warnings"])
    if prepared.outline["duration"] is None:
        raise _graphs.mistake("the input is no recording of known length", "use `wavegraph.events`")
    cutting = prepared.outline["cutting"]
    # A burst does not say which block found it, so only one rate can correct its `sample`.
    if cutting is None or len(_burst_rates(prepared)) > 1:
        warn(["the graph needs all of its input at once, so it runs as one task"])
    elif margin is None and not cutting["settles"]:
        warn(["slices would give only similar events, so this is one task; give a `margin` to cut it"])
    else:
        sliced = _SlicedJob.of(job, prepared)
        margin = margin or cutting["memory"] + SETTLING
        slices = sliced.recording.slices(slice_seconds or MARGINS_PER_SLICE * margin, margin)
        found = sliced.compute(slices, scheduler)
        if cutting["settles"]:
            _settle_borders(sliced, slices, found, scheduler)
        return _slices.join(slices, found)
    return _compute([partial(job.run, ())], scheduler)[0]
