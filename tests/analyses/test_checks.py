"""What the check of a collection does to each question's answer."""

import json
import textwrap

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from scipy.special import softmax

import wordprint as wp
from tests.support.commands import run
from tests.support.prose import WORDS, passage, write_authors
from wordprint.attribution import METHODS
from wordprint.exploration.contrasts import presence_in_samples

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.WordprintWarning")
ask = wp.analyses
RUN = {"random_seed": 1, "jobs": 1}
WORDS_ONLY = RUN | {"features": "words"}
NAMES = ("Ann", "Bob", "Cat", "Dan")
KNOWN = {f"{NAMES[by]}_{at}": passage(by, at) for by in range(3) for at in range(4)}
UNKNOWN = {"letter": passage(0, 20, 150), "note": passage(1, 20, 150)}
FOREIGN = passage(0, 9).replace("a", "ä").replace("e", "ë").replace("i", "ï").replace("o", "ö")


def styled(author, genre, seed, length=800):
    """A text whose genre moves its rates three times as far as its author does."""
    shifts = [np.random.default_rng(key).normal(size=len(WORDS)) for key in (author, 1000)]
    rates = np.exp(0.25 * shifts[0] + 0.75 * genre * shifts[1]) / np.arange(10, len(WORDS) + 10)
    rng = np.random.default_rng([author, int(10 * genre), seed])
    return " ".join(rng.choice(WORDS, length, p=rates / rates.sum()))


def in_verse(text):
    return "\n".join(line.capitalize() for line in textwrap.wrap(text, 36))


def by_genre(*genres):
    """Each author's texts in the genres given, three essays by Bob, and a table of them all."""
    known = {
        (f"{NAMES[by]}_{at}", genre): styled(by, genre, at)
        for by, own in enumerate(genres)
        for at, genre in enumerate(own)
    }
    unknown = {(f"essay{at}", 1): styled(1, 1, 50 + at) for at in range(3)}
    rows = [(name, ["Tale", "Essay"][genre]) for name, genre in known | unknown]
    texts = ({name: text for (name, _), text in side.items()} for side in (known, unknown))
    return *texts, pd.DataFrame(rows, columns=["id", "Genre"])


def warned(answer, words):
    return any(words in each for each in answer.warnings)


def test_a_candidate_who_alone_shares_the_form_is_doubted_also_when_saved(tmp_path):
    known = {f"Ann_{at}": styled(0, 1, at) for at in range(4)}
    known |= {f"{NAMES[by]}_{at}": in_verse(styled(by, 0, at)) for by in (1, 2) for at in range(4)}
    unknown = {"prose": styled(1, 1, 50), "poem": in_verse(styled(1, 0, 50))}
    found = ask.attribute(known, unknown, **WORDS_ONLY)
    prose, poem = found.to_dict()["results"]
    assert (prose["author"], poem["author"], poem["doubt"]) == ("Ann", "Bob", None)
    assert "only Ann is known in prose" in prose["doubt"]
    assert warned(found, "--adjust form")
    assert warned(found, "Nothing in verse is known by Ann")
    assert "cannot be trusted" in found.answer
    found.attributor.save(tmp_path / "saved.npz")
    assert ask.attribute(tmp_path / "saved.npz", unknown).doubts.equals(found.doubts)
    with pytest.raises(wp.InputError, match="only Ann is known in prose"):
        ask.attribute(known, {"prose": unknown["prose"]}, match="form", **WORDS_ONLY)


def test_adjusting_for_a_genre_finds_the_author_whom_it_hid(tmp_path):
    known, unknown, table = by_genre([0, 1, 1, 1, 1], [0] * 4, [0] * 4, [0] * 4)
    plain = ask.attribute(known, unknown, metadata=table, **WORDS_ONLY)
    assert plain.authors.tolist() == ["Ann"] * 3
    assert plain.doubts.str.contains("only Ann is known with the genre essay").all()
    adjusted = ask.attribute(known, unknown, metadata=table, adjust="genre", **WORDS_ONLY)
    assert adjusted.authors.tolist() == ["Bob"] * 3
    assert adjusted.doubts.isna().all()
    adjusted.attributor.save(tmp_path / "saved.npz")
    again = ask.attribute(tmp_path / "saved.npz", unknown)
    pd.testing.assert_frame_equal(again.probabilities, adjusted.probabilities)


