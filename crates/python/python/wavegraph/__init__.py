"""Streaming audio and software-defined radio from short graphs.

    >>> import numpy as np, wavegraph as wg
    >>> blocks = [{"type": "lowpass", "pass": "3k", "stop": "4k"}, {"type": "resample", "rate": "16k"}]
    >>> wg.process(np.zeros(48_000), 48_000, blocks).rate
    16000.0

Arrays:     process, Stream, read, write
Graphs:     run, start, events, check, and `wavegraph.dask` for many machines
Filters:    design
Analysis:   esprit, recover, decompose, measure_tone, inspect

`wavegraph.blocks` has a function for each block, and `wavegraph.methods` one for each design method.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._native import VERSION as __version__
from ._native import GraphError, RunError

if TYPE_CHECKING:
    from . import blocks, methods
    from ._analysis import (
        ExponentialSum,
        Pyramid,
        Recovered,
        Tone,
        decompose,
        esprit,
        inspect,
        measure_tone,
        recover,
    )
    from ._arrays import Stream, process, read, write
    from ._designs import Design, design
    from ._graphs import Block
    from ._plans import BlockPlan, Plan, check
    from ._results import GraphWarning, Result
    from ._runs import Run, events, run, start

__all__ = [
    "Block",
    "BlockPlan",
    "Design",
    "ExponentialSum",
    "GraphError",
    "GraphWarning",
    "Plan",
    "Pyramid",
    "Recovered",
    "Result",
    "Run",
    "RunError",
    "Stream",
    "Tone",
    "__version__",
    "blocks",
    "check",
    "decompose",
    "design",
    "esprit",
    "events",
    "inspect",
    "measure_tone",
    "methods",
    "process",
    "read",
    "recover",
    "run",
    "start",
    "write",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Imports a name at its first use, so that the command need not wait for numpy."""
        if name in ("blocks", "dask", "methods"):
            return import_module(f".{name}", __name__)
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        for private in ("_results", "_designs", "_graphs", "_plans", "_runs", "_arrays", "_analysis"):
            module = import_module(f".{private}", __name__)
            if name in module.__all__:
                globals()[name] = getattr(module, name)
        return globals()[name]

    def __dir__() -> list[str]:
        return list(__all__)
