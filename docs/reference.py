"""The pages of the reference, written from the package's own lists of public names."""

import inspect
import typing
from collections.abc import Callable, Container, Iterator
from pathlib import Path
from types import ModuleType, SimpleNamespace

import wordprint

# Members that come from these say nothing about wordprint.
_PLAIN_BASES = "object, tuple, BaseException, _MetadataRequester"
_SECTIONS = {
    "Texts and counts": ("wordprint.text",),
    "Models": ("wordprint.models", "wordprint.melding"),
    "Attribution": ("wordprint.attribution", "wordprint.discrepancy"),
    "Results": ("wordprint.posterior",),
    "Errors and warnings": ("wordprint.errors",),
}


def public_names() -> dict[str, dict[str, object]]:
    """Return what each public module offers, by dotted name."""
    modules = [wordprint, *(getattr(wordprint, name) for name in wordprint.__all__)]
    return {
        module.__name__: {
            f"{module.__name__}.{name}": getattr(module, name)
            for name in module.__all__
            if not isinstance(getattr(module, name), ModuleType)
        }
        for module in modules
        if isinstance(module, ModuleType)
    }


def returned_classes() -> dict[str, type]:
    """Return the classes that public functions and methods return, and that have no public name."""
    public = [value for names in public_names().values() for value in names.values()]
    found = set()
    for value in public:
        members = inspect.getmembers(value) if inspect.isclass(value) else [("", value)]
        for name, member in members:
            if inspect.isfunction(member) and not name.startswith("_"):
                found.update(_classes_in(_return_type(member)))
    for kind in list(found):  # And what they hold, such as an exploration's trees.
        for name, hint in inspect.get_annotations(kind).items():
            held = vars(inspect.getmodule(kind)).get(hint)
            found.update(() if name.startswith("_") else _classes_in(held))
    return {
        f"{each.__module__}.{each.__name__}": each
        for each in sorted(found, key=lambda each: each.__name__)
        if each not in public and not _only_describes(each)
    }


def _only_describes(kind: type) -> bool:
    """Tell whether a class is the type checker's name for a dict or for another library's class."""
    return typing.is_typeddict(kind) or typing.Protocol in kind.__bases__


def _return_type(function: Callable[..., object]) -> object:
    only_return = SimpleNamespace(
        __annotations__={"return": function.__annotations__.get("return")}
    )
    try:
        return typing.get_type_hints(only_return, inspect.unwrap(function).__globals__)["return"]
    except NameError:  # Of a library that is imported only for type checking.
        return None


def _classes_in(hint: object) -> Iterator[type]:
    if inspect.isclass(hint) and hint.__module__.startswith("wordprint."):
        yield hint
    for part in typing.get_args(hint):
        yield from _classes_in(part)


def pages() -> dict[str, str]:
    """Return the reStructuredText of each page: one for a module, and one for each name in it."""
    written = {}
    first_names: dict[int, str] = {}  # What two modules offer has one page, and a row in both.
    for module, names in public_names().items():
        own = {name: value for name, value in names.items() if id(value) not in first_names}
        first_names |= {id(value): name for name, value in own.items()}
        rows = [first_names[id(value)] for value in names.values()]
        groups = _by_section(names) if module == "wordprint" else {"": rows}
        opening = f".. automodule:: {module}\n\n.. currentmodule:: None"
        written[f"module-{module}"] = _overview(module, opening, groups, own)
        written |= {name: _entry(name, value) for name, value in own.items()}
    returned = returned_classes()
    opening = "Functions and methods return these. Where they are defined may change."
    written["returned"] = _overview("Returned objects", opening, {"": list(returned)}, returned)
    return written | {name: _entry(name, value) for name, value in returned.items()}


def write(folder: Path) -> None:
    """Bring the folder up to date, touching only what changed so that rebuilding is quick."""
    folder.mkdir(exist_ok=True)
    wanted = {folder / f"{_file_name(name)}.rst": text for name, text in pages().items()}
    for stale in set(folder.glob("*.rst")) - set(wanted):
        stale.unlink()
    for path, text in wanted.items():
        if not path.exists() or path.read_text("utf-8") != text:
            path.write_text(text, "utf-8")


def _file_name(name: str) -> str:
    """Keep a class apart from a function of the same name, on file systems that ignore case."""
    return name + ("-class" if name.rpartition(".")[2][0].isupper() else "")


def _by_section(names: dict[str, object]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {title: [] for title in _SECTIONS}
    for name, value in names.items():
        titles = (title for title, of in _SECTIONS.items() if value.__module__.startswith(of))
        groups.setdefault(next(titles, "Others"), []).append(name)
    return groups


def _heading(title: str, rule: str) -> str:
    return f"{title}\n{rule * len(title)}"


def _overview(title: str, opening: str, groups: dict[str, list[str]], own: Container[str]) -> str:
    parts = [_heading(title, "="), opening]
    for section, names in groups.items():
        parts += [_heading(section, "-")] if section else []
        parts.append(".. autosummary::\n   :signatures: none\n")
        parts[-1] += "".join(f"\n   ~{name}" for name in names)
        parts.append(".. toctree::\n   :hidden:\n")
        parts[-1] += "".join(f"\n   {_file_name(name)}" for name in names if name in own)
    return "\n\n".join(parts) + "\n"


def _entry(name: str, value: object) -> str:
    module, _, short = name.rpartition(".")
    if inspect.isclass(value):
        directive = f"autoclass:: {short}\n   :members:\n   :inherited-members: {_PLAIN_BASES}"
    else:
        directive = f"auto{'function' if callable(value) else 'data'}:: {short}"
    return f"{_heading(short, '=')}\n\n.. currentmodule:: {module}\n\n.. {directive}\n"
