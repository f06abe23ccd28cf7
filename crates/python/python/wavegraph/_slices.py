"""Cuts a recording into slices with margins, and joins the events that are found in them."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ._results import Event

# Two slices are compared within this share of their margin, to each side of their border.
COMPARED_SHARE = 0.2

# Seconds by which two slices may differ on the time of one event.
TIME_TOLERANCE = 1e-3

# The fields that tell an event's time in another way.
TIMES = ("sample", "datetime")


@dataclass(frozen=True)
class Recording:
    """The samples that a single run would read."""

    rate: float
    start: int
    end: int
    # A slice starts a multiple of this many samples after `start`, so that its decimators are in step.
    period: int

    def whole_periods(self, seconds: float) -> int:
        return max(1, math.ceil(seconds * self.rate / self.period)) * self.period

    def slices(self, seconds: float, margin_seconds: float) -> list["Slice"]:
        length = self.whole_periods(seconds)
        margin = self.whole_periods(margin_seconds / (1 - COMPARED_SHARE))
        starts = range(self.start, max(self.end, self.start + 1), length)
        return [Slice(self, start, min(start + length, self.end), margin) for start in starts]


@dataclass(frozen=True)
class Slice:
    """It owns the events from sample `start` to `end`, and reads `margin` more on each side."""

    recording: Recording
    start: int
    end: int
    margin: int

    @property
    def read(self) -> range:
        return range(
            max(self.start - self.margin, self.recording.start),
            min(self.end + self.margin, self.recording.end),
        )

    @property
    def reads_to_end(self) -> bool:
        return self.read.stop == self.recording.end

    def widened(self) -> "Slice":
        return replace(self, margin=2 * self.margin)

    def cuts_short(self, event: Event) -> bool:
        """Whether an event of this slice has a `duration`, and goes on where the reading ends."""
        rate, near = self.recording.rate, COMPARED_SHARE * self.margin
        starts_within = self.start - near <= event["time"] * rate < self.end + near
        end = (event["time"] + event.get("duration", 0)) * rate
        return starts_within and end > self.read.stop - near and not self.reads_to_end


def _identity(event: Event) -> list[tuple[str, object]]:
    """What is decoded or counted in an event, without what is measured."""
    return [
        (name, value) for name, value in event.items() if isinstance(value, str | int) and name not in TIMES
    ]


def between(events: Sequence[Event], start: float, end: float) -> Sequence[Event]:
    """Those of some events, which are in the order of their times, from `start` to just before `end`."""
    first, last = (bisect.bisect_left(events, time, key=lambda event: event["time"]) for time in (start, end))
    return events[first:last]


@dataclass(frozen=True)
class Border:
    """Where one slice ends and the next begins. Both have read around it, and found `before` and `after`."""

    time: float
    # The seconds to each side in which both should have found the same.
    reach: float
    before: Sequence[Event]
    after: Sequence[Event]

    def near(self, events: Sequence[Event]) -> Sequence[Event]:
        return between(events, self.time - self.reach, self.time + self.reach)

    def is_agreed(self) -> bool:
        def has_twin(event: Event, others: Sequence[Event]) -> bool:
            close = between(others, event["time"] - TIME_TOLERANCE, event["time"] + TIME_TOLERANCE)
            return _identity(event) in map(_identity, close)

        sides = [(self.before, self.after), (self.after, self.before)]
        return all(has_twin(event, others) for events, others in sides for event in self.near(events))

    def seam(self) -> float:
        """The middle of the longest quiet near the border, where no event can fall on both sides."""
        near = [*self.near(self.before), *self.near(self.after)]
        times = sorted(float(event["time"]) for event in near)
        quiets = pairwise([self.time - self.reach, *times, self.time + self.reach])
        start, end = max(quiets, key=lambda quiet: quiet[1] - quiet[0])
        return (start + end) / 2


def borders(slices: Sequence[Slice], found: Sequence[Sequence[Event]]) -> list[Border]:
    def border(before: Slice, after: Slice, events: tuple[Sequence[Event], Sequence[Event]]) -> Border:
        # Seams must keep their order, however short the slices are.
        halves = [(part.end - part.start) / 2 for part in (before, after)]
        reach = min(COMPARED_SHARE * min(before.margin, after.margin), *halves)
        return Border(after.start / after.recording.rate, reach / after.recording.rate, *events)

    return [border(*pair, events) for pair, events in zip(pairwise(slices), pairwise(found), strict=True)]


def disputed(slices: Sequence[Slice], found: Sequence[Sequence[Event]]) -> list[int]:
    """The indices of the slices that disagree with the next."""
    return [index for index, border in enumerate(borders(slices, found)) if not border.is_agreed()]


def join(slices: Sequence[Slice], found: Sequence[Sequence[Event]]) -> list[Event]:
    """Takes each event from the slice between whose seams it lies."""
    seams = [-math.inf, *(border.seam() for border in borders(slices, found)), math.inf]
    return [
        event for events, span in zip(found, pairwise(seams), strict=True) for event in between(events, *span)
    ]
