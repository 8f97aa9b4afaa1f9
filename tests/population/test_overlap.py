"""Texts from which a background was learnt are not judged by it."""

import warnings

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

import wordprint as wp
from tests.support import populations
from wordprint.population import builtin, overlap


def own_works(population, chosen, most=None):
    works = population.blocks.works(most).take(chosen)
    ids, authors = map(str, works.work), list(map(str, works.author))
    return wp.Counts(works.table, list(ids), population.features, authors, lengths=works.lengths)


@pytest.mark.parametrize("most", [None, 16])
def test_works_and_their_excerpts_are_found(most):
    population = builtin.load("spanish_novels")
    counts = own_works(population, [3, 40, 77], most)
    assert list(map(str, overlap.authors_among(population, counts))) == list(counts.authors)


def test_a_work_is_found_in_its_blocks():
    population = builtin.load("german_novels")
    blocks = population.blocks.take(population.blocks.work == 5)
    ids = range(len(blocks.work))
    counts = wp.Counts(blocks.table, ids, population.features, lengths=blocks.lengths)
    assert overlap.authors_among(population, counts).tolist() == [blocks.author[0]]


def test_other_writers_are_not():
    assert not len(overlap.authors_among(builtin.load("english_novels"), wp.datasets.federalist()))
    population = builtin.load("spanish_novels")
    half = overlap.without(population, np.arange(0, 62, 2))
    strangers = own_works(population, population.blocks.works().author % 2 == 0)
    assert not len(overlap.authors_among(half, strangers))


def test_a_backgrounds_own_works_are_grouped_by_author():
    population = builtin.load("italian_novels")
    author = population.blocks.works().author
    several = np.flatnonzero(np.bincount(author) > 1)[:10]
    counts = own_works(population, np.isin(author, several))
    with pytest.warns(wp.ModelWarning, match="by 10 of its 35 authors. It is learnt again"):
        model = wp.AuthorshipModel(counts, "unordered")
    with warnings.catch_warnings(action="ignore", category=wp.ConvergenceWarning):
        result = model.fit(200, tune=100, random_seed=1, complete=False)
    assert 0.5 < result["posterior"]["within"].mean() < 2  # The unit is the usual variance.
    assert adjusted_rand_score(counts.authors, wp.point_partition(result)) > 0.7


def test_with_most_of_a_background_the_texts_at_hand_are_used():
    counts = own_works(builtin.load("german_novels"), slice(None))
    with pytest.warns(wp.ModelWarning, match="39 of its 39 authors. Style is judged among"):
        assert wp.AuthorshipModel(counts, "unordered").background is None


def test_a_background_that_was_asked_for_is_not_replaced():
    counts = own_works(populations.BACKGROUND._populations[0], slice(None))
    with pytest.raises(wp.InputError, match="leaves too few"):
        wp.AuthorshipModel(counts, "unordered", background=populations.BACKGROUND)