def test_a_number_is_adjusted_for_as_a_trend():
    dates = {(by, at): (at + 4 * (by == 0)) / 6 for by in range(4) for at in range(4)}
    known = {f"{NAMES[by]}_{at}": styled(by, date, at) for (by, at), date in dates.items()}
    table = pd.DataFrame({"id": list(known), "year": [1800 + 60 * d for d in dates.values()]})
    late = {f"{by}x{at}": styled(by, 1, 50 + at, 2000) for by in (1, 2, 3) for at in range(4)}
    plain, adjusted = (
        ask.attribute(known, late, metadata=table, adjust=column, **WORDS_ONLY).authors
        for column in (None, "year")
    )
    assert (plain == "Ann").sum() >= 6  # She alone is known from late years.
    assert (adjusted == np.repeat(NAMES[1:], 4)).sum() >= 10


@pytest.mark.parametrize("method", ["stacked", "delta"])
def test_matching_is_attribution_among_the_texts_that_match(method, tmp_path):
    known, unknown, table = by_genre([0, 0, 1, 1], [0, 0, 1, 1], [0, 0])
    unknown |= {"tale": styled(2, 0, 50), "ode": styled(0, 0, 50)}
    table = pd.concat([table, pd.DataFrame({"id": ["tale", "ode"], "Genre": ["tale", "ode"]})])
    settings = WORDS_ONLY | {"method": method}
    found = ask.attribute(known, unknown, metadata=table, match="genre", **settings)
    assert found.authors.dropna().tolist() == ["Bob", "Bob", "Bob", "Cat"]
    assert found.doubts.dropna().index.tolist() == ["ode"]
    assert list(found.attributors) == ["essay", "tale"]
    essays = {name: text for name, text in known.items() if name[-1] in "23"}
    alone = ask.attribute(essays, {"essay0": unknown["essay0"]}, **settings)
    table = "probabilities" if method == "stacked" else "scores"
    assert alone.tables()[table].iloc[0].tolist() == pytest.approx(
        found.tables()[table].iloc[0, :2].tolist(), rel=1e-3
    )
    json.dumps(found.to_dict(), allow_nan=False)
    found.save(tmp_path)
    assert "could not be drawn" not in (tmp_path / "report.html").read_text("utf-8")


def test_the_flags_read_each_folders_own_metadata(tmp_path):
    *sides, table = by_genre([0, 0, 1, 1], [0, 0, 1, 1], [0, 0])
    for name, texts in zip(("known", "unknown"), sides, strict=True):
        (tmp_path / name).mkdir()
        table[table["id"].isin(texts)].to_csv(tmp_path / name / "metadata.csv", index=False)
        for title, text in texts.items():
            (tmp_path / name / f"{title}.txt").write_text(text)
    call = "attribute", tmp_path / "known", tmp_path / "unknown" / "essay0.txt", "--jobs", "1"
    call += "--method", "multinomial"
    found = json.loads(run(*call, "--match", "GENRE", "--prior", "Ann=0.5", "--json").stdout)
    assert found["results"][0]["probabilities"]["Cat"] == 0
    assert "no 'period', only genre, form" in run(*call, "--match", "period", status=2).stderr
    assert "--method stacked" in run(*call, "--adjust", "genre", status=2).stderr


def test_a_second_edition_or_a_stray_among_the_known_changes_nothing():
    more = {"Ann_again": f"Chapter One {KNOWN['Ann_0']}", "Bob_abroad": FOREIGN}
    plain, padded = (ask.attribute(k, UNKNOWN, **WORDS_ONLY) for k in (KNOWN, KNOWN | more))
    pd.testing.assert_frame_equal(plain.probabilities, padded.probabilities)
    assert warned(padded, "Ann_again = Ann_0")
    assert warned(padded, "another language: Bob_abroad")
    tried = ask.evaluate(KNOWN | more, methods="delta", **RUN)
    assert list(tried.documents.sort_index().index) == list(KNOWN)


def test_unknown_editions_and_strays_are_doubted_also_by_a_saved_attributor(tmp_path):
    wp.Attributor.fit(KNOWN, "multinomial").save(tmp_path / "saved.npz")
    odd = {"edition": KNOWN["Bob_2"][900:].replace("i", "y", 30), "the": "bat " * 500}
    for known in (KNOWN, tmp_path / "saved.npz"):
        found = ask.attribute(known, UNKNOWN | odd | {"abroad": FOREIGN}, method="multinomial")
        assert found.doubts.dropna().to_dict() == {
            "edition": "it overlaps the known text Bob_2",
            "the": "it only repeats a word or a phrase",
            "abroad": "its language or spelling is not the known texts'",
        }


