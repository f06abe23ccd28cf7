"""Python functions as blocks."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._samples import Layout, Values, as_samples, interleaved

Function: TypeAlias = Callable[[NDArray[Any]], ArrayLike]


class Caller:
    """Calls one block's function, in one run, on a thread of its own."""

    def __init__(self, name: str, function: Function, takes: Layout, gives: Layout) -> None:
        self.name = name
        self.function = function
        self.takes = takes
        self.gives = gives
        self.thread = ThreadPoolExecutor(1, f"wavegraph {name}")
        # The thread starts now, because one that a running graph started would flush subnormal numbers to zero.
        self.thread.submit(int).result()

    def __call__(self, values: Values, count_due: int) -> Values:
        return self.thread.submit(self.call, values, count_due // self.gives.width).result()

    def call(self, values: Values, samples_due: int) -> Values:
        piece = self.takes.shaped(values)
        returned = self.function(piece)
        if returned is None:
            raise TypeError(f"the function of `{self.name}` returned nothing; return its samples")
        result = as_samples(returned)
        kind, channels = Layout.of(result)
        if self.gives.kind == "complex":
            result = result.astype(np.complex64, copy=False)
        elif kind == "complex" or (self.gives.kind == "bits" and not np.isin(result, (0, 1)).all()):
            raise ValueError(f"the function of `{self.name}` gave {kind} samples; say so with gives='{kind}'")
        if channels != self.gives.channels:
            raise ValueError(
                f"the function of `{self.name}` gave {channels} channel(s); say so with `channels`"
            )
        if len(result) != samples_due:
            raise ValueError(
                f"the function of `{self.name}` gave {len(result)} samples for {len(piece)}, not {samples_due}; "
                "give its ratio with `interpolate` and `decimate`"
            )
        return interleaved(result)


def opener(functions: Mapping[str, Function]) -> Callable[[str, str, int, str, int], Caller]:
    """What the native module calls to get the function of a block, by the block's name."""

    def open_function(name: str, kind: str, channels: int, given_kind: str, given_channels: int) -> Caller:
        return Caller(name, functions[name], Layout(kind, channels), Layout(given_kind, given_channels))

    return open_function
