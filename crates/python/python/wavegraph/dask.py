"""Finds the events of a long recording on many cores or machines, with Dask.

from dask.distributed import Client
import wavegraph.dask

with Client("tcp://scheduler:8786"):
    found = wavegraph.dask.events("adsb", {"input": "/shared/day.sigmf-meta"})
"""

import math
import os
from dataclasses import dataclass
from typing import Any

try:
    from dask.base import compute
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

# Seconds of margin beyond what the blocks are known to remember: for loops to settle, and for a whole message.
SETTLING = 5.0

# By default a slice is this many times as long as its margin, so that little is read twice.
MARGINS_PER_SLICE = 12

# The most times that the margins at a border are doubled, while its two slices disagree.
MOST_WIDENINGS = 3


@dataclass(frozen=True)
class _Job:
    """All that a worker needs to run the graph on a slice."""

    recipe: Recipe
    settings: Pairs

    def plan(self, more: Pairs = ()) -> Prepared:
        return Prepared.of(self.recipe.load(self.settings + more), self.recipe)

    def run(self, more: Pairs = ()) -> list[Event]:
        # Dask gives each task one core.
        with _runs.Run(self.plan(more), is_fixed=True, threads=1) as running:
            return sorted(running.wait().events, key=lambda event: event["time"])

    def run_slice(self, part: Slice, source: str, has_duration: bool, burst_rate: float) -> list[Event]:
        rate, read = part.recording.rate, part.read
        # The length of a compressed file is only an estimate, so its last slice reads whatever is left.
        duration = "" if part.reads_to_end and not has_duration else repr(len(read) / rate)
        times = {"start": repr(read.start / rate), "duration": duration, "margin": "0"}
        found = self.run(tuple((f"{source}.{param}", value) for param, value in times.items()))
        if any(map(part.cuts_short, found)):
            return self.run_slice(part.widened(), source, has_duration, burst_rate)
        for event in found:
            if event["type"] == "burst":
                event["sample"] += round((read.start - part.recording.start) * burst_rate / rate)
        return found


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

    Every worker must have wavegraph, and see the recording under the same path. Only events come back: the graph's
    other sinks write nothing. A graph that needs all of its input at once runs as one task, with a warning.

    Args:
        graph: The name of a shipped graph, a graph's path, or a list of blocks that starts with a source.
        settings: Its variables and parameters.
        slice_seconds: The length of a slice. By default it is 12 margins.
        margin: Seconds that are read before and after each slice. They must cover what the graph remembers, and
            its longest message. By default they are 5 more than its blocks are known to remember.
        scheduler: As for `dask.compute`. By default it is the current `Client`, or else threads.
    """
    for name, seconds in [("slice_seconds", slice_seconds), ("margin", margin)]:
        if seconds is not None and (isinstance(seconds, str) or not 0 < seconds < math.inf):
            raise ValueError(f"`{name}` is {seconds!r}; give a positive number of seconds")
    job, prepared = _portable(graph, settings)
    warn(prepared.outline["warnings"])
    cutting = prepared.outline["cutting"]
    if cutting is None:
        if prepared.outline["duration"] is None:
            raise _graphs.mistake("the input is no recording of known length", "use `wavegraph.events`")
        warn(["the graph needs all of its input at once, so it runs as one task"])
        return list(compute(delayed(job.run)(), scheduler=scheduler)[0])

    source = cutting["source"]
    rates = {block["name"]: block["rate"] for block in prepared.outline["blocks"]}
    finders = [block["rate"] for block in prepared.outline["blocks"] if block["type"] == "bursts"]
    has_duration = job.recipe.load(job.settings).parameter(source, "duration") is not None
    recording = Recording(
        rates[source], cutting["start"], cutting["start"] + cutting["samples"], cutting["period"]
    )
    margin = margin or cutting["memory"] + SETTLING
    slices = recording.slices(slice_seconds or MARGINS_PER_SLICE * margin, margin)

    def run(parts: list[Slice]) -> list[list[Event]]:
        task = delayed(job.run_slice, name="wavegraph-slice", traverse=False)
        arguments = (source, has_duration, finders[0] if finders else 0.0)
        return list(compute(*(task(part, *arguments) for part in parts), scheduler=scheduler))

    found = run(slices)
    for widenings in range(MOST_WIDENINGS + 1):
        disputed = [
            index for index, border in enumerate(_slices.borders(slices, found)) if not border.is_agreed()
        ]
        if not disputed:
            break
        if widenings == MOST_WIDENINGS:
            times = ", ".join(f"{slices[index].end / recording.rate:g} s" for index in disputed)
            warn([f"the slices disagree on the events near {times}; give a longer `margin`"])
            break
        redone = sorted({index + side for index in disputed for side in (0, 1)})
        for index in redone:
            slices[index] = slices[index].widened()
        for index, events_again in zip(redone, run([slices[index] for index in redone]), strict=True):
            found[index] = events_again
    return _slices.join(slices, found)
