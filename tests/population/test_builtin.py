"""The built-in populations are what their corpora give, and the right one is chosen."""

import numpy as np
import pytest

import wordprint as wp
from benchmarks.backgrounds import corpus_of
from wordprint.population import builtin
from wordprint.population.population import FEATURES, Population

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.errors.InputWarning")


@pytest.mark.parametrize("name", builtin.available())
def test_each_comes_with_its_space_and_is_likest_to_itself(name):
    population = builtin.load(name)
    assert population.spaces
    assert population.cautions == []
    works = population.blocks.works()
    counts = wp.Counts(works.table, works.work, population.features, lengths=works.lengths)
    assert builtin.likest(counts) == name


def test_a_shipped_population_is_what_its_corpus_gives(corpora):
    corpus = corpus_of("latin_prose")
    shipped, rebuilt = builtin.load("latin_prose"), Population.learn(corpus, "latin_prose")
    assert list(shipped.features) == list(rebuilt.features)
    for ours, theirs in zip(shipped.blocks, rebuilt.blocks, strict=True):
        np.testing.assert_array_equal(ours, theirs)
    counts = wp.count(corpus.select(slice(6)), FEATURES)
    ours, theirs = shipped.place(counts), rebuilt.place(counts)
    # The directions are kept in half precision.
    np.testing.assert_allclose(ours.coordinates, theirs.coordinates, atol=0.02)
    for name in ("noise", "between", "passage", "work_spread", "n_components"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), rtol=0.01)


@pytest.mark.parametrize(
    ("folder", "name"),
    [
        ("oz", "english_novels"),
        ("federalist", "english_nonfiction"),
        ("joint_plays", "english_plays"),
        ("french_comedies/known", "french_plays"),
        ("latin/known", "latin_prose"),
        ("pan18_train/problem00009/candidate00001", "spanish_novels"),
        ("pan18_train/problem00007/candidate00001", None),  # Polish.
        ("roman_de_la_rose", None),
        ("red_chamber", None),
    ],
)
def test_the_choice_goes_by_language_and_genre(corpora, folder, name):
    assert builtin.likest(wp.read_corpus(corpora / folder)) == name


def test_a_line_of_another_language_is_not_taken_for_english():
    assert builtin.likest(wp.read_corpus(["To nie jest kot, a pies. I co on ma do tego?"])) is None
