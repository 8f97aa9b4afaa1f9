from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from scipy.special import logit, softmax
from sklearn.metrics import roc_auc_score

from benchmarks import attribution as protocols, cross_topic
from tests.support.authors import WORDS, write
from wordprint.analyses.attribution import attribute
from wordprint.attribution import Attributor, ensemble
from wordprint.errors import InputError, InputWarning, ModelWarning
from wordprint.text import Corpus, count, read_corpus

KNOWN, UNKNOWN = write(range(3), texts=6), write(range(3), texts=2, seed=1)
HARD = {"style": 0.25, "subject": 0.45}


@pytest.fixture(scope="module")
def attributor():
    return Attributor.fit(write(range(9), 7, 1000, **HARD), random_seed=0, jobs=1)


def truth_and_probabilities(attributor, texts):
    table = attribute(attributor, texts).probabilities
    return table.columns.get_indexer(texts.authors), table.to_numpy()


@pytest.mark.parametrize("words", [100, 1000])
def test_confidence_matches_accuracy_on_new_texts(attributor, words):
    truth, shares = truth_and_probabilities(attributor, write(range(9), 20, words, 1, **HARD))
    accuracy = np.mean(shares.argmax(axis=1) == truth)
    np.testing.assert_allclose(shares.sum(axis=1), 1)
    assert 2 / 9 < accuracy < 0.9
    # Both the 180 new texts and the 63 that calibrated contribute sampling error.
    error = np.sqrt(accuracy * (1 - accuracy) * (1 / 180 + 1 / 63))
    assert abs(shares.max(axis=1).mean() - accuracy) < 3 * error


def test_capitals_and_spacing_tell_apart_authors_of_the_same_words():
    texts = [
        (f"A{at % 2}_{at}", text.replace(" b", " ,b" if at % 2 else ", B"))
        for at, text in enumerate(write(range(1), texts=16).texts)
    ]
    known, unknown = dict(texts[:12]), dict(texts[12:])
    result = attribute(known, unknown, random_seed=0)
    assert result.authors.tolist() == ["A0", "A1"] * 2
    assert result.probabilities.max(axis=1).min() > 0.8


def test_text_without_capitals_or_marks_has_no_view_of_shapes(attributor):
    predictors = " ".join(attributor.weights().columns)
    assert "typed:3" in predictors
    assert "shapes" not in predictors


def test_one_answer_does_not_depend_on_the_other_unknown_texts(attributor):
    unknown = write(range(3), texts=2, seed=5)
    together, alone = (attribute(attributor, each) for each in (unknown, unknown.select([3])))
    np.testing.assert_allclose(together.probabilities.iloc[[3]], alone.probabilities, rtol=1e-4)


def test_shorter_texts_get_wider_probabilities(attributor):
    confidence = [
        truth_and_probabilities(attributor, write(range(9), 5, words, 1, **HARD))[1].max(1).mean()
        for words in (5, 30, 200, 2000)
    ]
    assert (np.diff(confidence) > 0).all()
    assert confidence[0] < 0.3


def test_indistinguishable_authors_get_no_confident_verdicts():
    known, new = write(range(4), 12, style=0), write(range(4), 10, seed=1, style=0)
    result = attribute(known, new, random_seed=0, jobs=1)
    assert result.probabilities.max(axis=1).mean() < 0.45


def test_strangers_stand_out_and_the_prior_shifts_the_odds():
    attributor = Attributor.fit(write(range(6), 5), random_seed=0, jobs=1)
    texts = write(range(12), 3, seed=1)
    even, wary, closed = (
        attribute(attributor, texts, new_author_prior=prior) for prior in (0.5, 0.9, 0)
    )
    is_new = np.arange(36) >= 18
    assert roc_auc_score(is_new, even.p_new_author) > 0.9
    assert even.p_new_author[~is_new].median() < 0.5 < even.p_new_author[is_new].median()
    np.testing.assert_allclose(logit(wary.p_new_author) - logit(even.p_new_author), np.log(9))
    assert (closed.p_new_author == 0).all()
    assert wary.probabilities.equals(even.probabilities)


def test_the_seed_alone_decides_the_result():
    first, second = (attribute(KNOWN, UNKNOWN, random_seed=3, jobs=jobs) for jobs in (1, 2))
    assert first.to_dict() == second.to_dict()
    assert first.warnings == []


def test_the_multinomial_likelihood_is_the_dirichlet_multinomial_predictive():
    note = write([0], 1, words=12, seed=1)
    result = attribute(KNOWN, note, likelihood="multinomial")
    counts = count(KNOWN)
    x = count(note, vocabulary=counts.vocabulary).dense()[0]
    evidence = [
        stats.dirichlet_multinomial.logpmf(x, a + 1, x.sum()) for a in counts.pool().dense()
    ]
    np.testing.assert_allclose(result.probabilities.iloc[0], softmax(evidence))
    assert "Do not quote" in result.trust


