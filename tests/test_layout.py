"""The package stays easy to survey. import-linter keeps the order of its imports."""

from collections import Counter
from pathlib import Path

PACKAGE = Path(__file__).parent.parent / "wordprint"
MOST_MODULES = 16


def test_no_folder_is_crowded():
    modules = Counter(path.parent for path in PACKAGE.rglob("*.py") if path.stem != "__init__")
    assert modules
    assert {folder: size for folder, size in modules.items() if size > MOST_MODULES} == {}
