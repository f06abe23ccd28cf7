"""Graphs as users give them: a list of blocks, the name of a shipped graph, or a path."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, count
from typing import Any, TypeAlias

from . import _native
from ._functions import Function
from ._values import Pairs, entries

# A block in a list: its keys, or a function of arrays.
Block: TypeAlias = Mapping[str, Any] | Function
GraphLike: TypeAlias = Sequence[Block] | Block | str | os.PathLike[str]

__all__ = ["Block"]

APP = "app:"

# The types of the blocks that end a chain by themselves.
ENDS = ("sink", "plot")


@dataclass(frozen=True)
class Recipe:
    """A graph before its settings: the TOML `text` of a list of blocks, or else its `path` or name."""

    text: str = ""
    path: str = ""
    functions: Mapping[str, Function] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, graph: GraphLike, needs_source: bool = False) -> "Recipe":
        """A list of blocks gets a sink if it ends with none. If it `needs_source`, it gets that too."""
        if isinstance(graph, str | os.PathLike):
            return cls(path=os.fsdecode(graph))
        listed = [graph] if isinstance(graph, Mapping) or callable(graph) else graph
        if not isinstance(listed, Iterable):
            raise TypeError(f"give a list of blocks, or the name or the path of a graph, not {graph!r}")
        tables = [_table(block) for block in listed]
        if needs_source and not (tables and tables[0].get("type") == "source"):
            tables.insert(0, {"type": "source"})
        if not (tables and tables[-1].get("type") in ENDS):
            has_sinks = any(table.get("type") == "sink" for table in tables)
            name = next(_free_names("output" if has_sinks else "sink", tables))
            tables.append({"type": "sink", "name": name, "to": APP})
        functions, names = {}, _free_names("function", tables)
        for table in tables:
            if table.get("type") == "function":
                if not callable(table.get("call")):
                    raise TypeError("a `function` block needs a function in `call`")
                table["name"] = table.get("name") or next(names)
                functions[table["name"]] = table.pop("call")
        text = "".join("[[block]]\n" + "\n".join(entries(table)) + "\n" for table in tables)
        return cls(text=text, functions=functions)

    def load(self, settings: Pairs = ()) -> _native.Graph:
        graph = _native.Graph.parse("blocks", self.text) if self.text else _native.Graph.load(self.path)
        for name, value in settings:
            graph.set(name, value)
        return graph


def _table(block: Block) -> dict[str, Any]:
    if isinstance(block, Mapping):
        return dict(block)
    if not callable(block):
        raise TypeError(
            f"a block is a dict such as {{'type': 'gain', 'db': -6}}, or a function, not {block!r}"
        )
    if getattr(block, "__module__", None) == "wavegraph.blocks":
        raise TypeError(f"call the block's function to make it, as in `blocks.{block.__name__}()`")
    return {"type": "function", "call": block}


def _free_names(stem: str, tables: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """`stem`, `stem_2` and so on, without the names that blocks have been given."""
    taken = [table.get("name") for table in tables]
    names = chain([stem], (f"{stem}_{number}" for number in count(2)))
    return (name for name in names if name not in taken)


def mistake(cause: str, mend: str) -> _native.GraphError:
    error = _native.GraphError(f"{cause}\n  = {mend}")
    error.cause, error.mend = cause, mend
    return error


def feed_from_python(graph: _native.Graph, source: Pairs) -> None:
    """Makes the graph's first source take what Python pushes. `source` holds its further parameters."""
    names = graph.blocks_of_type("source")
    if not names:
        raise mistake("the graph has no `source` to take the samples", "add one, or use `wavegraph.run`")
    for param, value in (("from", APP), *source):
        graph.set(f"{names[0]}.{param}", value)


def divert_main_output(graph: _native.Graph) -> None:
    """Sends to Python what would go to the graph's `output`, or else to its last sink."""
    sinks = graph.blocks_of_type("sink")
    if "output" in graph.variables():
        graph.set("output", APP)
    elif sinks:
        graph.set(f"{sinks[-1]}.to", APP)


def divert_printed_outputs(graph: _native.Graph) -> None:
    """Sends to Python what would go to standard output, or has nowhere to go."""
    for sink in graph.blocks_of_type("sink"):
        if graph.parameter(sink, "to") in (None, "-"):
            graph.set(f"{sink}.to", APP)


def at_app(graph: _native.Graph, type_name: str) -> list[str]:
    """The names of the sources or of the sinks that are Python's."""
    param = "from" if type_name == "source" else "to"
    return [name for name in graph.blocks_of_type(type_name) if graph.parameter(name, param) == APP]
