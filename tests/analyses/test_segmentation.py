"""`segment`, and what `changepoint` and `mixture` say when they cannot tell."""

import json

import numpy as np
import pytest

import wordprint as wp
from benchmarks.hands import collaboration, right
from tests.support.commands import run
from tests.support.prose import WORDS, passage, write_chapters

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.errors.ConvergenceWarning")
QUICK = {"draws": 100, "random_seed": 1, "jobs": 1}
TURNS = np.repeat([0, 1, 0, 1, 0], [5, 3, 4, 4, 3])
NAMES = np.array(["Ann", "Bob", "Cat"])


def text(hands, lengths=1000):
    lengths = np.broadcast_to(lengths, len(hands))
    return {f"u{at}": passage(hand, 100 + at, lengths[at]) for at, hand in enumerate(hands)}


def known(*authors):
    return {f"{NAMES[by]}_Book{at}": passage(by, at, 3000) for by in authors for at in range(2)}


def wandering(n=40):
    """Return one author's counts, in which a manner such as dialogue comes and goes."""
    rng = np.random.default_rng(0)
    manner = np.outer(rng.normal(size=n), rng.normal(0, 0.15, 150))
    rates = np.exp(manner + rng.normal(0, 0.2, (n, 150))) / np.arange(3, 153)
    return rng.multinomial(1000, rates / rates.sum(axis=1, keepdims=True))


def test_two_hands_are_found_without_known_texts():
    found = wp.analyses.segment(text(TURNS), **QUICK)
    assert found.p_several_hands > 0.95
    assert found.division.tolist() == np.array(["first", "second"])[TURNS].tolist()
    passages = found.summary()
    assert passages["first"].tolist() == ["u0", "u5", "u8", "u12", "u16"]
    assert passages.loc[2, ["earliest_start", "latest_start"]].tolist() == ["u4", "u5"]
    assert passages["probability"].min() > 0.9


@pytest.mark.parametrize("authors", [(0,), (1,), (0, 1), (0, 1, 2), (0, 2)])
def test_short_uneven_units_go_to_their_candidates_or_to_nobody(authors):
    hands = np.repeat(TURNS, 3)
    lengths = np.random.default_rng(0).integers(200, 700, len(hands))
    found = wp.analyses.segment(text(hands, lengths), known(*authors), **QUICK)
    truth = [NAMES[hand] if hand in authors else "unknown hand" for hand in hands]
    assert list(found.probabilities) == [*NAMES[list(authors)], "unknown hand"]
    np.testing.assert_allclose(found.probabilities.sum(axis=1), 1)
    assert found.probabilities.idxmax(axis=1).tolist() == found.division.tolist() == truth
    assert found.p_several_hands > 0.9


@pytest.mark.parametrize(("author", "hand"), [(0, "Ann"), (2, "unknown hand")])
@pytest.mark.parametrize("authors", [(0,), (0, 1)])
def test_a_text_by_one_hand_goes_to_it_whole(authors, author, hand):
    found = wp.analyses.segment(text([author] * 12), known(*authors), **QUICK)
    assert (found.probabilities.idxmax(axis=1) == hand).all()


def test_one_hand_still_gets_a_division():
    found = wp.analyses.segment(text([0] * 14), **QUICK)
    assert found.p_several_hands < 0.1
    assert found.division.nunique() == 2


@pytest.mark.parametrize(
    ("question", "field"),
    [("segment", "p_several_hands"), ("changepoint", "p_change"), ("mixture", "p_two_authors")],
)
def test_a_varied_author_leaves_the_question_open_and_the_prior_matters(question, field):
    ask = getattr(wp.analyses, question)
    found = ask(wandering(), **QUICK)
    assert 0.25 < getattr(found, field) < 0.5
    assert "not tell" in found.answer
    assert "no evidence of one author" in found.answer + found.trust
    assert getattr(ask(wandering(), separation=12, **QUICK), field) < getattr(found, field)


def test_changepoint_sees_turns_and_points_to_segment():
    found = wp.analyses.changepoint(text(TURNS), **QUICK)
    assert found.p_change > 0.95
    assert "try segment" in found.answer


def test_a_small_lasting_shift_is_not_counted_as_a_further_change():
    rng = np.random.default_rng(0)
    style = np.repeat(rng.normal(0, 0.25, (6, 150)), 40, axis=0)
    style[120:] += rng.normal(0, 0.8, 150)
    manner = np.outer(rng.normal(size=240), rng.normal(0, 0.1, 150))
    rates = np.exp(0.3 * style + manner) / np.arange(3, 153)
    counts = rng.multinomial(3000, rates / rates.sum(axis=1, keepdims=True))
    found = wp.analyses.changepoint(counts, multiple=True, **QUICK)
    assert found.n_changes.sum() == pytest.approx(1)
    assert found.n_changes.idxmax() == 1
    assert found.location.idxmax() == "119"


