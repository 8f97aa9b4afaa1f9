"""What marks one group of texts off from another?

The statistics and their intervals are in `exploration.contrasts`.
"""

from __future__ import annotations

import warnings
from typing import Unpack

import numpy as np
import pandas as pd
from scipy import sparse

from wordprint.analyses.common.base import recorded
from wordprint.analyses.common.dropping import without_words, words_to_drop
from wordprint.analyses.common.inputs import chosen_columns, cut, refuse_recounting
from wordprint.analyses.describing.differences import Contrast
from wordprint.analyses.describing.groups import Groups, read_groups
from wordprint.analyses.options.questions import ContrastOptions
from wordprint.checks import require_whole
from wordprint.discrepancy.criticism import higher_criticism
from wordprint.errors import InputError, InputWarning
from wordprint.exploration import contrasts
from wordprint.exploration.contrasts import Works
from wordprint.exploration.markers import marker_shares
from wordprint.option import takes_options
from wordprint.runtime.parallel import Seed
from wordprint.text import Corpus, Counts, Source, count
from wordprint.text.messages import warn
from wordprint.text.tables.metadata import Marks

_BLOCKS = (2000, 1000, 500, 200, 100, 50, 20, 1)
_MOST_CRITICISED = 3000
_EQUAL_WITHIN = 1.1


@recorded
@takes_options()
def contrast(a: Source | float, b: Source | float, **options: Unpack[ContrastOptions]) -> Contrast:
    """Find what marks one group of texts off from another.

    Zeta counts blocks of 2,000 words by default, or fewer if the texts are shorter. A text's
    incomplete last block is left out, and the rows of a table are its blocks. The default features
    are all words, of which Higher Criticism takes the first 3,000. The seed decides only its
    redrawn works.

    Parameters
    ----------
    a, b : texts or tables of counts; or, with `corpus`, values of `column`

    Returns
    -------
    Contrast

    Examples
    --------
    >>> a = {"a1": "we walk upon it " * 50, "a2": "we sit upon it " * 50}
    >>> b = {"b1": "we walk on it " * 50, "b2": "we sit on it " * 50}
    >>> contrast(a, b).zeta["zeta"][["upon", "walk", "on"]].tolist()
    [1.0, 0.0, -1.0]
    """
    top, words, jobs = options["top"], options["words"], options["jobs"]
    block, colour, marker = options["block"], options["colour"], options["marker"]
    n_markers = options["n_markers"]
    require_whole(n_markers, "n_markers")
    groups = read_groups([a, b] if options["third"] is None else [a, b, options["third"]], options)
    data = groups.data
    drop = words_to_drop(options, data)
    if isinstance(data, Corpus):
        compared = data.select((groups.about["group"] < 2).to_numpy())
        counts = count(
            compared, options["features"] or "words", top=top, words=words, drop=drop, jobs=jobs
        )
        if block is None and options["split"] is None:
            lengths = pd.Series(counts.lengths, counts.documents).groupby(groups.about["group"])
            block = next(size for size in _BLOCKS if size <= lengths.quantile(0.1, "lower").min())
        with warnings.catch_warnings():
            # Zeta always leaves out the last few words. Only the loss of a whole text is news.
            warnings.filterwarnings("ignore", "Blocks of(?!.*shorter than a block)", InputWarning)
            pieces = cut(data, options | {"block": block}, options["overlap"])
            warnings.simplefilter("ignore", InputWarning)  # Counting them whole gave these.
            blocks = count(pieces, vocabulary=counts.vocabulary, jobs=jobs)
    else:
        refuse_recounting("The input", options)
        blocks = chosen_columns(without_words(data, drop), "The table", top, words)
        blocks = blocks.select(blocks.lengths > 0)
        _require_blocks(groups, blocks, None)
        counts = blocks.select((groups.about["group"][blocks.documents] < 2).to_numpy())
    _require_blocks(groups, blocks, block)

    about = groups.about.loc[list(blocks.sources)].set_axis(blocks.documents)
    present = _presence(blocks, about["group"])
    in_blocks = _both(present, np.ones(len(blocks)), about)
    about_texts = groups.about.loc[counts.documents]
    in_words = _both(sparse.csr_array(counts.values), counts.lengths.astype(float), about_texts)
    for name, own in zip(groups.names, in_blocks, strict=False):
        if len(own.sizes) < 2:
            warn(f"{name} has one work, so there are no intervals. Add more works to it.")

    zeta = contrasts.zeta(*in_blocks).set_axis(counts.features)
    ratios = contrasts.log_ratios(*in_words).set_axis(counts.features)
    # Without intervals, the counts' own noise orders them.
    noise = np.sqrt(sum(1 / (each.pooled + 0.5) for each in in_words))
    sureness = ratios["log_ratio"].abs() / (ratios["upper"] - ratios["log_ratio"]).fillna(
        pd.Series(noise, counts.features)
    )
    criticised = _MOST_CRITICISED if top is None and words is None else counts.shape[1]
    markers, held_out = _markers(present, about, groups.names, n_markers)
    marks: Marks = {
        "colour": None if colour is None else about["colour"].rename(colour),
        "marker": None if marker is None else about["marker"].rename(marker),
    }
    return Contrast(
        names=groups.names,
        zeta=zeta.sort_values("zeta", ascending=False, kind="stable"),
        log_ratios=ratios.iloc[np.argsort(-sureness.to_numpy(), kind="stable")],
        criticism=_criticism(in_words, ratios, criticised, groups.names, options["random_seed"]),
        markers=markers,
        block=block,
        corpora=(data,) if isinstance(data, Corpus) else (),
        _marks=marks,
        _counts=counts,
        _about=about_texts,
        _n_criticised=min(criticised, counts.shape[1]),
        _n_markers=n_markers,
        _held_out=held_out,
    )


