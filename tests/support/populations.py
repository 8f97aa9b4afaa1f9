"""Counts by invented authors, whose styles, works and passages differ by known amounts."""

from types import SimpleNamespace

import numpy as np

import wordprint as wp
from tests.support.authors import WORDS
from wordprint.population.population import Population

FEATURES = WORDS[:60]
_RATES = 1 / np.arange(10, 10 + len(FEATURES))


def block(author, work, rng, length=500, between=0.25, within=0.15):
    style = np.random.default_rng([1, author]).normal(0, between, len(FEATURES))
    subject = np.random.default_rng([2, author, work]).normal(0, within, len(FEATURES))
    return rng.poisson(length * _RATES / _RATES.sum() * np.exp(style + subject))


def collection(authors, length=800, seed=0, **sizes):
    """One document for each entry, each from a work of its own."""
    rng = np.random.default_rng(seed)
    rows = [block(author, work, rng, length, **sizes) for work, author in enumerate(authors)]
    return wp.Counts(rows, range(len(rows)), FEATURES, lengths=[length] * len(rows))


def others(n_authors=16, n_works=2, n_blocks=12, **sizes):
    """Blocks of works by authors who are in no `collection`."""
    rng = np.random.default_rng(3)
    keys = [(a, w) for a in range(100, 100 + n_authors) for w in range(n_works)] * n_blocks
    rows = [block(*key, rng, **sizes) for key in keys]
    authors, sources = [f"A{a}" for a, _ in keys], [f"A{a}_{w}" for a, w in keys]
    return wp.Counts(rows, range(len(rows)), FEATURES, authors, sources, [500] * len(rows))


def background_of(counts):
    """All of a Background that the model reads, without the wait for its calibration."""
    return SimpleNamespace(_populations=[Population.learn(counts, "others")])


BACKGROUND = background_of(others())
