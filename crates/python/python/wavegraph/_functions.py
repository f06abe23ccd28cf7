"""Python functions as blocks."""

import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._samples import Layout, Values, as_samples, interleaved

Function: TypeAlias = Callable[[NDArray[Any]], ArrayLike]


# The values of a piece, the count of values that are due for it, and where those go.
Request: TypeAlias = tuple[Values, int, "Future[Values]"]


@dataclass(frozen=True)
class CheckedFunction:
    """A block's function, held to the streams that the block has declared."""

    name: str
    function: Function
    takes: Layout
    gives: Layout

    def __call__(self, values: Values, values_due: int) -> Values:
        samples_due = values_due // self.gives.width
        piece = self.takes.shaped(values)
        returned = self.function(piece)
        if returned is None:
            raise TypeError(f"the function of `{self.name}` returned nothing; return its samples")
        result = as_samples(np.atleast_1d(returned), may_be_wide=True)
        kind, channels = Layout.of(result)
        if self.gives.kind == "complex":
            result = result.astype(np.complex64, copy=False)
        elif kind == "complex" or (self.gives.kind == "bits" and not np.isin(result, (0, 1)).all()):
            raise ValueError(f"the function of `{self.name}` gave {kind} samples; say so with gives='{kind}'")
        if channels != self.gives.channels:
            raise ValueError(f"the function of `{self.name}` gave {channels} channel(s); set `channels`")
        if len(result) != samples_due:
            raise ValueError(
                f"the function of `{self.name}` gave {len(result)} samples for {len(piece)}, "
                f"not {samples_due}; give its ratio with `interpolate` and `decimate`"
            )
        return interleaved(result)


def _serve(function: CheckedFunction, requests: "SimpleQueue[Request | None]") -> None:
    while request := requests.get():
        values, values_due, reply = request
        try:
            reply.set_result(function(values, values_due))
        except BaseException as error:
            reply.set_exception(error)


class Caller:
    """Calls one block's function, in one run, on a thread of its own.

    An executor would not do, because Python shuts those down before the last runs are drained.
    """

    def __init__(self, function: CheckedFunction) -> None:
        self.requests: SimpleQueue[Request | None] = SimpleQueue()
        # The thread starts now. One that a running graph started would flush subnormal numbers to zero.
        name = f"wavegraph {function.name}"
        threading.Thread(target=_serve, args=(function, self.requests), name=name, daemon=True).start()

    def __del__(self) -> None:
        self.requests.put(None)

    def __call__(self, values: Values, values_due: int) -> Values:
        reply: Future[Values] = Future()
        self.requests.put((values, values_due, reply))
        return reply.result()


def opener(functions: Mapping[str, Function]) -> Callable[[str, str, int, str, int], Caller]:
    """What the native module calls to get the function of a block, by the block's name."""

    def open_function(name: str, kind: str, channels: int, given_kind: str, given_channels: int) -> Caller:
        takes, gives = Layout(kind, channels), Layout(given_kind, given_channels)
        return Caller(CheckedFunction(name, functions[name], takes, gives))

    return open_function