def _require_blocks(groups: Groups, blocks: Counts, block: int | None) -> None:
    filled = set(groups.about["group"][list(blocks.sources)])
    if empty := [name for at, name in enumerate(groups.names) if at not in filled]:
        cause = f"fills a block of {block:,} words. Choose a smaller one" if block else "has words"
        raise InputError(f"The group {empty[0]!r} is empty: none of its texts {cause}.")


def _presence(blocks: Counts, groups: pd.Series) -> sparse.csr_array:
    """Return which blocks have each feature: at one length, if the groups' blocks differ in it."""
    table = sparse.csr_array(blocks.values)
    lengths = pd.Series(blocks.lengths, groups.index).clip(lower=1)
    typical = np.exp(np.log(lengths).groupby(groups).mean())
    if (ratio := typical.max() / typical.min()) <= _EQUAL_WITHIN:
        return sparse.csr_array(table > 0, dtype=float)
    size = int(lengths.groupby(groups).quantile(0.1, "lower").min())
    warn(
        f"The groups' rows differ {ratio:.3g}-fold in length, and a longer row has more words "
        f"whoever wrote it. So Zeta takes each feature's chance of being in {size:,} of a row's "
        "words. It is better to cut the texts alike, with --block WORDS."
    )
    return contrasts.presence_in_samples(table, lengths.to_numpy(), size)


def _both(rows: sparse.csr_array, sizes: np.ndarray, about: pd.DataFrame) -> list[Works]:
    works = pd.factorize(about["work"])[0]
    sides = (np.flatnonzero(about["group"] == group) for group in (0, 1))
    return [contrasts.by_work(rows[own], sizes[own], works[own]) for own in sides]


def _criticism(
    both: list[Works], ratios: pd.DataFrame, most: int, names: list[str], random_seed: Seed
) -> pd.DataFrame:
    columns = np.argsort(-sum(each.pooled for each in both), kind="stable")[:most]
    first, second = (each._replace(totals=each.totals[:, columns]) for each in both)
    features = ratios.index[columns]
    totals = [
        pd.DataFrame([each.pooled], [name], features)
        for name, each in zip(names, (first, second), strict=False)
    ]
    if blank := [table.index[0] for table in totals if not table.any(axis=None)]:
        raise InputError(f"{blank[0]} has none of the features. Count more, or check its language.")
    table = higher_criticism(totals[0], totals[1]).table
    again = contrasts.selection_shares(first, second, np.random.default_rng(random_seed))
    found = table.rename(columns={"a": "count_a", "b": "count_b"}).drop(columns="direction")
    found = found.join(ratios[["log_ratio", "lower", "upper"]])
    return found.assign(reselected=pd.Series(again, features).reindex(found.index))


def _markers(
    present: sparse.csr_array, about: pd.DataFrame, names: list[str], number: int
) -> tuple[pd.DataFrame, bool]:
    groups = about["group"].to_numpy()
    shares, held_out = marker_shares(present, groups, pd.factorize(about["work"])[0], number)
    leaning = shares[:, 0] - shares[:, 1]
    midway = (leaning[groups == 0].mean() + leaning[groups == 1].mean()) / 2
    table = about[["work"]].assign(
        group=np.array(names)[groups],
        markers_a=shares[:, 0],
        markers_b=shares[:, 1],
        side=np.where(leaning > midway, names[0], names[1]),
    )
    return table[["group", "work", "markers_a", "markers_b", "side"]], held_out
