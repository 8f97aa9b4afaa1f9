import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logit

import wordprint as wp
from tests.support.authors import WORDS, write
from tests.support.commands import run
from tests.support.problems import in_greek, write_problems
from wordprint.analyses import verify
from wordprint.errors import InputError
from wordprint.text import Corpus

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.WordprintWarning")
RUN = {"random_seed": 0, "jobs": 1}
OTHERS, NEW = write(range(16), 3), write([20, 21], 4, seed=1)
KNOWN, UNKNOWN = NEW.select([0, 1]), NEW.select(slice(2, 6))


@pytest.fixture(scope="module")
def background():
    return wp.Background.fit(OTHERS, **RUN)


@pytest.fixture(scope="module")
def problems(tmp_path_factory):
    return write_problems(tmp_path_factory.mktemp("problems"), range(100, 140))


def retold(texts, retell):
    return Corpus(texts.ids, list(map(retell, texts.texts)), texts.authors)


def in_a_genre(text):
    """Add habits in common words, stronger than any that set one of the authors apart."""
    return text.replace(" ", f" {' '.join(WORDS[10:50:2])} ", 10)


def in_a_dialect(text):
    """Add a little to many of the rarer words."""
    return text.replace(" ", f" {' '.join(WORDS[30:110:2])} ", 4)


def test_each_unknown_text_has_an_answer_of_its_own(background):
    found = verify(KNOWN, UNKNOWN, background, prior=0.1)
    results = found.results
    assert found.warnings == []
    assert (results["bayes_factor"] > 1).tolist() == [True, True, False, False]
    assert results["bayes_factor"].between(results["lower"], results["upper"]).all()
    assert results["upper"].max() < results["cap"].min() == 33
    expected = np.log(results["bayes_factor"].to_numpy() / 9)
    assert logit(results["p_same_author"].to_numpy()) == pytest.approx(expected)
    alone = verify(KNOWN, UNKNOWN.select([1]), background)
    assert alone.results["bayes_factor"].item() == pytest.approx(np.exp(expected[1]) * 9, rel=1e-4)


def test_error_rates_and_features_can_be_counted_by_hand(background):
    found = verify(KNOWN, UNKNOWN.select([0]), background)
    case, pairs = found.results.iloc[0], found.background_pairs
    is_as_high = pairs["log_bayes_factor"] >= np.log(case["bayes_factor"])
    assert case["false_match_rate"] == is_as_high[~pairs["same_author"]].mean()
    assert case["false_exclusion_rate"] == (~is_as_high[pairs["same_author"]]).mean()
    for row in found.features.head(5).itertuples():
        known, unknown = (
            " ".join(texts).replace(".", "").split().count(row.feature)
            for texts in (KNOWN.texts, UNKNOWN.texts[:1])
        )
        assert (row.known_count, row.unknown_count) == (known, unknown)


def test_no_error_in_the_trials_is_not_quoted_as_a_rate_of_zero(background):
    found = verify(KNOWN, UNKNOWN.select([0]), background)
    assert found.results["false_match_rate"].item() == 0
    assert "none scored as high" in found.trust


@pytest.mark.slow
def test_strangers_mostly_count_as_strangers_against_four_others(corpora):
    novels = wp.read_corpus(corpora / "polish_novels")
    novels = retold(novels, lambda text: text[5000:25000])
    passed = []
    for turn in range(0, len(names := np.unique(novels.authors)), 3):
        parts = np.split(np.roll(names, turn), [4, 5])
        others, known, strangers = (novels.select(np.isin(novels.authors, p)) for p in parts)
        passed += list(verify(known, strangers, others, **RUN).results["bayes_factor"] > 1)
    assert np.mean(passed) < 0.5


def test_the_factors_are_calibrated_on_unseen_authors(background, problems):
    found = verify(problems, background=background)
    assert set(found.results["doubt"]) <= {"", "unlike"}
    assert (found.results["doubt"] == "unlike").sum() <= 3  # One in 40 is expected.
    assert (found.similarities["punctuation"] == 0).all()  # Each text has one full stop.
    assert found.results.index.tolist() == [f"P{number}" for number in range(1, 41)]
    assert found.results["same_author"].tolist() == [True, False] * 20
    assert found.metrics["auc"].item() > 0.9
    assert found.metrics["cllr"].item() < 0.5