def test_scores_are_not_dressed_as_probabilities():
    result = attribute(KNOWN, UNKNOWN, method="hc")
    record = result.to_dict()["results"][0]
    assert (record["probabilities"], record["p_new_author"]) == (None, None)
    assert min(record["scores"], key=record["scores"].get) == record["author"]
    assert "probability" not in result.summary()


@pytest.mark.parametrize("method", ["stacked", "regression", "multinomial", "hc", "g2", "cosine"])
def test_a_planted_habit_is_among_the_telling_words(method):
    def with_habit(corpus):
        texts = [text + " whilst" * 25 * (row >= 6) for row, text in enumerate(corpus.texts)]
        return replace(corpus, texts=texts)

    known, new = (with_habit(write([0, 1], 6, seed=seed, style=0)) for seed in (0, 1))
    table = attribute(known, new.select([6]), method=method, random_seed=0, jobs=1).features
    assert table.iloc[:3].query("feature == 'whilst'")[["author", "count"]].values.tolist() == [
        ["A1", 25]
    ]


@pytest.mark.parametrize(("method", "factor"), [("delta", 8), ("cosine-delta", 2)])
def test_telling_words_make_up_the_lead_in_delta(method, factor):
    result = attribute(KNOWN, UNKNOWN, method=method, top=8)
    table = count(UNKNOWN, vocabulary=result.attributor.vocabulary).values
    best, rival = np.argsort(result.scores.to_numpy())[:, :2].T
    fitted = result.attributor
    parts = fitted._method.evidence(fitted._state, sparse.csr_array(table), best, rival)
    lead = np.diff(np.sort(result.scores.to_numpy())[:, :2]).ravel()
    np.testing.assert_allclose(parts.sum(axis=1), factor * lead)


def test_unequal_corpora_and_an_author_with_one_text():
    new = write(range(3), 10, seed=1)
    with pytest.warns(ModelWarning, match="Only one text is known by A2"):
        result = attribute(write(range(3), [30, 3, 1], 1000), new, random_seed=0, jobs=1)
    assert (result.authors == list(new.authors)).groupby(np.array(new.authors)).mean().min() >= 0.8


def test_one_text_each_rests_on_the_prior_and_says_so():
    with pytest.warns(ModelWarning):
        result = attribute(write([0, 1], 1, 4000), write([0, 1], 3, seed=1), random_seed=0)
    assert result.authors.tolist() == ["A0"] * 3 + ["A1"] * 3
    assert "prior alone" in result.trust


