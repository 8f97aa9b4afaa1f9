"""Two published methods of verification, for `benchmarks.verification` to set beside `verify`.

Each takes problems as lists of texts, the unknown one last, and texts by other writers.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import chain

import numpy as np
import regex
from sklearn.feature_extraction.text import TfidfVectorizer

_ROUNDS = 100
_POOL = 100
_IMPOSTORS = 25
_ORDER = 10
_DISCOUNT = 0.75
_REFERENCES = 30
_FUNCTION_WORDS = 200
_START, _END, _MASK = range(3)
_MIX = np.uint64(0x9E3779B97F4A7C15)


def impostors(problems: Sequence[Sequence[str]], background: Sequence[str]) -> np.ndarray:
    """Return General Impostors' scores (Seidman 2013), the mean over the known texts.

    A pair wins a round if its squared similarity exceeds, for each of 25 impostors, the product of
    its two texts' similarities to that impostor. As in Koppel and Winter (2014), a round takes half
    of the character 4-grams, similarity is min-max on tf-idf, and impostors are drawn from the
    texts most like the unknown one.
    """
    rng = np.random.default_rng(0)
    vectoriser = TfidfVectorizer(
        analyzer="char_wb", ngram_range=(4, 4), max_features=10_000, norm="l1", dtype=np.float32
    )
    others = vectoriser.fit_transform(background).toarray()
    halves = (rng.random((others.shape[1], _ROUNDS)) < 0.5).astype(np.float32)

    def min_max(text: np.ndarray, rows: np.ndarray, totals: np.ndarray) -> np.ndarray:
        found = np.flatnonzero(text)
        smaller = np.minimum(rows[:, found], text[found]) @ halves[found]
        return smaller / (totals + text @ halves - smaller)

    totals = others @ halves
    scores = []
    for texts in problems:
        own = vectoriser.transform(texts).toarray()
        with_unknown = min_max(own[-1], others, totals)
        pool = np.argsort(-with_unknown.mean(axis=1))[:_POOL]
        drawn = rng.random((len(pool), _ROUNDS)).argsort(axis=0)[:_IMPOSTORS]
        wins = []
        for known, pair in zip(own, min_max(own[-1], own[:-1], own[:-1] @ halves), strict=False):
            rivals = with_unknown[pool] * min_max(known, others[pool], totals[pool])
            wins.append(np.mean(pair**2 > np.take_along_axis(rivals, drawn, 0).max(axis=0)))
        scores.append(np.mean(wins))
    return np.array(scores)


def lambda_g(problems: Sequence[Sequence[str]], background: Sequence[str]) -> np.ndarray:
    """Return LambdaG (Nini and others, arXiv 2403.08462), over the root of the unknown's length.

    It is the log ratio of the unknown text's probability under a Kneser-Ney 10-gram model of the
    known sentences to that under models of as many of the background's, averaged over 30 draws.
    The paper masks content words by their parts of speech, which takes a tagger for each language.
    Here all but the background's 200 most widespread words share one mask.
    """
    rng = np.random.default_rng(0)
    spread = Counter(chain.from_iterable(sorted(set(_tokens(text))) for text in background))
    kept = [token for token, _ in spread.most_common() if token.isalnum()][:_FUNCTION_WORDS]
    kept += [token for token in spread if not token.isalnum()]
    codes = {token: code for code, token in enumerate(kept, _MASK + 1)}
    references = [each for text in background for each in _sentences(text, codes)]
    size = len(codes) + 2
    scores = []
    for *known, unknown in problems:
        own = [each for text in known for each in _sentences(text, codes)]
        asked = np.hstack(_sentences(unknown, codes))
        rivals = []
        for _ in range(_REFERENCES):
            drawn = rng.choice(len(references), min(len(own), len(references)), replace=False)
            rivals.append(kneser_ney(np.hstack([references[at] for at in drawn]), asked, size))
        ratio = np.log(kneser_ney(np.hstack(own), asked, size)).sum() - np.log(rivals).mean(0).sum()
        scores.append(ratio / np.sqrt(asked.shape[1]))
    return np.array(scores)


def _tokens(text: str) -> list[str]:
    return regex.findall(r"\w+|\S", text.lower())


def _sentences(text: str, codes: dict[str, int]) -> list[np.ndarray]:
    parts = filter(None, map(_tokens, regex.split(r"(?<=[.?!])\s+", text)))
    return [ngrams([codes.get(token, _MASK) for token in part]) for part in parts]


def ngrams(sentence: Sequence[int], order: int = _ORDER) -> np.ndarray:
    """Return (1 + order, token) keys: each token, and its contexts of 0, 1, ... tokens."""
    padded = np.array([*[_START] * order, *sentence, _END], np.uint64)
    rows = [padded[order:], np.zeros(len(sentence) + 1, np.uint64)]
    for back in range(1, order):
        rows.append((rows[-1] + padded[order - back : -back] + np.uint64(1)) * _MIX)
    return np.array(rows)


def kneser_ney(known: np.ndarray, asked: np.ndarray, n_tokens: int) -> np.ndarray:
    """Return the interpolated Kneser-Ney probability of each token, given both sides' `ngrams`."""
    levels = []
    rows = np.arange(known.shape[1])
    for contexts, theirs in zip(known[:0:-1], asked[:0:-1], strict=True):
        # Below the highest order, each distinct longer n-gram counts once.
        grams, firsts, counts = np.unique(
            contexts[rows] * _MIX + known[0, rows], return_index=True, return_counts=True
        )
        rows = rows[firsts]
        seen, context, kinds = np.unique(contexts[rows], return_inverse=True, return_counts=True)
        totals, kinds = _look_up(seen, np.array([np.bincount(context, counts), kinds]), theirs)
        levels.append((_look_up(grams, counts, theirs * _MIX + asked[0]), totals, kinds))
    chances = np.full(asked.shape[1], 1 / n_tokens)
    for counts, totals, kinds in reversed(levels):
        mass = np.maximum(counts - _DISCOUNT, 0) + _DISCOUNT * kinds * chances
        chances = np.where(totals > 0, mass / np.maximum(totals, 1), chances)
    return chances


def _look_up(keys: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return values[..., places] * (keys[places] == wanted)
