"""Makes documented functions from the declarations of blocks and design methods."""

import inspect
import json
import keyword
import textwrap
from collections.abc import Callable
from typing import Any, TypeAlias

from . import _native

Reference: TypeAlias = dict[str, Any]

# The width of a docstring, which leaves room for the indent that it has in a stub.
WIDTH = 100


def _common(name: str, type_name: str, description: str, is_required: bool = False) -> Reference:
    described = {"name": name, "type": type_name, "description": description, "is_required": is_required}
    return described | {"default": None, "choices": []}


OF_EVERY_BLOCK = [
    _common("name", "text", "The name by which other blocks and settings call it."),
    _common("input", "name or list of names", "The blocks that it reads, if not the one before."),
]
CALL = _common("call", "function", "Takes the samples of a piece as an array, and returns an array.", True)
BITS = _common("bits", "1 to 64", "Rounds the coefficients to fixed point with this many bits.")


def _extended(reference: Reference, before: list[Reference], after: list[Reference]) -> Reference:
    own = {parameter["name"] for parameter in reference["parameters"]}
    after = [parameter for parameter in after if parameter["name"] not in own]
    return reference | {"parameters": before + reference["parameters"] + after}


def blocks() -> list[Reference]:
    listed = json.loads(_native.blocks())
    return [
        _extended(block, [CALL] if block["name"] == "function" else [], OF_EVERY_BLOCK) for block in listed
    ]


def methods() -> list[Reference]:
    return [_extended(method, [], [BITS]) for method in json.loads(_native.methods())]


def python_name(name: str) -> str:
    return name + "_" if keyword.iskeyword(name) else name.replace("-", "_")


def _wrapped(text: str, indent: str = "", hanging: str = "") -> str:
    return textwrap.fill(
        text, WIDTH, initial_indent=indent, subsequent_indent=hanging, break_on_hyphens=False
    )


def docstring(reference: Reference) -> str:
    def describe(parameter: Reference) -> str:
        default = "" if parameter["default"] is None else f" The default is {parameter['default']}."
        text = f"{python_name(parameter['name'])} ({parameter['type']}): {parameter['description']}{default}"
        return _wrapped(text, "    ", "        ")

    paragraphs = [_wrapped(paragraph) for paragraph in reference["description"].split("\n\n")]
    return "\n\n".join([*paragraphs, "\n".join(["Args:", *map(describe, reference["parameters"])])])


def function(
    reference: Reference, module: str, make: Callable[[str, dict[str, Any]], Any]
) -> Callable[..., Any]:
    """A function that checks the names of its arguments, and hands them to `make`."""

    def parameter(described: Reference) -> inspect.Parameter:
        is_first = described is CALL
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD if is_first else inspect.Parameter.KEYWORD_ONLY
        default = inspect.Parameter.empty if described["is_required"] else None
        return inspect.Parameter(python_name(described["name"]), kind, default=default)

    signature = inspect.Signature([parameter(described) for described in reference["parameters"]])

    def made(*positional: Any, **keywords: Any) -> Any:
        try:
            arguments = signature.bind_partial(*positional, **keywords).arguments
        except TypeError as error:
            raise TypeError(f"`{made.__name__}` takes {', '.join(signature.parameters)}: {error}") from None
        return make(reference["name"], arguments)

    made.__name__ = made.__qualname__ = python_name(reference["name"])
    made.__module__ = module
    made.__doc__ = docstring(reference)
    made.__dict__["__signature__"] = signature
    return made
