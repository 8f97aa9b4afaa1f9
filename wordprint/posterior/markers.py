"""The features that mark out groups of documents, once a model has found the groups."""

import numpy as np
import pandas as pd

from wordprint.text import Counts

_FEATURES_PER_GROUP = 10


def marker_features(
    counts: Counts, groups: pd.Series, most: int = _FEATURES_PER_GROUP
) -> pd.DataFrame:
    """Return the features that most set each group of documents apart from the rest.

    Rates are per 1,000 words, and ``z`` is a two-sample t statistic on root frequencies. The
    groups were found from the same counts, so this describes them and tests nothing.
    """
    table, lengths = counts.dense(), counts.lengths
    roots, parts = np.sqrt(table / lengths[:, None]), []
    for name in groups.unique() if groups.nunique() > 1 else ():
        inside = (groups == name).to_numpy()
        sides = (inside, ~inside)
        squares = sum(side.sum() * roots[side].var(axis=0) for side in sides)
        # Never less than sampling noise, which is all that is known of a lone document.
        variance = np.maximum(squares / max(len(roots) - 2, 1), np.mean(0.25 / lengths))
        gap = roots[inside].mean(axis=0) - roots[~inside].mean(axis=0)
        rate, elsewhere = (1000 * table[side].sum(axis=0) / lengths[side].sum() for side in sides)
        z = gap / np.sqrt(variance * sum(1 / side.sum() for side in sides))
        columns = {"feature": counts.features, "rate": rate, "rate_elsewhere": elsewhere, "z": z}
        part = pd.DataFrame({groups.name: name} | columns)
        parts.append(part.sort_values("z", key=np.abs, ascending=False).head(most))
    names = [groups.name, "feature", "rate", "rate_elsewhere", "z"]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=names)
