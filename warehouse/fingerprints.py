"""Hashes that change when a value, or the code behind it, does."""

import ast
import hashlib
from functools import cache
from importlib import import_module
from pathlib import Path


def digest(*parts: object) -> str:
    """A hash of values whose `repr` says all about them."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()


@cache
def of_module(name: str) -> str:
    """A hash of one of Mansard's modules and of all that it imports from Mansard, unimported."""
    found, waiting = {}, [name]
    while waiting:
        if (module := waiting.pop()) not in found and (source := _source(module)) is not None:
            found[module] = source
            waiting += _imports(source)
    return digest(sorted(found.items()))


@cache
def _source(module: str) -> str | None:
    """None for a package, and for a name that a module defines."""
    # An editable install keeps each of Mansard's parts in a folder of its own.
    _, part, *inside = module.split(".")
    if not inside:
        return None
    package = import_module(f"mansard.{part}")
    path = Path(package.__path__[0], *inside).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else None


@cache
def _imports(source: str) -> list[str]:
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{each.name}" for each in node.names)]
        elif isinstance(node, ast.Import):
            names += [each.name for each in node.names]
    return [name for name in names if name.startswith("mansard.")]
