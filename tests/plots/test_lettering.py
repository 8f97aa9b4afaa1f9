import subprocess
import sys
import warnings

import pandas as pd
import pytest
from matplotlib import font_manager

import wordprint as wp
from tests.plots.drawn import ticks
from wordprint import plots
from wordprint.plots import lettering


def draw(*names):
    ax = plots.attribution(pd.DataFrame(1 / len(names), ["text"], names))
    ax.figure.canvas.draw()
    return ax


@pytest.fixture
def installed(monkeypatch):
    """Let a test say which fonts the machine has."""
    lettering._fallbacks.cache_clear()
    yield lambda *names: monkeypatch.setattr(lettering, "_installed_families", lambda: names)
    lettering._fallbacks.cache_clear()


@pytest.mark.filterwarnings("error")
def test_names_are_never_read_as_mathematics():
    ax = draw(r"$\broken{$", "$x$", "tab\tand\x00nul")
    assert ticks(ax.yaxis) == [r"$\broken{$", "$x$", "tab and�nul"]


def test_long_names_keep_both_ends():
    short = lettering.label("a_novel_with_a_very_long_title_indeed_17")
    assert short == "a_novel_with_…le_indeed_17"
    assert lettering.width(lettering.label("紅樓夢" * 9)) <= len(short)


@pytest.mark.filterwarnings("error")
def test_a_letter_that_the_default_font_lacks_is_taken_from_another(installed):
    installed("DejaVu Sans", "STIXGeneral")  # Both come with matplotlib.
    (text,) = draw("Ⓐ").get_yticklabels()
    assert (text.get_text(), text.get_fontfamily()[-1]) == ("Ⓐ", "STIXGeneral")


@pytest.mark.filterwarnings("error")
def test_chinese_is_drawn_where_a_font_is_installed():
    if not any("NotoSansCJK" in path for path in font_manager.findSystemFonts()):
        pytest.skip("Noto Sans CJK is not installed")
    assert ticks(draw("紅樓夢", "Ἰλιάς").yaxis) == ["紅樓夢", "Ἰλιάς"]


def test_one_warning_names_the_missing_fonts(installed):
    installed("DejaVu Sans")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ax = draw("紅樓夢 80", "वेद", "Ann")
    (warning,) = caught
    assert warning.category is wp.InputWarning
    assert "Install Noto Sans CJK and Noto Sans Devanagari," in str(warning.message)
    assert ticks(ax.yaxis) == ["□□□ 80", "□□□", "Ann"]


def test_matplotlib_is_loaded_only_to_draw():
    code = "import sys, wordprint.report; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
