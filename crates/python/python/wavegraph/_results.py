"""What a run gives: samples, events and warnings."""

import json
import logging
import os
import sys
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._samples import Layout, Values

__all__ = ["GraphWarning", "Result"]

Event: TypeAlias = dict[str, Any]

LOG = logging.getLogger("wavegraph")


class GraphWarning(UserWarning):
    """Something that looks wrong, but does not keep a graph from running."""


@dataclass(frozen=True, eq=False)
class Result:
    """The output of a graph, or a piece of it.

    Attributes:
        samples: float32, complex64, or bool for bits, with one column for each of several channels. It is
            empty if the graph gives only events.
        rate: Samples per second.
        delay: Seconds by which the graph's filters have delayed the samples.
        frequency: The radio frequency at 0 Hz, if it is known.
        events: The events of all sinks, as the dicts that the program prints.
        outputs: A result for each sink by its name. `samples` are those of the first sink that has any.
        report: The figures of `--report`, once the run has ended.
    """

    samples: NDArray[Any]
    rate: float
    delay: float = 0.0
    frequency: float | None = None
    events: list[Event] = field(default_factory=list)
    outputs: Mapping[str, "Result"] = field(default_factory=dict, repr=False)
    report: Mapping[str, Any] = field(default_factory=dict, repr=False)


def warn(messages: Iterable[str]) -> None:
    """Warns in the name of the nearest caller outside this package."""
    for message in messages:
        frame, level = sys._getframe(), 1
        while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
            frame, level = frame.f_back, level + 1
        warnings.warn(message, GraphWarning, stacklevel=level)


class Collector:
    """Takes results from a run, and passes its messages on."""

    def __init__(self, run: _native.Run, keeps_columns: bool = False) -> None:
        self.run = run
        self.keeps_columns = keeps_columns
        self.blocks = {block["name"]: block for block in json.loads(run.blocks())}

    def pass_notices(self) -> None:
        for notice in self.run.notices():
            block, is_warning, text = notice.partition("warning: ")
            if is_warning:
                warn([block + text])
            else:
                LOG.info("%s", notice)

    def output(self, sink: str, taken: Values | str) -> Result:
        block = self.blocks[sink]
        if isinstance(taken, str):
            return Result(np.empty(0, np.float32), block["rate"], events=json.loads(taken))
        samples = Layout(block["kind"], block["channels"]).shaped(taken, self.keeps_columns)
        return Result(samples, block["rate"], block["delay"], block["frequency"])

    def empty_result(self) -> Result:
        first_block = next(iter(self.blocks.values()))
        return Result(np.empty(0, np.float32), first_block["rate"])

    def take(self) -> Result:
        """What has been gathered since the last call."""
        self.pass_notices()
        outputs = {sink: self.output(sink, taken) for sink, taken in self.run.take()}
        of_samples = [output for sink, output in outputs.items() if self.blocks[sink]["kind"] != "events"]
        of_events = [output.events for output in outputs.values() if output.events]
        events = [event for some in of_events for event in some]
        if len(of_events) > 1:
            events.sort(key=lambda event: event["time"])
        main = of_samples[0] if of_samples else self.empty_result()
        return replace(main, events=events, outputs=outputs)

    def conclude(self) -> Result:
        """The rest of the output of a run that has ended, with its report. It raises if the run failed."""
        self.run.conclude()
        report = json.loads(self.run.report())
        for counter, what in [
            ("non_finite", "value(s) were not finite, and became zero"),
            ("lost_samples", "sample(s) were lost"),
            ("underruns", "time(s) a device ran out of samples"),
        ]:
            warn(f"{block['name']}: {block[counter]} {what}" for block in report["blocks"] if block[counter])
        return replace(self.take(), report=report)
