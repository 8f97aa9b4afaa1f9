import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def corpora():
    folder = os.environ.get("WORDPRINT_CORPORA")
    if not folder:
        pytest.skip("set WORDPRINT_CORPORA to the folder of evaluation corpora")
    return Path(folder)
