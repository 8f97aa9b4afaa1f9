import numpy as np
import pandas as pd

from wordprint.report.tables import as_cells, as_text

TABLE = pd.DataFrame(
    {
        "p_first": [0.99999, 1e-9, np.nan],
        "score": [1.0, 0.0, 0.25],
        "telling": ["upon, whilst, " * 6 + "[bold]on", "by", "to"],
    },
    pd.Index(["紅樓夢", "a\x1b[2Jb", "x" * 25], name="document"),
)


def test_only_probabilities_are_kept_from_rounding_to_certainty():
    cells, numeric = as_cells(TABLE)
    assert cells["p_first"].tolist() == ["> 0.999", "< 0.001", "-"]
    assert cells["score"].tolist() == ["1.000", "0.000", "0.250"]
    assert numeric == [False, True, True, False]


def test_the_last_column_wraps_and_nothing_is_cut_or_obeyed():
    text = as_text(TABLE, 80)
    assert max(map(len, text.splitlines())) <= 80
    assert text.count("whilst") == 6
    assert all(part in text for part in ("[bold]on", "x" * 25, r"a\x1b[2Jb", "紅樓夢"))
    assert len(as_text(TABLE, 1000).splitlines()) == 4
