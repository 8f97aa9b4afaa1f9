import numpy as np
import pytest

import wordprint as wp
from tests.support.authors import write
from wordprint.errors import InputError
from wordprint.verification import builtin
from wordprint.verification.overlap import sketches
from wordprint.verification.passages import PASSAGE_WORDS
from wordprint.verification.scores import Scorer, Trials

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.WordprintWarning")


@pytest.mark.parametrize("name", wp.Background.available())
def test_each_is_calibrated_credited_and_holds_no_excerpt(name):
    background = wp.Background.builtin(name)
    (part,) = background._parts
    assert part.name == background._name == name
    assert background.summary().loc[name, "source"] in repr(background)
    assert not part.material.passages.is_excerpt.any()
    record = part.fitted.record
    is_right = (part.fitted.log_factors(record.scores, record.words) > 0) == record.is_same
    assert is_right.mean() > 0.7


def test_they_are_small_and_a_wrong_name_is_explained():
    assert sum(path.stat().st_size for path in builtin.FOLDER.iterdir()) < 14e6
    with pytest.raises(InputError, match=r"polish_novels.*spanish_novels"):
        wp.Background.builtin("polish_novels")


def test_a_saved_copy_is_the_same_background(tmp_path):
    first = wp.Background.builtin("latin_prose")
    first.save(tmp_path / "copy.npz")
    second = wp.Background.load(tmp_path / "copy.npz")
    assert repr(second) == repr(first)
    assert second._populations[0].features.equals(first._populations[0].features)
    tables = (each._parts[0].material.tables for each in (first, second))
    for one, other in zip(*tables, strict=True):
        assert (one != other).nnz == 0


def test_two_short_texts_are_not_alike_for_what_both_lack():
    part = builtin.reduced(write(range(12), 2, PASSAGE_WORDS, style=0.2), "invented", 1)
    # Each invented text has one full stop, which two short ones would really have in common.
    short = wp.read_corpus([text[:-1] for text in write(range(20, 60), 1, 60, style=0.2).texts])
    table = part.features.count(short, 1)[0]
    strangers = Trials(*np.arange(40).reshape(2, 20, 1))
    texts = part.material.passages.texts
    fitted = part.material.tables[0], texts, part.material.authors[texts], part.material.top
    plain, by_length = (
        scorer.score(table, np.full(40, 60.0), strangers).mean()
        for scorer in (Scorer(*fitted), part.scorers[0])
    )
    assert abs(by_length) < 0.5 < 1 < plain


def test_a_shipped_one_is_what_its_corpus_gives(corpora):
    corpus = wp.read_corpus(corpora / "backgrounds" / "latin_prose.zip")
    shipped, made = builtin.load("latin_prose"), builtin.reduced(corpus, "latin_prose", 1)
    assert (made.names, made.lexicon.words) == (shipped.names, shipped.lexicon.words)
    for one, other in zip(made.material.tables, shipped.material.tables, strict=True):
        assert (one != other).nnz == 0
    assert np.array_equal(np.concatenate(made.sketches), np.concatenate(shipped.sketches))
    assert made.fitted.record.scores == pytest.approx(shipped.fitted.record.scores, abs=1e-3)
    # The draws themselves may differ between machines, so their means are compared.
    first, second = made.fitted.weights, shipped.fitted.weights
    error = np.sqrt((first.var(axis=0) + second.var(axis=0)) / len(first))
    assert (np.abs(first.mean(axis=0) - second.mean(axis=0)) < 4 * error).all()

    own = [at for at, author in enumerate(corpus.authors) if author == "Tertullian"]
    held = shipped.holds(sketches(corpus.select(own[:1]))).indices
    assert sorted(shipped.names[at] for at in held) == sorted(corpus.select(own).sources)
    assert len(own) > 1
