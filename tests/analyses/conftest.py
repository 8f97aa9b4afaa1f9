"""One analysis of each kind, of simulated texts whose names and words are awkward."""

import warnings
from functools import cache

import numpy as np
import pytest

import wordprint as wp

WORDS = ["the", "of", "and", "upon", "whilst", "on", "by", "to", "there", "would", "a", "in"]
AWKWARD = "<img src=x>$&\\bad{$"


def prose(author, seed, n_words=600):
    rates = np.ones(len(WORDS))
    rates[3 + author] = 8
    words = np.random.default_rng([author, seed]).choice(WORDS, n_words, p=rates / rates.sum())
    return " </p><script> ".join(" ".join(part) for part in np.array_split(words, n_words // 6))


def texts(*authors):
    names = ["Ann", "Bob", AWKWARD]
    return {f"{names[by]}_{at}": prose(by, at) for at, by in enumerate(authors)}


@cache
def analysed(kind):
    run, known = {"random_seed": 1, "jobs": 1}, texts(0, 0, 0, 1, 1, 1, 2, 2, 2)
    unknown = {AWKWARD: prose(2, 50), "letter": prose(0, 50)}
    ask, sampled = wp.analyses, run | {"draws": 100}
    questions = {
        "demo": lambda: ask.demo(**sampled),
        "cluster": lambda: ask.cluster(
            known, likelihood="multinomial", alpha=wp.priors.Gamma(1, 2), draws=400, **run
        ),
        "change": lambda: ask.changepoint(texts(*[0] * 8, *[2] * 8), **sampled),
        "no change": lambda: ask.changepoint(texts(*[2] * 8), likelihood="multinomial", **sampled),
        "changes": lambda: ask.changepoint(
            known, multiple=True, likelihood="multinomial", **sampled
        ),
        "mixture": lambda: ask.mixture(
            texts(0, 2, 0, 0, 2, 0), likelihood="multinomial", **sampled
        ),
        "segment": lambda: ask.segment(texts(0, 0, 2, 2, 2, 0, 0, 2), known, **sampled),
        "probabilities": lambda: ask.attribute(known, unknown, features="words", **run),
        "scores": lambda: ask.attribute(known, unknown, method="delta", **run),
        "rolling": lambda: ask.attribute(known, unknown, method="multinomial", block=200, **run),
        "evaluate": lambda: ask.evaluate(known, methods="multinomial,hc", **run),
        "verify": lambda: ask.verify({"diary": prose(2, 51)}, unknown, known, **run),
        "explore": lambda: ask.explore(known, **run),
        "contrast": lambda: ask.contrast(
            "Ann", AWKWARD, third="Bob", corpus=known, block=20, **run
        ),
        "same author": lambda: ask.same_author(
            {AWKWARD: prose(2, 50)}, {"letter": prose(2, 51)}, known, features="words", **run
        ),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wp.WordprintWarning)  # They stay on the analysis.
        return questions[kind]()


@pytest.fixture
def analysis_of():
    return analysed