def test_the_truth_scores_the_answers_and_never_informs_them(background, tmp_path):
    truth = write_problems(tmp_path, range(100, 106)) / "truth.txt"
    right = verify(tmp_path, background=background)
    truth.write_text(truth.read_text().translate(str.maketrans("YN", "NY")))
    reversed_ = verify(tmp_path, background=background)
    truth.write_text("no such\nanswers")
    faulty = verify(tmp_path, background=background)
    truth.unlink()
    without = verify(tmp_path, background=background)
    for other in (reversed_, faulty, without):
        assert other.results["bayes_factor"].equals(right.results["bayes_factor"])
    assert reversed_.metrics["auc"].item() == pytest.approx(1 - right.metrics["auc"].item())
    assert faulty.metrics is without.metrics is None
    assert "truth.txt, line 1" in faulty.warnings[0]


def test_each_problem_meets_the_part_of_the_background_in_its_language(tmp_path):
    for folder, first in (("background", 0), ("asked", 100)):
        write_problems(tmp_path / folder / "latin", range(first, first + 8))
        write_problems(tmp_path / folder / "greek", range(first, first + 8), "G", in_greek)
    found = verify(tmp_path / "asked", background=tmp_path / "background", **RUN)
    assert found.results["background"].tolist() == ["greek"] * 8 + ["latin"] * 8
    assert found.metrics.index.tolist() == ["greek", "latin"]
    assert (found.metrics["auc"] > 0.8).all()


def test_a_background_without_labels_gives_weaker_answers(problems):
    found = verify(problems, None, replace(OTHERS, authors=[None] * 48), **RUN)
    assert "no two of them labelled" in found.warnings[0]
    assert found.results["cap"].max() == 10
    assert found.metrics["auc"].item() > 0.9
    assert found.metrics["cllr"].item() < 0.75
    json.dumps(found.to_dict(), allow_nan=False)


@pytest.mark.parametrize(("size", "cap"), [(2, 1.4), (4, 2), (9, 4)])
def test_a_small_background_is_warned_of_and_says_little(size, cap, tmp_path):
    found = verify(KNOWN, UNKNOWN, OTHERS.select(slice(2, 2 + size)), **RUN)
    assert "The factor is held within" in found.warnings[0]
    assert np.abs(np.log(found.results["bayes_factor"])).max() < np.log(cap + 3)
    assert found.results["cap"].max() <= cap + 3
    found.save(tmp_path)


@pytest.mark.parametrize(
    ("retell", "doubt", "cap"),
    [
        (in_greek, "language", 1),
        (in_a_genre, "unlike", 3),
        (in_a_dialect, "unlike", 3),
        (lambda text: text[:90], "length", 1),
    ],
)
def test_texts_that_the_background_does_not_match_get_a_wide_answer(background, retell, doubt, cap):
    found = verify(retold(KNOWN, retell), retold(UNKNOWN, retell), background)
    assert (found.results["doubt"] == doubt).all()
    assert found.results["bayes_factor"].between(1 / cap, cap).all()
    assert UNKNOWN.ids[0] in found.warnings[-1]


def test_two_short_texts_are_no_evidence_of_one_author_beside_long_ones(background):
    found = verify(write([20], 1, 120), write(range(21, 31), 1, 120), background)
    assert found.results["bayes_factor"].max() == 1
    assert "length" in set(found.results["doubt"])


def test_the_cap_on_unlike_texts_counts_the_trials_that_are_unlike_too(background):
    found = verify(retold(KNOWN, in_a_genre), retold(UNKNOWN, in_a_genre), background)
    record = background._parts[0].fitted.record
    is_unlike = record.departures > max(np.quantile(record.departures, 0.975), 0.25)
    share = (is_unlike[record.is_same].sum() + 1) / (record.is_same.sum() + 2)
    assert found.results["cap"].tolist() == pytest.approx([1 + 32 * share] * 4)


def test_problems_of_another_genre_are_recentred_unless_that_is_declined(background, tmp_path):
    write_problems(tmp_path, range(100, 130), retell=in_a_genre)
    together, apart = (
        verify(tmp_path, background=background, independent=each) for each in (False, True)
    )
    assert set(together.results["doubt"]) == {"shifted"}
    assert set(apart.results["doubt"]) <= {"", "unlike"}
    assert (apart.results["doubt"] == "unlike").mean() > 0.75  # One pair shows a genre less surely.
    assert together.metrics["cllr"].item() < min(apart.metrics["cllr"].item(), 0.75)