@pytest.mark.parametrize("method", METHODS)
def test_equal_candidates_tie(method):
    twins = {f"{name}_{at}": passage(0, at, 300) for name in "AB" for at in range(2)}
    found = ask.attribute(twins, {"u": passage(0, 9)}, method=method, **WORDS_ONLY)
    assert "A and B tie" in found.answer
    result = found.to_dict()["results"][0]
    assert (result["author"], result["tied"]) == (None, ["A", "B"])


def test_a_text_that_lost_its_paragraphs_is_named():
    known = {name: "\n".join(textwrap.wrap(text, 400)) for name, text in KNOWN.items()}
    unknown = {name: textwrap.fill(passage(0, 9), width) for name, width in (("a", 70), ("b", 400))}
    settings = RUN | {"method": "cosine"}
    assert warned(ask.attribute(known, unknown, features="typed:3", **settings), "unlike a.")
    assert not warned(ask.attribute(known, unknown, **settings), "layouts")


def test_a_prior_acts_by_bayes_rule():
    unknown = {"u": passage(3, 1, 6)}
    even, given = (
        ask.attribute(KNOWN, unknown, method="multinomial", prior=prior, new_author_prior=0.5)
        for prior in (None, {"Bob": 0.8})
    )
    likelihoods = 3 * even.probabilities.iloc[0] * (1 - even.p_new_author["u"])
    joint = likelihoods * [0.1, 0.8, 0.1]
    assert given.probabilities.iloc[0].tolist() == pytest.approx((joint / joint.sum()).tolist())
    new = even.p_new_author["u"]
    assert given.p_new_author["u"] == pytest.approx(new / (new + joint.sum()))
    assert "Ann 0.1, Bob 0.8, Cat 0.1" in given.methods
    assert given.settings["prior"] == {"Bob": 0.8}


@pytest.mark.parametrize("prior", [{"Eve": 0.5}, {"Ann": 1}, {"Ann": -1}, ["Ann"], 0.5, ["A=nan"]])
def test_a_bad_prior_is_refused(prior):
    with pytest.raises(wp.InputError, match="--prior"):
        ask.attribute(KNOWN, UNKNOWN, prior=prior)


def test_the_fitted_parts_give_the_probabilities_again():
    found = ask.attribute(KNOWN, UNKNOWN, **WORDS_ONLY)
    predictors, weights = found.attributor.predictors(UNKNOWN), found.attributor.weights()
    logits = predictors.values @ weights[predictors["predictor"].values].T.values
    np.testing.assert_allclose(softmax(logits, axis=1).mean(axis=2), found.probabilities, 1e-5)
    rates = wp.count(KNOWN).pool().to_frame()
    favourite = found.attributor.coefficients().loc["words", "Bob"].idxmax()
    assert rates[favourite].idxmax() == "Bob"


def test_verify_matches():
    known, unknown, table = by_genre([], [0, 0, 0, 1])
    others = {f"W{by}_{at}": styled(by, at % 2, at) for by in range(10, 18) for at in range(3)}
    settings = WORDS_ONLY | {"background": others}
    matched = ask.verify(known, unknown, metadata=table, match="genre", **settings)
    alone = ask.verify({"Bob_3": known.pop("Bob_3")}, unknown, **settings)
    pd.testing.assert_frame_equal(matched.results, alone.results)
    with pytest.raises(wp.InputError, match="No known text shares the genre of essay0"):
        ask.verify(known, unknown, metadata=table, match="genre", **settings)

    with pytest.raises(wp.InputError, match="--background DIR"):
        ask.verify(known, unknown, metadata=table, adjust="genre", **RUN)


def test_verify_adjusts_for_what_the_background_shows():
    """Each writer keeps to one genre, so a change of genre looks like a change of writer."""
    genres = {(f"W{by}_{at}", by, at): by % 2 for by in range(10, 30) for at in range(3)}
    writers = {name: styled(by, genre, at) for (name, by, at), genre in genres.items()}
    table = pd.DataFrame({"id": list(writers), "genre": list(genres.values())})
    known = {f"Bob_{at}": styled(1, 0, at) for at in range(4)}
    essays = {"his": styled(1, 1, 50), "hers": styled(2, 1, 50)}
    plain, adjusted = (
        ask.verify(known, essays, writers, **WORDS_ONLY, **more).results["bayes_factor"]
        for more in ({}, {"metadata": table, "adjust": "genre"})
    )
    assert plain["his"] < 1 < adjusted["his"]
    assert adjusted["hers"] < 1


