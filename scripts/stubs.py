"""Writes the type stubs of `wavegraph.blocks` and `wavegraph.methods` from the declarations.

Run it with a Python that has the package, after a change to a block or a design method.
"""

import re
import textwrap
from pathlib import Path

from wavegraph import _reference
from wavegraph._reference import Reference

PACKAGE = Path(__file__).resolve().parent.parent / "crates/python/python/wavegraph"

HEADING = """\
# scripts/stubs.py writes this file from the declarations.
# ruff: noqa: E501, F401, I001

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Literal, SupportsIndex, TypeAlias

from numpy.typing import NDArray

from ._designs import Design
from ._functions import Function
from ._values import Quantity

_Path: TypeAlias = str | PathLike[str]
_List: TypeAlias = Sequence[Any] | NDArray[Any] | Mapping[str, Any] | Quantity
_Filter: TypeAlias = _List | _Path | Design
"""

# The annotation of each type of parameter, by a pattern of the type's name. The first that fits is taken.
ANNOTATIONS = [
    (r"true or false", "bool"),
    (r"true, false or .*", "bool | Quantity"),
    (r"function", "Function"),
    (r"\d+ to \d+", "SupportsIndex"),
    (r"frequency|rate|time.*|dB|LUFS|number|factor", "Quantity"),
    (r"location|.*\bfile", "_Path"),
    (r".*design", "_Filter"),
    (r"list.*|\d+ × .*|.*table|name or list of names", "_List"),
    (r".*hex", "str | bytes"),
]


def annotation(parameter: Reference) -> str:
    if choices := parameter["choices"]:
        words = ", ".join(f'"{choice}"' for choice in choices)
        return f"Literal[{words}]" + (" | bool" if "true" in choices else "")
    type_name = parameter["type"]
    if type_name.startswith("list, each"):
        return "_List | _Path" if type_name.endswith("file") else "_List"
    return next((hint for pattern, hint in ANNOTATIONS if re.fullmatch(pattern, type_name)), "str")


def argument(parameter: Reference) -> str:
    declared = f"{_reference.python_name(parameter['name'])}: {annotation(parameter)}"
    return declared if parameter["is_required"] else f"{declared} | None = None"


def function(reference: Reference, returns: str) -> str:
    arguments = [argument(parameter) for parameter in reference["parameters"]]
    arguments.insert(1 if reference["parameters"][0] is _reference.CALL else 0, "*")
    lines = "".join(f"    {argument},\n" for argument in arguments)
    docstring = textwrap.indent(f'r"""{_reference.docstring(reference)}\n"""', "    ")
    return f"\ndef {_reference.python_name(reference['name'])}(\n{lines}) -> {returns}:\n{docstring}\n"


def stubs() -> dict[Path, str]:
    modules = [("blocks", _reference.blocks(), "dict[str, Any]"), ("methods", _reference.methods(), "Design")]
    return {
        PACKAGE / f"{module}.pyi": HEADING + "".join(function(reference, returns) for reference in references)
        for module, references, returns in modules
    }


if __name__ == "__main__":
    for path, text in stubs().items():
        path.write_text(text, encoding="utf-8")
