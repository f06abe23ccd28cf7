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


def _answer(function: CheckedFunction, request: Request) -> None:
    values, values_due, reply = request
    try:
        reply.set_result(function(values, values_due))
    except BaseException as error:
        reply.set_exception(error)


def _serve(function: CheckedFunction, requests: "SimpleQueue[Request | None]") -> None:
    while request := requests.get():
        _answer(function, request)
        # The traceback in a reply refers to the `Caller`, whose end this thread waits for.
        del request


class Caller:
    """Calls one block's function, in one run, on a thread of its own.

    An executor would not do, because Python shuts those down before the last runs are drained.
    """

    def __init__(self, function: CheckedFunction) -> None:
        self.requests: SimpleQueue[Request | None] = SimpleQueue()
        name = f"wavegraph {function.name}"
        self.thread = threading.Thread(target=_serve, args=(function, self.requests), name=name, daemon=True)
        # The thread starts now. One that a running graph started would flush subnormal numbers to zero.
        self.thread.start()

    def __del__(self) -> None:
        self.requests.put(None)

    def __call__(self, values: Values, values_due: int) -> Values:
        reply: Future[Values] = Future()
        self.requests.put((values, values_due, reply))
        return reply.result()


class Functions:
    """The functions of one plan, by the names of their blocks."""

    def __init__(self, functions: Mapping[str, Function]) -> None:
        self._functions = functions
        self._threads: list[threading.Thread] = []

    def open(self, name: str, kind: str, channels: int, given_kind: str, given_channels: int) -> Caller:
        """What the native module calls to get the function of a block."""
        takes, gives = Layout(kind, channels), Layout(given_kind, given_channels)
        caller = Caller(CheckedFunction(name, self._functions[name], takes, gives))
        self._threads.append(caller.thread)
        return caller

    def own_this_thread(self) -> bool:
        """Whether one of the functions is asking. It must not wait for its run, which waits for it."""
        return threading.current_thread() in self._threads