def test_mixture_tells_equal_shares_apart():
    found = wp.analyses.mixture(text([0, 1] * 7), **QUICK)
    assert np.abs(found.p_first.to_numpy() - [1, 0] * 7).max() < 0.05


def test_the_command_prints_its_fields_and_saves_its_run(tmp_path):
    (tmp_path / "Ann").mkdir()
    (tmp_path / "Ann" / "letters.txt").write_text(passage(0, 1, 5000))
    (tmp_path / "book.txt").write_text(" ".join(text(TURNS).values()))
    options = "--known", tmp_path / "Ann", "--block", "500", "--draws", "100", "--seed", "1"
    outcome = run("segment", tmp_path / "book.txt", *options, "--json", "--out", tmp_path / "out")
    found = json.loads(outcome.stdout)
    assert "all are taken for one, 'Ann'" in outcome.stderr
    assert found["division"] == np.array(["Ann", "unknown hand"])[np.repeat(TURNS, 2)].tolist()
    assert len(found["documents"]) == len(found["probabilities"]) == 38
    assert found["probabilities"][0]["Ann"] > 0.8
    assert found["p_several_hands"] > 0.95
    assert {"passages.csv", "units.csv", "fit.nc"} <= {p.name for p in (tmp_path / "out").iterdir()}
    assert wp.load(tmp_path / "out" / "fit.nc").attrs["model"] == "GaussianHiddenMarkov"


def test_tables_serve_for_both_texts():
    both = wp.count(text(TURNS) | known(0, 1))
    authors = ["Ann", "Ann", "Bob", "Bob"]
    theirs = both.select(slice(19, None))
    theirs = wp.Counts(theirs.values, theirs.documents, theirs.features, authors)
    found = wp.analyses.segment(both.select(slice(19)), theirs, **QUICK)
    assert found.division.tolist() == NAMES[TURNS].tolist()


def test_both_texts_are_read_with_the_same_spelling():
    accented = {
        name: each.replace("a", "á").replace("e", "é") for name, each in known(0, 1).items()
    }
    found = wp.analyses.segment(text(TURNS), accented, fold="accents", **QUICK)
    assert found.division.tolist() == NAMES[TURNS].tolist()
    assert not any("á" in feature for feature in found.counts.features)


def test_too_few_units_are_refused(tmp_path):
    outcome = run("segment", write_chapters(tmp_path, [0, 0, 1, 1]), status=2)
    assert "4 units, and at least 6" in outcome.stderr
    assert "--block" in outcome.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            {"known": known(0) | {"Eva_1": passage(1, 1, 3000).replace(" ", "o ")}},
            "of Eva .* another language",
        ),
        ({"known": wp.count(known(0))}, "both be texts"),
        ({"separation": 1}, "separation must be from"),
        ({"metadata": {"u0": "Ann"}}, "Give known texts"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(wp.InputError, match=message):
        wp.analyses.segment(text(TURNS), **arguments)


def test_a_known_text_that_is_part_of_the_text_is_reported():
    units = text(TURNS)
    with pytest.warns(wp.InputWarning, match="also in the text itself.*Ann_copy"):
        wp.analyses.segment(units, known(0) | {"Ann_copy": units["u1"]}, words=WORDS, **QUICK)


@pytest.mark.parametrize(("work", "last"), [("red_chamber", 80), ("roman_de_la_rose", 21)])
def test_known_continuations(corpora, work, last):
    found = wp.analyses.segment(corpora / work, **QUICK)
    assert found.p_several_hands > 0.95
    truth = (np.arange(len(found.division)) < last).tolist()
    assert right(found.division, truth, matched=True) > 0.95


@pytest.mark.slow
def test_the_chapters_of_the_gilded_age(corpora):
    case = collaboration("gilded_age", "chapters", None)
    found = wp.analyses.segment(case.texts, corpora / "gilded_age" / "known", **QUICK)
    assert right(found.probabilities.idxmax(axis=1), case.truth) >= 0.96


def test_a_continuation_is_found_though_another_division_explains_more():
    found = wp.analyses.segment(wp.datasets.roman_de_la_rose(), **QUICK)
    assert found.summary()["last"].tolist() == ["unit_022", "unit_113"]
    assert found.p_division > 0.5
