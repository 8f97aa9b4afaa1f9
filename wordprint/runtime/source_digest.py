"""A digest of all the source that a function's compiled code can take in.

Numba builds a kernel's callees and global constants into it, from whatever module they come. They
can come only by way of imports, so those are followed.
"""

import ast
import hashlib
import sys
from collections.abc import Callable, Iterator
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, NamedTuple


class _Source(NamedTuple):
    spec: object  # A reloaded module has a new one.
    digest: bytes
    imports: dict[str, Path]


_sources: dict[Path, _Source] = {}


def source_digest(function: Callable[..., Any]) -> bytes:
    """Return a digest of the function's module and of all that it imports, directly or not.

    Only modules of its own package and of wordprint count.
    """
    pending = {function.__module__: Path(function.__code__.co_filename)}
    digests = {}
    while pending:
        name, path = pending.popitem()
        source = _as_imported(name, path)
        digests[name] = source.digest
        pending |= {other: file for other, file in source.imports.items() if other not in digests}
    return hashlib.sha256(b"".join(digests[name] for name in sorted(digests))).digest()


def _as_imported(name: str, path: Path) -> _Source:
    """Return a module's source as first seen: an edit or upgrade does not change what is loaded."""
    spec = getattr(sys.modules.get(name), "__spec__", None)
    seen = _sources.get(path)
    if seen is not None and spec is not None and seen.spec is spec:
        return seen
    content = path.read_bytes()
    digest = hashlib.sha256(content).digest()
    package = name if path.stem == "__init__" else name.rpartition(".")[0]
    imports = seen.imports if seen and seen.digest == digest else _imported_files(content, package)
    _sources[path] = _Source(spec, digest, imports)
    return _sources[path]


def _imported_files(content: bytes, package: str) -> dict[str, Path]:
    files = {}
    for name in _imported_names(ast.parse(content), package):
        top, *inner = name.split(".")
        if top in ("wordprint", package.partition(".")[0]):
            for folder in getattr(sys.modules.get(top), "__path__", ()):
                stem = Path(folder, *inner)
                for path in (stem.with_suffix(".py"), stem / "__init__.py"):
                    if path.is_file():
                        files[name] = path
    return files


def _imported_names(node: ast.AST, package: str) -> Iterator[str]:
    """Yield every name that is imported under `node` and might be a module's."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), package)
        yield module
        yield from (f"{module}.{alias.name}" for alias in node.names)
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield from _imported_names(child, package)