def test_verify_doubts_another_form_and_weighs_no_text_against_itself():
    known = {f"Ann_{at}": in_verse(passage(0, at)) for at in range(4)}
    unknown = {"prose": passage(1, 9), "poem": in_verse(passage(1, 8)), "the": "bat " * 900}
    found = ask.verify(known, unknown | {"part": known["Ann_0"][:3000]}, None, **RUN).results
    assert found["doubt"].tolist() == ["form", "", "repetitive", ""]
    assert found["known_words"].tolist() == [4000, 4000, 4000, 3000]
    same = ask.verify({"a": passage(0, 1)}, {"b": f"Chapter One {passage(0, 1)}"}, KNOWN, **RUN)
    assert same.results.iloc[0][["bayes_factor", "doubt"]].tolist() == [1, "overlap"]
    each = ask.verify(known | {"Ann_5": passage(0, 1)}, each=True, background=None, **RUN)
    assert list(each.results.index) == list(known)


def test_contrast_counts_eight_copies_as_one_work():
    copies = {f"a{at}": f"Edition {'x' * at} {passage(0, 0)}" for at in range(8)}
    found = ask.contrast(copies, {f"b{at}": passage(1, at) for at in range(3)})
    assert found.markers["work"].unique().tolist() == ["a0", "b0", "b1", "b2"]
    assert found.zeta["lower"].isna().all()


def test_contrast_names_a_work_within_its_author():
    table = pd.DataFrame({"id": list(KNOWN), "work": "Women", "side": list("xxxxxxxxyyyy")})
    found = ask.contrast("x", "y", corpus=KNOWN, column="side", works="work", metadata=table)
    assert found.markers["work"].nunique() == 3


def test_zeta_compares_rows_of_unequal_length_at_one_length():
    long, short = (
        wp.count({f"r{size}x{at}": passage(0, size + at, size) for at in range(12)}, words=WORDS)
        for size in (6000, 250)
    )
    found = ask.contrast(long, short)
    assert warned(found, "24-fold")
    assert abs(found.zeta["zeta"].mean()) < 0.03
    assert ((found.zeta["lower"] > 0) | (found.zeta["upper"] < 0)).mean() <= 0.05
    counts = np.array([[0, 1, 5, 94], [0, 0, 1, 9]])
    chances = presence_in_samples(sparse.csr_array(counts), np.array([100, 10]), 20).toarray()
    np.testing.assert_allclose(chances, [stats.hypergeom.sf(0, 100, counts[0], 20), [0, 0, 1, 1]])


def test_strays_leave_the_rest_as_they_were():
    strays = {"abroad": FOREIGN, "the": "bat " * 1000}
    settings = RUN | {"likelihood": "multinomial", "draws": 50}
    plain, padded = (ask.cluster(each, **settings) for each in (KNOWN, strays | KNOWN))
    pd.testing.assert_frame_equal(plain.coclustering, padded.coclustering)
    assert list(ask.explore(strays | KNOWN, **RUN).distances.index) == list(KNOWN)
    assert len(ask.explore(strays | KNOWN, keep_all=True, **RUN).distances) == 14
    book = {"book": " ".join([*list(KNOWN.values())[:4], FOREIGN, KNOWN["Bob_0"]])}
    assert warned(ask.cluster(book, block=1000, **settings), "another language: book_5")


@pytest.mark.parametrize("command", ["segment", "changepoint", "mixture", "cluster", "explore"])
def test_texts_of_one_word_and_too_many_units_are_refused(command, tmp_path):
    for at in range(8):
        (tmp_path / f"u{at}.txt").write_text("the " * (500 + 50 * at))
    assert "only a word or a phrase" in run(command, tmp_path, status=2).stderr
    (tmp_path / "long.txt").write_text(passage(0, 0, 27_000))
    refusal = run(command, tmp_path / "long.txt", "--block", 1, status=2).stderr
    assert "27,000 units, and the limit here is" in refusal


def test_too_few_draws_are_refused(tmp_path):
    assert "--draws 25" in run("cluster", write_authors(tmp_path), "--draws", 1, status=2).stderr


@pytest.mark.slow
def test_prose_comedies_are_doubted_and_adjusting_finds_their_authors(corpora):
    folder = corpora / "french_comedies"
    truth = pd.read_csv(folder / "truth.csv", index_col="id")["author"]
    plain, adjusted = (
        ask.attribute(folder / "known", folder / "unknown", adjust=column, **RUN)
        for column in (None, "form")
    )
    assert plain.doubts.notna().all()
    assert (adjusted.authors == truth[adjusted.authors.index]).sum() >= 17