@pytest.mark.filterwarnings("ignore::wordprint.errors.WordprintWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("method", ["stacked", "regression", "ridge", "hc", "delta", "g2"])
@pytest.mark.parametrize(
    "known",
    [
        {"A_1": "red fox", "B_1": "blue owl"},
        {"A_1": "red fox", "A_2": "red fox", "B_1": "red fox", "B_2": "red fox"},
        {"A_1": "red", "A_2": "fox.", "B_1": "owl owl", "B_2": "red owl", "C_1": "fox"},
    ],
)
def test_scraps_of_text_give_finite_answers(known, method):
    result = attribute(known, {"note": "red fox red"}, method=method, random_seed=0, jobs=1)
    assert np.isfinite(list(result.tables().values())[1].to_numpy()).all()


def test_rolling_attribution_follows_a_change_of_hand():
    halves = write([0, 2], 1, words=1200, seed=1).texts
    result = attribute(KNOWN, {"book": " ".join(halves)}, block=400, random_seed=0, jobs=1)
    assert result.authors.tolist() == ["A0"] * 3 + ["A2"] * 3
    assert result.documents.drop_duplicates().values.tolist() == [["book", 400]]


def test_a_script_without_spaces_needs_no_option():
    def in_han(corpus):
        signs = {word: chr(0x4E00 + i) for i, word in enumerate(WORDS)}
        return replace(
            corpus, texts=["".join(map(signs.get, t[:-1].split())) for t in corpus.texts]
        )

    result = attribute(in_han(KNOWN), in_han(UNKNOWN), random_seed=0, jobs=1)
    assert result.authors.tolist() == list(UNKNOWN.authors)


def test_many_rows_are_joined_to_bound_the_work(monkeypatch):
    monkeypatch.setattr(ensemble, "MAX_ROWS", 12)
    result = attribute(write(range(3), [30, 20, 10], 100), UNKNOWN, random_seed=0, jobs=1)
    assert result.authors.tolist() == list(UNKNOWN.authors)


def test_tables_of_counts_work_on_either_side(tmp_path):
    counts = count(KNOWN)
    counts.to_csv(tmp_path / "known.csv")
    new = count(UNKNOWN, vocabulary=counts.vocabulary).to_frame()
    from_texts = attribute(tmp_path / "known.csv", UNKNOWN, random_seed=0, jobs=1)
    from_table = attribute(from_texts.attributor, new.iloc[:, ::-1])
    assert from_texts.authors.tolist() == list(UNKNOWN.authors)
    pd.testing.assert_frame_equal(from_texts.probabilities, from_table.probabilities, atol=0.01)
    with pytest.warns(InputWarning, match="lacks 1 feature"):
        attribute(from_texts.attributor, new.iloc[:, 1:])


def test_percentages_serve_delta_and_nothing_that_needs_counts(tmp_path):
    counts = count(KNOWN).to_frame()
    (100 * counts.div(counts.sum(axis=1) + 7, axis=0)).to_csv(tmp_path / "shares.csv")
    expected = attribute(KNOWN, UNKNOWN, method="delta").scores
    found = attribute(tmp_path / "shares.csv", UNKNOWN, method="delta").scores
    pd.testing.assert_frame_equal(found, expected, atol=1e-4)
    with pytest.raises(InputError, match="Counts are needed"):
        attribute(tmp_path / "shares.csv", UNKNOWN, method="hc")


@pytest.mark.parametrize("known", [KNOWN, count(KNOWN)])
@pytest.mark.parametrize("method", ["stacked", "hc"])
def test_top_and_a_word_list_choose_the_features(known, method):
    options = {"method": method, "random_seed": 0, "jobs": 1}
    listed = attribute(known, UNKNOWN, words=WORDS[:30].tolist(), **options).attributor
    assert set(listed.vocabulary.features) == set(WORDS[:30])
    features = {"features": "words"} if isinstance(known, Corpus) else {}
    assert len(attribute(known, UNKNOWN, top=20, **features, **options).attributor.vocabulary) == 20


@pytest.mark.parametrize("method", ["stacked", "delta"])
def test_a_text_that_shares_nothing_is_given_to_nobody(method):
    texts = {"ours": UNKNOWN.texts[0], "greek": "και το μεν. " * 40, "mixed": "το δε " * 60 + "ban"}
    result = attribute(KNOWN, texts, method=method, random_seed=0, jobs=1)
    assert [each["author"] for each in result.to_dict()["results"]][:2] == ["A0", None]
    assert [text.split(": ")[-1].split(".")[0] for text in result.warnings] == ["greek", "mixed"]
    with pytest.raises(InputError, match="share no feature"):
        attribute(result.attributor, {"greek": texts["greek"]})


@pytest.mark.parametrize(
    ("known", "options", "message"),
    [
        (KNOWN.select(slice(6)), {}, "at least two authors"),
        (list(KNOWN.texts), {}, "no authors"),
        (KNOWN, {"method": "magic"}, "Choose from stacked"),
        (KNOWN, {"likelihood": "poisson"}, "only the likelihood"),
        (KNOWN, {"likelihood": "multinomial", "method": "hc"}, "no multinomial"),
        (KNOWN, {"new_author_prior": 1}, "less than 1"),
        (KNOWN, {"top": 0}, "top"),
        (KNOWN, {"words": ["ban"]}, "two or more features"),
        (count(KNOWN), {"features": "chars:3"}, "its columns"),
        (KNOWN.select([0, 6, 7]), {"method": "hc-rank"}, "A0 has one"),
    ],
)
def test_bad_input_is_explained(known, options, message):
    with pytest.raises(InputError, match=message):
        attribute(known, UNKNOWN, **options)


@pytest.mark.parametrize("method", ["stacked", "regression", "hc", "hc-rank"])
def test_the_disputed_federalist_papers_go_to_madison(corpora, method):
    papers = read_corpus(corpora / "federalist")
    known = papers.select(np.isin(papers.authors, ["Hamilton", "Madison"]))
    disputed = papers.select(np.array(papers.authors) == "disputed")
    result = attribute(known, disputed, method=method, random_seed=0, jobs=1)
    assert result.authors.tolist() == ["Madison"] * 12


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::wordprint.errors.InputWarning")
def test_the_cross_book_and_open_set_targets(corpora):
    known, unknown = protocols.cross_book(corpora)
    figures = protocols.closed_figures("stacked", known, unknown)
    assert figures["accuracy"] >= 0.90
    assert figures["log_loss"] <= 0.41
    assert figures["calibration_error"] <= 0.05
    assert protocols.open_auc("stacked", protocols.open_set(known), unknown) >= 0.94


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::wordprint.errors.WordprintWarning")
def test_attribution_holds_across_the_topics_of_fan_fiction(corpora):
    scores = [cross_topic.closed_figures(each) for each in cross_topic.problems(corpora)]
    assert np.mean([each["macro-F1"] for each in scores]) >= 0.72
