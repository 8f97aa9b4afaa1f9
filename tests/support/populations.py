"""Counts by invented authors, whose styles, works and passages differ by known amounts."""

import itertools
from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy import special

import wordprint as wp
from tests.support.authors import WORDS
from wordprint.population.population import Population

FEATURES = WORDS[:60]
NAMES = ["Ann", "Bob", "Cat", "Dan"]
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


def known(authors, length=20_000):
    """Further works by some of those authors, under their names."""
    rng = np.random.default_rng(4)
    rows = [block(author, 50 + at, rng, length) for at, author in enumerate(authors)]
    ids, names = [f"known{at}" for at in range(len(rows))], [NAMES[each] for each in authors]
    return wp.Counts(rows, ids, FEATURES, names, ids, [length] * len(rows))


def one_work(authors, length=1000, seed=0):
    """One unit for each entry. An author's units are all of one work."""
    rng = np.random.default_rng(seed)
    rows = [block(author, 0, rng, length) for author in authors]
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


def partitions(n):
    labels = itertools.product(*(range(i + 1) for i in range(n)))
    return [np.array(z) for z in labels if np.array_equal(pd.factorize(np.array(z))[0], z)]


def same(labels):
    return labels[..., :, None] == labels[..., None, :]


def p_partition(labels, p_number, p_switches, places):
    """Return a partition's probability under the prior on turns, by listing its rivals."""
    rivals = partitions(len(labels))
    number = len(set(labels))
    if p_switches is None:
        alike = [z for z in rivals if z.max() + 1 == number]
        weight = lambda z: special.factorial(np.unique(z, return_counts=True)[1]).prod()  # noqa: E731
        return p_number[number - 1] * weight(labels) / sum(map(weight, alike))
    if number == 1:
        return p_number[0]
    switches = np.count_nonzero(np.diff(labels))
    alike = [
        z for z in rivals if z.max() + 1 == number and np.count_nonzero(np.diff(z)) == switches
    ]
    own, *others = (places[np.diff(z) != 0].prod() for z in (labels, *alike))
    p_given = p_number[number - 1] / p_number[1 : switches + 1].sum() if p_number[number - 1] else 0
    possible = [s for s in range(1, len(labels)) if p_number[1 : s + 1].any()]
    share = p_switches[switches - 1] / p_switches[np.array(possible) - 1].sum()
    return (1 - p_number[0]) * share * p_given * own / sum(others)


BACKGROUND = background_of(others())
