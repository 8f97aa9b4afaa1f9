"""What a population learns of authors whose variances are known, and what it says it cannot."""

import numpy as np
import pytest

import wordprint as wp
from tests.support import authors, populations
from tests.support.populations import BACKGROUND, collection, others
from wordprint.population import storage
from wordprint.population.population import Population

(POPULATION,) = BACKGROUND._populations


def products(placement):
    return placement.coordinates @ placement.coordinates.T / placement.coordinates.shape[1]


@pytest.mark.parametrize("between", [0.12, 0.25])
def test_the_ratio_of_variances_is_that_of_the_simulation(between):
    found = Population.learn(others(60, between=between), "many").space.variances
    # 60 authors and 60 features measure a ratio to about a tenth.
    assert found.between == pytest.approx((between / 0.15) ** 2, rel=0.3)
    assert found.passage < 0.2  # A work's blocks differ by sampling alone.


@pytest.mark.parametrize("length", [150, 1000, 20_000])
def test_the_noise_is_that_of_texts_so_long(length):
    rng = np.random.default_rng(0)
    rows = [populations.block(author, 0, rng, length) for author in range(100) for _ in range(2)]
    counts = wp.Counts(rows, range(200), populations.FEATURES, lengths=[length] * 200)
    placed = POPULATION.place(counts)
    seen = np.mean((placed.coordinates[::2] - placed.coordinates[1::2]) ** 2) / 2
    assert seen == pytest.approx(placed.noise[0], rel=0.1)


def test_a_style_lies_at_one_place_whatever_the_length():
    short, long = (POPULATION.place(collection(range(300), n)).coordinates for n in (200, 50_000))
    assert np.sum(short * long) / np.sum(long**2) == pytest.approx(1, abs=0.1)


def test_a_documents_place_does_not_depend_on_the_others():
    counts = collection([0, 1, 2])
    alone, among = (POPULATION.place(each).coordinates[0] for each in (counts.select([0]), counts))
    np.testing.assert_allclose(alone, among)


def test_a_column_that_was_not_counted_is_not_taken_for_zero():
    counts = collection([0, 1, 2])
    placed = POPULATION.place(counts.select(features=slice(45)))
    assert set(placed.columns) == set(counts.features[:45])
    assert np.diag(products(placed)).max() < 1.5 * np.diag(products(POPULATION.place(counts))).max()


def test_a_word_that_a_whole_count_lacks_never_occurs():
    population = Population.learn(authors.write(range(10), 2, 600), "invented")
    text = " ".join(authors.WORDS[:50]) + "."
    assert population.known_to(wp.count([text], "words+punctuation")).all()
    assert population.known_to(wp.count([text], top=20)).sum() == 20


@pytest.mark.parametrize(
    ("shape", "caution"),
    [((5, 2, 12), "5 authors"), ((12, 1, 12), "second work"), ((12, 2, 1), "passages of one work")],
)
def test_a_level_that_cannot_be_learnt_is_named(shape, caution):
    population = Population.learn(others(*shape), "few")
    (said,) = population.cautions
    assert caution in said
    if not population.obstacle:
        assert np.isfinite(population.place(collection([0, 1])).coordinates).all()
    assert POPULATION.cautions == []


def test_a_population_is_put_together_as_it_was_or_not_at_all():
    counts = collection([0, 1, 2])
    before = POPULATION.place(counts)
    header, arrays = storage.taken_apart(POPULATION)
    restored = storage.put_together(header, arrays)
    assert restored.spaces
    np.testing.assert_array_equal(restored.place(counts).coordinates, before.coordinates)
    for name, spoilt in (("work", arrays["work"][1:]), ("within", -arrays["within"])):
        with pytest.raises(ValueError, match="do not agree"), np.errstate(invalid="ignore"):
            storage.put_together(header, arrays | {name: spoilt})
