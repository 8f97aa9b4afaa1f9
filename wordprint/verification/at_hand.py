"""Bayes factors without a background: is the unknown text the odd one out among the known?

If one author wrote them all, the unknown text is as likely as any other to be the most remote from
the rest. A stranger's is taken to be as remote as the farthest of several of the author's own
(a Lehmann alternative). The ratio of the two probabilities of its rank is the Bayes factor.
"""

import numpy as np
import pandas as pd
from scipy import sparse, stats
from scipy.special import betaln

from wordprint.attribution.inputs import Choice
from wordprint.attribution.views import Array, Rows
from wordprint.text import Corpus
from wordprint.text.familiarity import FOREIGN_BELOW
from wordprint.verification.bayes_factors import Findings, bounded, warn_of_doubts, warn_of_overlaps
from wordprint.verification.cases import Cases, as_one_corpus
from wordprint.verification.features import ChosenFeatures
from wordprint.verification.languages import Lexicon, word_counts
from wordprint.verification.passages import cut

NAME = "the texts at hand"
# The Lehmann exponent, or "several": the mean and the spread of its logarithm over the English,
# Italian, Spanish and Latin corpora, from ``python -m benchmarks.builtin_verification prior``.
_LOG_EXPONENT = 2.61, 0.64
_FEATURES = 300
_BLOCK_WORDS = 100
_MOST_BLOCKS = 300  # Of one text.
_BLOCKS_IN_A_PASSAGE = 50
_SAMPLES = 10  # Of each row of a table.
_FOREIGN = "The known texts are in another language than {}, so the comparison says nothing."


def weigh_at_hand(cases: Cases, choice: Choice, seed: int, jobs: int | None) -> Findings:
    """Return each case's Bayes factor from its own texts alone."""
    warn_of_overlaps(cases)
    ranks, words = ranked(cases, choice, seed, jobs)
    n_known = np.array([len(rows) for rows in cases.trials.known])
    exponent = np.exp(stats.norm.ppf((np.arange(200) + 0.5) / 200, *_LOG_EXPONENT))
    ratios = rank_ratio(ranks[:, None], n_known[:, None], exponent)
    intervals = -np.log(np.quantile(ratios, [0.975, 0.025], axis=1).T)
    doubts = np.where(_is_foreign(cases), "language", "").astype(object)
    # The trials are the known texts beyond the first, as in a background.
    caps = np.where(doubts == "", n_known, 1.0)
    results = pd.DataFrame(bounded(-np.log(ratios.mean(axis=1)), intervals, caps)).assign(
        false_match_rate=np.nan,
        false_exclusion_rate=np.where(n_known > 1, 1 - ranks / n_known, np.nan),
        known_words=words[:, 0].astype(int),
        unknown_words=words[:, 1].astype(int),
        background=NAME,
        doubt=doubts,
    )
    warn_of_doubts(cases, results, {"language": _FOREIGN})
    columns = ["feature", "known_count", "unknown_count", "background_per_1000", "weight"]
    pairs = {"same_author": np.zeros(0, bool), "log_bayes_factor": np.zeros(0), "background": NAME}
    return Findings(results, results[[]], pd.DataFrame(columns=columns), pd.DataFrame(pairs))


def rank_ratio(ranks: Array, n_known: Rows, exponent: Array) -> Array:
    """Return how much likelier a stranger than the author is to be beyond so many known texts."""
    nearer = n_known - ranks + 1
    return exponent * np.exp(betaln(ranks + exponent, nearer) - betaln(ranks + 1, nearer))


def ranked(cases: Cases, choice: Choice, seed: int, jobs: int | None) -> tuple[Array, Array]:
    """Return how many known texts each unknown one is more remote than, and both sides' words."""
    table, texts, lengths = _blocks(cases, choice, jobs)
    are_texts = isinstance(cases.known, Corpus) and isinstance(cases.unknown, Corpus)
    ranks, words = [], []
    for known, unknown in zip(*cases.trials, strict=True):
        rows = [np.flatnonzero(texts == text) for text in (*known, unknown[0] + len(cases.known))]
        sides = table, lengths, rows
        *own, last = _in_passages(*sides) if are_texts else _in_samples(*sides, seed)
        ties = np.isclose(own, last) | (len(own) == 1)
        ranks.append(np.where(ties, 0.5, np.less(own, last)).sum())
        words.append([lengths[np.concatenate(rows[:-1])].sum(), lengths[rows[-1]].sum()])
    return np.array(ranks), np.array(words)


