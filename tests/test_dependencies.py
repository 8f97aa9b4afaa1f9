"""Whatever the package imports is declared, as a dependency or in an extra."""

import ast
import re
import sys
import tomllib
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).parent.parent
# These may be absent, and the last comes with ``dask[distributed]``.
PROVIDERS = {"arviz_stats": ["arviz-stats"], "pypdf": ["pypdf"], "distributed": ["dask"]}


def imported_modules():
    for path in (ROOT / "wordprint").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def distribution(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def test_every_import_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    for_users = [extras[name] for name in extras.keys() - {"dev", "docs", "test"}]
    declared = {
        distribution(each) for group in (project["dependencies"], *for_users) for each in group
    }
    providers = metadata.packages_distributions() | PROVIDERS
    undeclared = {
        module
        for module in set(imported_modules()) - sys.stdlib_module_names - {"wordprint"}
        if declared.isdisjoint(map(distribution, providers.get(module, [module])))
    }
    assert undeclared == set()
