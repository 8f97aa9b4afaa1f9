"""`segment`, and what `changepoint` and `mixture` say when they cannot tell."""

import json

import numpy as np
import pandas as pd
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
    assert list(found.probabilities)[: len(authors) + 1] == [*NAMES[list(authors)], "unknown hand"]
    np.testing.assert_allclose(found.probabilities.sum(axis=1), 1)
    assert found.probabilities.idxmax(axis=1).tolist() == found.division.tolist() == truth
    assert found.p_several_hands > 0.9


@pytest.mark.parametrize(("author", "hand"), [(0, "Ann"), (2, "unknown hand")])
@pytest.mark.parametrize("authors", [(0,), (0, 1)])
def test_a_text_by_one_hand_goes_to_it_whole(authors, author, hand):
    found = wp.analyses.segment(text([author] * 12), known(*authors), **QUICK)
    assert (found.probabilities.idxmax(axis=1) == hand).all()


def test_one_hand_is_not_split():
    """The prior reaches down to hands too faint for 14,000 words to rule out."""
    found = wp.analyses.segment(text([0] * 14), **QUICK)
    assert found.p_several_hands < 0.25
    assert wp.analyses.segment(text([0] * 14), separation=10, **QUICK).p_several_hands < 0.05


def test_the_number_of_hands_is_found_or_given():
    hands = np.repeat([0, 1, 2, 0, 3, 1], 4)
    found = wp.analyses.segment(text(hands), **QUICK)
    assert found.n_hands.idxmax() == 4
    assert right(found.division, hands, matched=True) == 1
    assert "likeliest number is 4" in found.answer
    told = wp.analyses.segment(text(hands), hands=2, **QUICK)
    assert told.to_dict()["n_hands"] == {"1": 0, "2": 1}
    assert told.division.nunique() == 2


@pytest.mark.parametrize(
    ("question", "field"),
    [("segment", "p_several_hands"), ("changepoint", "p_change"), ("mixture", "p_two_authors")],
)
def test_the_answer_is_the_fits_own_and_follows_the_prior(question, field):
    ask = getattr(wp.analyses, question)
    found = ask(wandering(), **QUICK)
    drawn = found.result["posterior"]["n_hands"]
    assert drawn.sizes["draw"] == 100
    assert getattr(found, field) == pytest.approx(float((drawn > 1).mean()))
    assert getattr(found, field) < 0.9
    assert found.background is None
    assert "texts at hand" in found.trust
    assert f"voice = {found.model.priors['voice']}" in found.methods
    faint, wide = (ask(wandering(), separation=each, **QUICK) for each in (0.5, 40))
    assert getattr(wide, field) < getattr(faint, field)
    assert faint.separation == pytest.approx(0.5, rel=0.2)


def test_changepoint_points_to_segment_when_hands_take_turns():
    assert "try segment" in wp.analyses.changepoint(text(TURNS), **QUICK).answer


def test_an_inserted_hand_makes_two_changes():
    found = wp.analyses.changepoint(text([0] * 7 + [1] * 6 + [0] * 10), multiple=True, **QUICK)
    assert found.n_changes[2] > 0.9
    assert list(found.location.index[found.location > 0.5]) == ["u6", "u12"]


def test_rows_that_repeat_have_their_change():
    rows = [[300, 200, 100, 400]] * 7 + [[200, 300, 100, 400]] * 6
    assert wp.analyses.changepoint(rows, **QUICK).location.idxmax() == "6"


@pytest.mark.parametrize("likelihood", ["gaussian", "multinomial"])
def test_priors_are_passed_on(likelihood):
    units = text([0] * 6 + [1] * 6)
    found = wp.analyses.changepoint(units, prior={"u2": 1}, likelihood=likelihood, **QUICK)
    assert (found.p_change, found.location["u2"]) == (1, 1)
    found = wp.analyses.changepoint(
        units, multiple=True, prior=[0, 0, 1], likelihood=likelihood, **QUICK
    )
    assert found.n_changes[2] == pytest.approx(1)
    with pytest.raises(wp.InputError, match="no prior 'zeta'"):
        wp.analyses.mixture(units, priors={"zeta": 1}, likelihood=likelihood)


@pytest.mark.parametrize("command", ["cluster", "segment", "changepoint"])
def test_adjust_keeps_a_genre_from_passing_for_a_hand(command, tmp_path):
    hands, genres = np.repeat([0, 1], 8), np.tile([0, 0, 1, 1], 4)
    rng = np.random.default_rng(0)
    styles = rng.normal(0, 0.4, (2, 150))[hands] + rng.normal(0, 0.6, (2, 150))[genres]
    for at, rates in enumerate(np.exp(styles) / np.arange(3, 153)):
        words = rng.choice(WORDS, 3000, p=rates / rates.sum())
        (tmp_path / f"u{at}.txt").write_text(" ".join(words))
    rows = (f"u{at},{['tale', 'essay'][genre]}" for at, genre in enumerate(genres))
    (tmp_path / "metadata.csv").write_text("id,genre\n" + "\n".join(rows))
    options = (
        "--adjust",
        "genre",
        "--priors",
        "effect=2,1",
        "--draws",
        "100",
        "--seed",
        "1",
        "--json",
    )
    found = json.loads(run(command, tmp_path, *options).stdout)
    if command == "changepoint":
        assert found["p_change"] * found["location"]["u7"] > 0.5
    else:
        assert right(pd.Series(found.get("division") or found["labels"]), hands, matched=True) == 1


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
    drawn = wp.load(tmp_path / "out" / "fit.nc")["posterior"]["n_hands"]
    assert found["n_hands"]["2"] == pytest.approx(float((drawn == 2).mean()))
    assert found["p_several_hands"] == 1 - found["n_hands"]["1"]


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
        ({"separation": 0}, "separation must be from"),
        ({"hands": 20}, "20 hands cannot have written 19 units"),
        ({"hands": 0}, "number of hands"),
        ({"adjust": "year"}, "no 'year'"),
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
    assert found.p_several_hands > 0.7  # Each is as faint as one author's voices often are.
    truth = (np.arange(len(found.division)) < last).tolist()
    assert right(found.division, truth, matched=True) > 0.95


@pytest.mark.slow
def test_the_chapters_of_the_gilded_age(corpora):
    case = collaboration("Gilded Age", None)
    found = wp.analyses.segment(case.texts, corpora / "gilded_age" / "known", **QUICK)
    assert right(found.probabilities.idxmax(axis=1), case.truth) >= 0.96


def test_a_continuation_is_found_though_another_division_explains_more():
    found = wp.analyses.segment(wp.datasets.roman_de_la_rose(), **QUICK)
    assert found.summary()["last"].tolist() == ["unit_022", "unit_113"]
    assert found.p_division > 0.5