def _blocks(cases: Cases, choice: Choice, jobs: int | None) -> tuple[sparse.csr_array, Rows, Array]:
    """Return the counts of short blocks, with their texts (the known first) and lengths."""
    (known, first), (unknown, second) = (
        cut(side, np.arange(len(side)), _BLOCK_WORDS, _MOST_BLOCKS)
        for side in (cases.known, cases.unknown)
    )
    if isinstance(known, Corpus) and isinstance(unknown, Corpus):
        # Features chosen on one side would make the other seem remote.
        both = as_one_corpus(known, unknown)
        if choice.words is None:
            choice = choice._replace(
                features=choice.features or "words+punctuation", top=choice.top or _FEATURES
            )
        table = sparse.hstack(ChosenFeatures.learn(both, choice, jobs)[1], format="csr")
    else:
        counted = unknown if isinstance(known, Corpus) else known
        features = ChosenFeatures.learn(counted, choice, jobs)[0]
        sides = [sparse.hstack(features.count(side, jobs)) for side in (known, unknown)]
        table = sparse.vstack(sides, format="csr")
    texts = np.append(first.texts, second.texts + len(cases.known))
    return table, texts, np.append(first.words, second.words)


def _in_passages(table: sparse.csr_array, lengths: Array, texts: list[Rows]) -> Array:
    """Return each text's `_remoteness` in passages of one length: shorter ones lie further out."""
    size = min(*map(len, texts), _BLOCKS_IN_A_PASSAGE)
    passages = [rows[: len(rows) // size * size].reshape(-1, size) for rows in texts]
    owners = np.repeat(np.arange(len(texts)), list(map(len, passages)))
    rows = np.vstack(passages)
    pooling = np.ones(rows.size), rows.ravel(), np.arange(len(rows) + 1) * size
    counts = (sparse.csr_array(pooling, (len(rows), len(lengths))) @ table).toarray()
    return _remoteness(counts, lengths[rows].sum(axis=1, keepdims=True), owners)


def _in_samples(table: sparse.csr_array, lengths: Array, texts: list[Rows], seed: int) -> Array:
    """Return the same for rows of a table, which cannot be cut, from samples of their words."""
    counts = np.array([table[rows].sum(axis=0) for rows in texts], int)
    words = np.array([[lengths[rows].sum()] for rows in texts])
    rng = np.random.default_rng(seed)
    samples = rng.binomial(counts, words.min() / words, (_SAMPLES, *counts.shape))
    owners = np.arange(len(texts))
    return np.mean([_remoteness(sample, words.min(), owners) for sample in samples], axis=0)


def _remoteness(counts: Array, words: Array, owners: Rows) -> Array:
    """Return the mean squared distance of each text's passages from the mean of the other texts."""
    roots = np.sqrt(counts / words)
    means = np.array([roots[owners == text].mean(axis=0) for text in np.unique(owners)])
    others = (means.sum(axis=0) - means) / (len(means) - 1)
    variances = roots.var(axis=0) + np.mean(1 / (4 * words))  # That of sampling is the least.
    distances = np.square(roots - others[owners]) @ (1 / variances)
    return np.bincount(owners, distances) / np.bincount(owners)


def _is_foreign(cases: Cases) -> np.ndarray:
    """Tell for each case whether the unknown text lacks the words that all the known ones use."""
    if not isinstance(cases.known, Corpus) or not isinstance(cases.unknown, Corpus):
        return np.zeros(len(cases.names), bool)
    known, unknown = word_counts(cases.known), word_counts(cases.unknown)
    shares = []
    for rows, (last,) in zip(*cases.trials, strict=True):
        words, rates = Lexicon.learn([known[row] for row in rows[:10]])
        shares.append(Lexicon(words[:30], rates[:30]).familiarity([unknown[last]])[0])
    return np.array(shares) < FOREIGN_BELOW
