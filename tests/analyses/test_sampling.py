import json

import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import stats

import wordprint as wp
from tests.support import styles
from tests.support.commands import run

pytestmark = pytest.mark.filterwarnings("ignore:Blocks of")
TEXTS = styles.collection(2, 2)


@given(st.integers(1, 50), st.integers(2, 12), st.integers(1, 11), st.booleans())
def test_an_overlapping_block_holds_the_words_that_its_name_says(n, size, overlap, keep_last):
    overlap = min(overlap, size - 1)
    words = styles.WORDS[: n if keep_last else max(n, size)]
    blocks = wp.Corpus(("t",), (", ".join(words),)).blocks(
        size, overlap=overlap, keep_last=keep_last
    )
    for at, (name, text) in enumerate(zip(blocks.ids, blocks.texts, strict=True)):
        first = at * (size - overlap)
        expected = words[first : first + size]
        assert text.replace(",", "").split() == expected
        assert name == f"t_words_{first + 1}-{first + len(expected)}"
        assert keep_last or len(expected) == size
    assert 0 <= len(words) - first - len(expected) < (1 if keep_last else size - overlap)


def overlapping():
    return wp.read_corpus(TEXTS).blocks(400, overlap=200)


@pytest.mark.parametrize(
    "use",
    [
        wp.ChangePoint,
        wp.GaussianChangePoint,
        wp.MultipleChangePoints,
        wp.GaussianMultipleChangePoints,
        wp.SingleAuthor,
        wp.TwoComponentMixture,
        wp.GaussianTwoComponentMixture,
        wp.HiddenMarkov,
        wp.GaussianHiddenMarkov,
        wp.DirichletProcessMixture,
        wp.GaussianDirichletProcessMixture,
        wp.HierarchicalDirichletProcessMixture,
        wp.BlockMultinomial,
        wp.MultinomialRegression,
        wp.analyses.evaluate,
        lambda counts: wp.BayesianLogisticClassifier().fit(counts, counts.authors),
        lambda counts: wp.HigherCriticismClassifier().fit(counts, counts.authors),
        lambda counts: wp.higher_criticism(counts, counts.select([0])),
        lambda counts: wp.ChangePoint(counts.to_frame()),
        lambda counts: wp.analyses.attribute(counts, counts.select([0])),
        lambda counts: wp.analyses.cluster(overlapping(), block=200),
        lambda counts: wp.analyses.segment(overlapping(), TEXTS),
        lambda counts: wp.analyses.segment(styles.collection(), overlapping()),
    ],
)
@pytest.mark.filterwarnings("ignore::wordprint.InputWarning")
def test_models_refuse_overlapping_blocks_and_say_why(use):
    with pytest.raises(wp.InputError, match=r"overlap, as .*words_1-400.* shared words more than"):
        use(wp.count(overlapping(), top=20))


def test_blocks_that_no_longer_overlap_are_accepted_and_others_are_not_pooled():
    counts = wp.count(overlapping(), top=20)
    assert len(wp.ChangePoint(counts.select([0, 2, 4])).counts) == 3
    with pytest.raises(wp.InputError, match="twice"):
        counts.pool()


def test_the_commands_roll_with_an_overlap_or_say_why_not(tmp_path):
    folder = styles.write(tmp_path / "texts", TEXTS)
    table = tmp_path / "counts.csv"
    cutting = "--block", 400, "--overlap", 200
    run("count", folder, "-o", table, *cutting)
    assert "too sure" in run("changepoint", table, status=2).stderr
    for command in ("cluster", "segment", "changepoint", "mixture"):
        assert "separate" in run(command, folder, *cutting, status=2).stderr
    (tmp_path / "long.txt").write_text(f"{styles.text(0, 7, 600)} {styles.text(1, 7, 600)}")
    rolled = run(
        "attribute", folder, tmp_path / "long.txt", *cutting, "--method", "delta", "--json"
    )
    authors = {each["document"]: each["author"] for each in json.loads(rolled.stdout)["results"]}
    assert len(authors) == 5
    assert (authors["long_words_201-600"], authors["long_words_601-1000"]) == ("Author", "Buthor")


def test_samples_are_hypergeometric_in_the_whole_text():
    n = 3000
    counts = wp.Counts(np.tile([30, 10], (n, 1)), range(n), "ab", lengths=[100] * n)
    drawn = counts.sample(40, 2, random_seed=1).dense()
    law = stats.hypergeom(100, 30, 40)
    for sample in (drawn[::2, 0], drawn[1::2, 0]):
        assert abs(sample.mean() - law.mean()) < 4 * law.std() / np.sqrt(n)
        assert abs(sample.var() / law.var() - 1) < 4 * np.sqrt(2 / n)


def test_samples_share_no_word_and_keep_their_origin():
    counts = wp.count(TEXTS, "words+chars:2").select([0])
    samples = counts.sample(250, 4, random_seed=1)
    is_word = ~counts.features.str.startswith("chars")
    assert (samples.dense()[:, is_word].sum(axis=1) == 250).all()
    np.testing.assert_array_equal(samples.dense().sum(axis=0)[is_word], counts.dense()[0, is_word])
    assert 0 <= counts.dense().sum() - samples.dense().sum() < 4
    assert samples.documents[1] == "Author_work0_sample_2"
    assert {*samples.authors, *samples.sources} == {"Author", "Author_work0"}


def test_short_texts_give_fewer_samples_and_the_seed_repeats_them(tmp_path):
    folder = styles.write(tmp_path / "texts", TEXTS)
    options = "--sample", 550, "--samples", 2, "--seed", 3
    outcome = run("count", folder, "-o", tmp_path / "counts.csv", *options)
    assert "Author_work0 (1), Buthor_work0 (1)" in outcome.stderr
    with pytest.warns(wp.InputWarning, match="Too short"):
        expected = wp.count(TEXTS).sample(550, 2, random_seed=3).to_frame()
    assert wp.read_counts(tmp_path / "counts.csv").to_frame().equals(expected)
    explored = json.loads(run("explore", folder, *options, "--json").stdout)
    assert explored["documents"] == list(expected.index)
