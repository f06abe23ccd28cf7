"""Plans graphs, and keeps the plans that can be used again."""

import json
import os
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from . import _graphs, _native
from ._functions import Functions
from ._graphs import GraphLike, Recipe
from ._results import warn
from ._values import Pairs, Settings, as_pairs

__all__ = ["BlockPlan", "Plan", "check"]

# The count of plans that are kept, so that a loop over short arrays designs its filters once.
KEPT_PLANS = 16


@dataclass(frozen=True)
class BlockPlan:
    """A block, and the stream that it gives, or as a sink takes.

    Attributes:
        kind: "real", "complex", "bits" or "events".
        rate: Samples per second.
        frequency: The radio frequency at 0 Hz, if it is known.
        delay: Seconds by which filters have delayed the signal.
        notes: What was designed or found, in words.
    """

    name: str
    type: str
    inputs: list[str]
    kind: str
    channels: int
    rate: float
    frequency: float | None
    delay: float
    notes: list[str]


@dataclass(frozen=True)
class Plan:
    """What `check` found.

    Attributes:
        blocks: Each block by its name, after its inputs.
        latency: The most seconds from a source to a sink.
        duration: Seconds of input, if that is known.
    """

    blocks: dict[str, BlockPlan]
    latency: float
    duration: float | None


class Prepared(NamedTuple):
    """A plan, and all that it tells."""

    native: _native.Plan
    outline: dict[str, Any]
    # The names of the sinks that give to Python.
    outputs: list[str]
    functions: Functions

    @classmethod
    def of(cls, graph: _native.Graph, recipe: Recipe) -> "Prepared":
        functions = Functions(recipe.functions)
        native = graph.plan(functions.open if recipe.functions else None)
        return cls(native, json.loads(native.outline()), _graphs.at_app(graph, "sink"), functions)

    def is_self_contained(self) -> bool:
        """Whether its only ends are one source and the sinks that Python has."""
        ends = [block for block in self.outline["blocks"] if block["type"] in ("source", *_graphs.ENDS)]
        return len(ends) == 1 + len(self.outputs) and not self.outline["files"]

    def outputs_of_events(self) -> list[str]:
        kinds = {block["name"]: block["kind"] for block in self.outline["blocks"]}
        return [name for name in self.outputs if kinds[name] == "events"]


def prepare(graph: GraphLike, settings: Settings | None, is_run: bool = True) -> Prepared:
    """Plans a graph that reads its own input. If it `is_run`, no source of it may wait for Python."""
    if isinstance(settings, Mapping) and isinstance(settings.get("input"), np.ndarray):
        raise TypeError("`input` is a location; send an array through a graph with `process`")
    recipe = Recipe.of(graph)
    loaded = recipe.load(as_pairs(settings))
    _graphs.divert_printed_outputs(loaded)
    if is_run and (waiting := _graphs.at_app(loaded, "source")):
        raise _graphs.mistake(f"nothing feeds `{waiting[0]}`", "give it samples with `process` or `Stream`")
    prepared = Prepared.of(loaded, recipe)
    warn(prepared.outline["warnings"])
    return prepared


_kept: dict[tuple[Recipe, Pairs, Pairs, bool], Prepared] = {}
_kept_lock = threading.Lock()


def prepare_for_arrays(recipe: Recipe, settings: Pairs, source: Pairs, align: bool) -> Prepared:
    """Plans a graph that Python feeds. `source` holds the parameters that describe the samples."""
    key = (recipe, settings, source, align)
    is_reusable = not recipe.functions and not (recipe.path and os.path.exists(recipe.path))
    with _kept_lock:
        prepared = _kept.pop(key, None) if is_reusable else None
    prepared = prepared or _plan_for_arrays(*key)
    # A file may change, so a plan that was made from one is made again each time.
    if is_reusable and not prepared.outline["files"]:
        with _kept_lock:
            _kept[key] = prepared
            if len(_kept) > KEPT_PLANS:
                del _kept[next(iter(_kept))]
    warn(prepared.outline["warnings"])
    return prepared


def _plan_for_arrays(recipe: Recipe, settings: Pairs, source: Pairs, align: bool) -> Prepared:
    graph = recipe.load()
    if recipe.path:
        _graphs.divert_main_output(graph)
    for name, value in settings:
        graph.set(name, value)
    _graphs.feed_from_python(graph, source)
    _graphs.divert_printed_outputs(graph)
    if others := _graphs.at_app(graph, "source")[1:]:
        raise _graphs.mistake(
            f"nothing feeds `{others[0]}`", "give one array of several columns, and `split` it"
        )
    for sink in _graphs.at_app(graph, "sink") if align else ():
        graph.set(f"{sink}.align", "true")
    return Prepared.of(graph, recipe)


def check(graph: GraphLike, settings: Settings | None = None) -> Plan:
    """Checks a graph and designs its filters, as `wavegraph check` does. It opens no device."""
    outline = prepare(graph, settings, is_run=False).outline
    blocks = {block["name"]: BlockPlan(**block) for block in outline["blocks"]}
    return Plan(blocks, outline["latency"], outline["duration"])
