#!/usr/bin/env python3
"""Fails if Rust files import each other in a circle, or a folder of `src` imports one that lies above it.

A file depends on the file that defines an item which it names. Declaring a module and re-exporting do not
count, and neither do tests.
"""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# Each may import only those before it.
LAYERS = [
    "engine/api",
    "plot",
    "design_catalog",
    "plugin",
    "engine/graph",
    "kernels",
    "engine/runtime",
    "blocks",
    "inspect",
    "monitor",
    "cli",
]

# What blocks must not know, though it lies below them.
HIDDEN_FROM_BLOCKS = ["engine/graph", "engine/runtime"]

USE = re.compile(r"\b(pub(?:\([\w ]+\))? )?use\s+([^;]+);")
PATH = re.compile(r"(?<![\w:$])[a-z_]\w*(?:::\w+)+")

# A path of modules and an item, from the crate's root.
Name = tuple[str, ...]


def code_of(file: Path) -> str:
    """The file without its comments, its strings and its module of tests."""
    text = re.split(r"#\[cfg\(test\)\]\s*mod \w+ \{", file.read_text())[0]
    return re.sub(r"""//[^\n]*|'\\?"'|r#".*?"#|"(?:\\.|[^"\\])*\"""", "", text, flags=re.DOTALL)


def expand(tree: str) -> Iterator[tuple[Name, str]]:
    """The paths of a `use` tree, each with the name that it brings into scope."""
    if inner := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
        items = [inner[1] + item.strip() for item in inner[2].split(",") if item.strip()]
        yield from expand(tree[: inner.start()] + ",".join(items) + tree[inner.end() :])
        return
    for item in tree.split(","):
        path, _, alias = item.strip().partition(" as ")
        parts = tuple(path.removesuffix("::self").split("::"))
        yield parts, alias or parts[-1]


class Crate:
    def __init__(self, source: Path) -> None:
        self.files: dict[Name, Path] = {}
        for file in source.rglob("*.rs"):
            parts = file.relative_to(source).with_suffix("").parts
            if parts[-1] not in ("main", "tests"):
                self.files[parts[:-1] if parts[-1] in ("mod", "lib") else parts] = file
        self.code = {module: code_of(file) for module, file in self.files.items()}
        self.scopes = {
            module: {name: path for _, tree in USE.findall(code) for path, name in expand(tree)}
            for module, code in self.code.items()
        }

    def resolve(self, module: Name, path: Name) -> Name | None:
        """The module that defines what `path` means in `module`; None if that lies in another crate."""
        for index, part in enumerate(path):
            imported = self.scopes[module].get(part)
            if part == "crate":
                module = ()
            elif part == "super":
                module = module[:-1]
            elif (*module, part) in self.files:
                module = (*module, part)
            elif imported and imported != (part,) and imported[0] != part:
                return self.resolve(module, imported + path[index + 1 :])
            elif part != "self":
                return module if index > 0 else None
        return module

    def imports(self, module: Name) -> set[Name]:
        code = self.code[module]
        used = [path for public, tree in USE.findall(code) if not public for path, _ in expand(tree)]
        body = USE.sub("", code)
        named = [tuple(path.split("::")) for path in PATH.findall(body)]
        reexported = [
            path for name, path in self.scopes[module].items() if re.search(rf"\b{re.escape(name)}\b", body)
        ]
        items = [path for path in used + named + reexported if not self.is_module(module, path)]
        targets = (self.resolve(module, path) for path in items)
        return {target for target in targets if target is not None and target != module}

    def is_module(self, module: Name, path: Name) -> bool:
        """Naming a module imports nothing until an item of it is named."""
        target = self.resolve(module, path)
        return target is not None and target[-1:] == path[-1:]


def layer(module: Name) -> str | None:
    return next((name for name in LAYERS if ("/".join(module) + "/").startswith(name + "/")), None)


def faults(source: Path) -> Iterator[str]:
    crate = Crate(source)
    graph = {module: crate.imports(module) for module in crate.files}

    def show(module: Name) -> str:
        return str(crate.files[module].relative_to(ROOT))

    for module, targets in graph.items():
        for target in targets:
            own, other = layer(module), layer(target)
            if source != ROOT / "src" or not own or not other:
                continue
            if LAYERS.index(other) > LAYERS.index(own) or (own == "blocks" and other in HIDDEN_FROM_BLOCKS):
                yield f"{show(module)} must not import {show(target)}"
    while True:
        try:
            TopologicalSorter(graph).prepare()
            return
        except CycleError as error:
            circle: list[Name] = error.args[1][::-1]
            yield "a cycle: " + " imports ".join(map(show, circle))
            graph[circle[0]].remove(circle[1])


def main() -> None:
    sources = [ROOT / "src", *sorted(ROOT.glob("crates/*/src")), *sorted(ROOT.glob("plugins/*/src"))]
    found = [fault for source in sources for fault in faults(source)]
    if found:
        sys.exit("\n".join(found))


if __name__ == "__main__":
    main()
