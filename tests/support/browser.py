"""Headless Chromium, where the machine has it."""

import os
import shutil

import pytest

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
QUIET = """--disable-gpu --disable-quic --no-first-run --disable-background-networking
--disable-component-update --disable-sync"""
needs_browser = pytest.mark.skipif(
    BROWSER is None and "WORDPRINT_REQUIRE_BROWSER" not in os.environ,
    reason="no Chromium is on the PATH",
)
