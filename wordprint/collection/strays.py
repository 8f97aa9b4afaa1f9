"""Documents that are no sample of the collection's language: foreign, or one word over and over."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from wordprint.text.corpus import Corpus
from wordprint.text.counts import Counts
from wordprint.text.familiarity import familiarity, language_columns
from wordprint.text.features.folding import fold
from wordprint.text.features.token_ids import encode_words
from wordprint.text.typography import lower

Array = NDArray[np.float64]
Rows = NDArray[np.intp]

FOREIGN = "seeming to be in another language"
UNLIKE = "having few of their common words"
REPETITIVE = "holding only a word or a phrase over and over"

_GLANCE = 240  # Characters of every text. Only those that look odd are then read further.
_ALL_GLANCES = 60_000
_CLOSE_LOOK = 12_000
_ODD_BELOW = 0.7
# Bounds on familiarity, over the collection's median, for n words: a - b / sqrt(n). The first is
# sure enough to leave a text out; the second only names it.
_FOREIGN_BELOW = 0.65, 6.0
_UNLIKE_BELOW = 0.6, 3.0
_COMMON_WORDS = 50
_FREQUENT = 0.005
_OWN_FREQUENT_FROM = 0.08
_NEW_FROM = 0.45
_CEILING = 1.5
_FEWEST_WORDS = 20
_FEWEST_DISTINCT = 30  # A refrain has too few to show its language.
_ONE_WORD_SHARE = 0.8
_MOST_USES = 50  # Of the average word. In the first 2,000 words of real prose it is under 6.


def strays(documents: Corpus | Counts, usual: Corpus | None = None) -> dict[int, str]:
    """Return what is wrong with each stray, by row, beside `usual` texts or else the others."""
    if isinstance(documents, Counts):
        columns = language_columns(documents.features)
        if columns.sum() < _COMMON_WORDS:
            return {}
        table = sparse.csr_array(documents.values)[:, np.flatnonzero(columns)]
        rates, level = _main_language(table)
        found = _verdicts(table, rates, _common(rates), level, np.inf)
        distinct = np.diff(table.indptr)
        is_poor = (distinct < np.median(distinct) / 10) & (_uses(table) > _MOST_USES)
        return found | dict.fromkeys(np.flatnonzero(is_poor).tolist(), REPETITIVE)
    glances, words = _tally(documents if usual is None else usual)
    rates, level = _main_language(glances)
    known = pd.Series(rates, words)
    common = known.iloc[_common(rates)].index
    usual_uses = float(np.median(_uses(glances)))

    def aligned(corpus: Corpus, size: int | None) -> tuple[sparse.csr_array, Array, Rows]:
        table, own = _tally(corpus, size)
        both = own.append(common.difference(own))
        table.resize((len(corpus), len(both)))
        return table, known.reindex(both, fill_value=0).to_numpy(), both.get_indexer(common)

    first = (glances, rates, _common(rates)) if usual is None else aligned(documents, None)
    is_odd = (_familiarity(*first) < _ODD_BELOW * level) | (_uses(first[0]) > 2 * usual_uses)
    is_odd |= np.diff(first[0].indptr) < 10
    if not len(rows := np.flatnonzero(is_odd)):
        return {}
    close_look = aligned(documents.select(rows), _CLOSE_LOOK)
    found = _verdicts(*close_look, level, max(_MOST_USES, 20 * usual_uses))
    return {int(rows[at]): why for at, why in found.items()}


def _tally(corpus: Corpus, size: int | None = None) -> tuple[sparse.csr_array, pd.Index]:
    """Count the words in about `size` characters of each text, taken from all along it."""
    size = size or max(_GLANCE, _ALL_GLANCES // len(corpus))
    treatment = corpus._treatment
    samples = [lower(_sample(text, size)) for text in corpus.texts]
    samples = [fold(each, treatment) for each in samples] if treatment.fold else samples
    codes, words, bounds = encode_words(samples, treatment.segmented)
    table = sparse.csr_array((np.ones(len(codes)), codes, bounds), (len(corpus), len(words)))
    table.sum_duplicates()
    return table, pd.Index(words, dtype=object)


def _sample(text: str, size: int) -> str:
    if len(text) <= size:
        return text
    n_slices = size // 1000 + 1
    width = size // n_slices
    starts = ((len(text) - width) * (2 * at + 1) // (2 * n_slices) for at in range(n_slices))
    return " ".join(text[start : start + width] for start in starts)


def _uses(table: sparse.csr_array) -> Array:
    return table.sum(axis=1) / np.maximum(np.diff(table.indptr), 1)


def _common(rates: Array) -> Rows:
    return np.argsort(-rates, kind="stable")[:_COMMON_WORDS]


def _main_language(table: sparse.csr_array) -> tuple[Array, float]:
    """Return the words' rates in the more typical half of the rows, and the median familiarity."""
    weights = 1 / np.maximum(table.sum(axis=1), 1)
    is_typical = np.diff(table.indptr) >= np.median(np.diff(table.indptr)) / 4
    for _ in range(2):  # In the second round, strays do not vouch for themselves.
        rates = (weights * is_typical) @ table / is_typical.sum()
        familiar = _familiarity(table, rates, _common(rates))
        is_typical = familiar >= np.median(familiar)
    return rates, float(np.median(familiar))


def _familiarity(table: sparse.csr_array, rates: Array, common: Rows) -> Array:
    lengths = np.maximum(table.sum(axis=1), 1)[:, None]
    ceilings = np.maximum(_CEILING * rates[common], 1 / lengths)
    return familiarity(table[:, common].toarray() / lengths, rates[common], ceilings)


def _has_own_words(table: sparse.csr_array, rates: Array) -> NDArray[np.bool_]:
    """Tell which rows have frequent words that the others hardly use, and many that they lack."""
    cells = table.tocoo()
    own = cells.data / np.maximum(table.sum(axis=1), 1)[cells.row]
    usual = rates[cells.col]
    is_frequent = (cells.data > 1) & (own > np.maximum(_FREQUENT, 10 * usual))
    is_new = (usual == 0) | (is_frequent & (own > 100 * usual))
    frequent, new = (np.bincount(cells.row, own * x, table.shape[0]) for x in (is_frequent, is_new))
    return (frequent >= _OWN_FREQUENT_FROM) & (new >= _NEW_FROM)


def _verdicts(
    table: sparse.csr_array, rates: Array, common: Rows, level: float, most_uses: float
) -> dict[int, str]:
    lengths = table.sum(axis=1)
    if not lengths.any():
        return {}
    familiar = _familiarity(table, rates, common) / max(level, 1e-9)
    # Verse and lists also lack the common words, but they bring few of their own instead.
    is_other = _has_own_words(table, rates)
    is_other &= (np.diff(table.indptr) >= _FEWEST_DISTINCT) | (most_uses == np.inf)
    is_foreign, is_unlike = (
        is_other & (familiar < bound - allowance / np.sqrt(np.maximum(lengths, 1)))
        for bound, allowance in (_FOREIGN_BELOW, _UNLIKE_BELOW)
    )
    is_one_word = table.max(axis=1).toarray().ravel() >= _ONE_WORD_SHARE * lengths
    is_repetitive = (is_one_word & (lengths >= _FEWEST_WORDS)) | (_uses(table) > most_uses)
    verdicts = np.select([is_repetitive, is_foreign, is_unlike], [REPETITIVE, FOREIGN, UNLIKE], "")
    return {row: why for row, why in enumerate(verdicts.tolist()) if why}