def test_a_text_in_the_background_is_left_out_and_named(background):
    edition = {"edition": OTHERS.texts[1].replace(" ", "\n", 50)}
    found = verify(OTHERS.select([0]), edition, background)
    assert found.warnings == [
        "Left out of the background, being texts that are compared: A0_s0t0, A0_s0t1."
    ]
    assert found.results["cap"].item() == 31
    assert found.results["bayes_factor"].item() > 1
    assert background.summary()["texts"].item() == 48


def test_circular_and_mixed_known_texts_are_warned_of(background):
    assert "proves nothing" in verify(KNOWN, KNOWN.select([0]), background).warnings[0]
    assert "A20, A21" in verify(UNKNOWN, KNOWN, background).warnings[0]


def test_the_command_in_both_forms_with_the_background_that_it_saved(problems, tmp_path):
    for name, text in zip(OTHERS.ids, OTHERS.texts, strict=True):
        (tmp_path / f"{name}.txt").write_text(text)
    out = tmp_path.parent / "run"
    options = ("--seed", 0, "--jobs", 1, "--json")
    first = json.loads(run("verify", problems, "--background", tmp_path, *options).stdout)
    known = shutil.copytree(problems / "P1", tmp_path.parent / "known")
    unknown = (known / "unknown.txt").rename(tmp_path.parent / "letter.txt")
    run("verify", known, unknown, "--background", tmp_path, *options, "--out", out)
    printed = run("verify", known, unknown, "--background", out / "background.npz", "--json")
    (second,) = json.loads(printed.stdout)["results"]
    assert (first["results"][0]["document"], second["document"]) == ("P1", "letter")
    for key in ("p_same_author", "bayes_factor"):
        assert second[key] == pytest.approx(first["results"][0][key], rel=1e-4)
    assert "Error rates" in (out / "report.html").read_text("utf-8")
    assert (first["background"], json.loads(printed.stdout)["background"]) == (
        str(tmp_path),
        str(out / "background.npz"),
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"unknown": None}, "no unknown text"),
        ({"unknown": "no_such_file.txt"}, "no_such_file"),
        ({"unknown": {"empty": "... !"}}, "empty"),
        ({"unknown": wp.count(UNKNOWN)}, "table of counts"),
        ({"background": OTHERS.select([0])}, "needs 2 different texts"),
        ({"background": NEW.select([0, 1, 2])}, "little but the texts that are compared"),
        ({"prior": 0}, "between 0 and 1"),
        ({"prior": float("nan")}, "between 0 and 1"),
    ],
)
def test_bad_input_is_explained(background, arguments, message):
    with pytest.raises(InputError, match=message):
        verify(**{"known": KNOWN, "unknown": UNKNOWN, "background": background} | arguments)


def test_faults_in_problems_are_explained(background, tmp_path):
    write_problems(tmp_path, [100, 101])
    with pytest.raises(InputError, match="unknown texts of their own"):
        verify(tmp_path, UNKNOWN, background)
    (tmp_path / "P2" / "known02.txt").write_text("\n")
    with pytest.raises(InputError, match=r"known02\.txt"):
        verify(tmp_path, background=background)


@pytest.mark.slow
def test_greek_articles_against_others_that_share_no_text(corpora):
    from benchmarks.verification import log_factors, read_problems, split
    from wordprint.verification.metrics import score

    asked, others = next(split(read_problems(corpora / "pan14_train" / "gr_articles")))
    found = score(log_factors(asked, others), [problem.is_same for problem in asked])
    assert found["auc"] > 0.75
    assert found["cllr"] < 0.85


def test_the_printer_s_choice_of_quotes_is_no_evidence():
    def quoted(texts, marks):
        return retold(texts, lambda text: marks[0] + text.replace(". ", f".{marks[1]} {marks[0]}"))

    background = wp.Background.fit(quoted(OTHERS.select(slice(18)), '""'), **RUN)
    double, single = (
        verify(quoted(KNOWN, "“”"), quoted(UNKNOWN, marks), background).results["bayes_factor"]
        for marks in ("“”", "‘’")
    )
    assert single.tolist() == double.tolist()
