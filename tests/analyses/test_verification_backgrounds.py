"""`verify` with a built-in background or none, and over a canon."""

import json

import numpy as np
import pandas as pd
import pytest

import wordprint as wp
from tests.support.authors import write
from tests.support.commands import run
from tests.support.problems import in_greek, write_problems
from wordprint.analyses import same_author, verify
from wordprint.analyses.verdicts.odds import chance, odds, with_bounds
from wordprint.errors import InputError
from wordprint.population import builtin

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.WordprintWarning")
RUN = {"random_seed": 0, "jobs": 1}
CANON = write([20, 21], [6, 1], 1000, seed=1)
KNOWN, UNKNOWN = CANON.select(slice(5)), CANON.select([5, 6])


def like(name, n_texts, seed=0):
    """Return texts of words drawn at the rates of a built-in background."""
    rates, rng = builtin.common_words(builtin.load(name)), np.random.default_rng(seed)
    drawn = rng.choice(rates.index, (n_texts, 600), p=rates / rates.sum())
    return {f"text{seed}{at}": " ".join(words) for at, words in enumerate(drawn)}


def in_folder(texts, folder):
    folder.mkdir()
    for name, text in zip(texts.ids, texts.texts, strict=True):
        (folder / f"{name}.txt").write_text(text, "utf-8")
    return folder


@pytest.fixture(scope="module")
def background():
    return wp.Background.fit(write(range(16), 3), **RUN)


@pytest.mark.parametrize("name", ["german_plays", "italian_novels"])
def test_the_likest_built_in_background_is_chosen_and_named(name, tmp_path):
    found = verify(like(name, 2), like(name, 1, seed=1))
    assert found.to_dict()["background"] == name
    assert name in found.trust
    assert builtin.SOURCES[name] in found.methods
    assert found.results.equals(verify(like(name, 2), like(name, 1, seed=1), name).results)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"fold": "accents"}, "without fold accents"),
        ({"top": 50}, "without top"),
        ({"features": "chars:3"}, "without features"),
    ],
)
def test_options_that_a_built_in_background_cannot_obey(options, reason):
    sides = like("german_plays", 3), like("german_plays", 1, seed=1)
    found = verify(*sides, **options)
    assert found.background is None
    assert reason in found.warnings[0]
    with pytest.raises(InputError, match=next(iter(options))):
        verify(*sides, "german_plays", **options)


def test_a_folder_with_a_built_in_name_is_used_and_that_is_said(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    in_folder(write(range(3), 1), tmp_path / "latin_prose")
    found = verify(KNOWN, UNKNOWN, "latin_prose", **RUN)
    assert found.background.summary()["texts"].item() == 3
    assert "not the built-in one" in found.warnings[0]
    assert found.to_dict()["background"].startswith(".")
    (tmp_path / "latin_prose").rename("none")
    found = verify(KNOWN, UNKNOWN, "none")
    assert found.background is None
    assert "is a keyword" in found.warnings[0]


@pytest.mark.parametrize("as_table", [False, True])
def test_where_none_fits_the_texts_at_hand_give_a_weak_answer(as_table):
    texts = wp.count(CANON) if as_table else CANON
    found = verify(texts.select(slice(5)), texts.select([5, 6]), **RUN)
    assert "only the texts at hand" in found.warnings[0]
    assert found.to_dict()["background"] is None
    own, stranger = found.results["bayes_factor"]
    assert 1 / 5 < stranger < 1 / 2 < own < 5
    asked = verify(texts.select(slice(5)), texts.select([5, 6]), None, **RUN)
    assert asked.warnings == []
    assert asked.results.equals(found.results)


def test_one_text_against_one_is_no_evidence(tmp_path):
    folder = in_folder(CANON, tmp_path / "texts")
    pair = folder / "A20_s1t0.txt", folder / "A21_s1t0.txt"
    printed = run("verify", *pair, "--background", "none", "--json", "--out", tmp_path / "run")
    (case,) = json.loads(printed.stdout)["results"]
    assert (case["bayes_factor"], case["p_same_author"]) == (1, 0.5)
    assert "no evidence either way" in (tmp_path / "run" / "report.html").read_text("utf-8")


def test_another_language_is_no_evidence_without_a_background_either():
    case = verify(KNOWN, {"greek": in_greek(UNKNOWN.texts[0])}, None).results.iloc[0]
    assert (case["doubt"], case["bayes_factor"]) == ("language", 1)


def test_many_problems_are_each_other_s_background_but_their_truth_is_not_read(tmp_path):
    truth = write_problems(tmp_path, range(100, 120)) / "truth.txt"
    found = verify(tmp_path, background=None, **RUN)
    assert set(found.results["background"]) == {"the other problems"}
    assert "known texts of the others" in found.trust
    assert found.metrics["auc"].item() > 0.85
    truth.unlink()
    without = verify(tmp_path, background=None, **RUN)
    assert without.results["bayes_factor"].equals(found.results["bayes_factor"])


def test_each_text_is_weighed_as_it_would_be_against_the_others(background):
    found = verify(CANON, background=background, each=True)
    assert found.results.index.tolist() == list(CANON.ids)
    assert "The least like the others is A21_s1t0" in found.answer
    for at in (0, 6):
        alone = verify(CANON.select(np.arange(7) != at), CANON.select([at]), background)
        assert alone.similarities.to_numpy()[0] == pytest.approx(found.similarities.iloc[at], 1e-3)
    assert found.plot().get_yticklabels()[0].get_text() == "A21_s1t0"


def test_the_command_finds_the_stranger_without_a_background(tmp_path):
    canon = in_folder(CANON, tmp_path / "canon")
    assert "A21_s1t0 is unlike the rest" in run("verify", canon, "--each").stdout
    printed = run("verify", canon, "--each", "--json").stdout
    results = pd.DataFrame(json.loads(printed)["results"]).set_index("document")
    assert len(results) == 7
    assert results["bayes_factor"].idxmin() == "A21_s1t0"


def test_a_factor_that_its_cap_held_back_is_shown_as_a_bound(tmp_path):
    twins = write([20], 2, 2000, seed=1, subject=0)
    sides = twins.select([0]), twins.select([1]), wp.Background.fit(write(range(6), 2), **RUN)
    for found in (verify(*sides), same_author(*sides)):
        row = found.summary().iloc[0]
        assert row["capped"]
        assert "by at least" in found.answer
        assert "> " in repr(found)
        assert f"{row['upper']:.3f}  " not in repr(found)
        assert "a bound" in found.plot().get_legend().get_texts()[-1].get_text()


def test_bounds_are_rounded_so_that_they_stay_true():
    columns = ["p_same_author", "bayes_factor", "lower", "upper", "capped"]
    rows = [[0.7499, 2.9999, 2, 3, True], [0.2501, 0.33341, 0.3, 1, True], [0.6, 1.5, 1, 2, False]]
    table = pd.DataFrame(rows, columns=columns).astype({"lower": float, "upper": float})
    assert with_bounds(table)["bayes_factor"].tolist() == ["> 2.999", "< 0.334", "1.500"]
    assert with_bounds(table)["lower"].isna().tolist() == [True, True, False]
    assert odds(table.iloc[0]) == odds(table.iloc[1]) == "at least 2.9 to 1"
    assert (chance(table.iloc[0]), chance(table.iloc[1])) == ("at least 0.74", "at most 0.26")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"each": True}, "takes no unknown text"),
        ({"each": True, "unknown": None, "known": UNKNOWN}, "three or more"),
        ({"background": "german_novel"}, "german_novels"),
        ({"header_authors": True}, "background's texts"),
    ],
)
def test_bad_input_is_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        verify(**{"known": KNOWN, "unknown": UNKNOWN} | arguments)


def test_a_shared_genre_does_not_pass_for_a_shared_author(corpora):
    oz = wp.read_corpus(corpora / "oz")
    found = verify(oz.select(slice(5)), oz.select(["Baum_955", "Thompson_RoyalBook"]))
    assert found.to_dict()["background"] == "english_novels"
    assert found.results["doubt"].tolist() == ["", "remote"]
    baum, thompson = found.results["bayes_factor"]
    assert thompson < 3 < baum
    canon = oz.select([*oz.ids[:5], "Thompson_RoyalBook"])
    assert "each other than like Thompson_RoyalBook" in verify(canon, each=True).answer


def test_the_command_saves_a_background_and_says_what_it_could_not_learn(tmp_path):
    options = ("--out", tmp_path / "own.npz", "--seed", 0, "--jobs", 1, "--json")
    others = in_folder(write(range(10), 1, 1000), tmp_path / "others")
    printed = json.loads(run("background", others, *options).stdout)
    assert printed["parts"][0]["texts"] == 10
    assert any("second work" in warning for warning in printed["warnings"])
    (population,) = wp.Background.load(tmp_path / "own.npz")._populations
    assert len(population.spaces) == 1
    saved, direct = (verify(KNOWN, UNKNOWN, each, **RUN) for each in (tmp_path / "own.npz", others))
    assert saved.results.equals(direct.results)
    assert "_populations" not in vars(direct.background)  # They were not counted in vain.
    assert "Name a file" in run("background", others, "--out", tmp_path, status=2).stderr


def test_a_saved_background_never_counts_the_words_that_were_dropped(tmp_path):
    others = in_folder(write(range(10), 1, 1000), tmp_path / "others")
    options = ("--drop", "ban,bar", "--seed", 0, "--jobs", 1)
    run("background", others, "--out", tmp_path / "own.npz", *options)
    (population,) = wp.Background.load(tmp_path / "own.npz")._populations
    assert population.features.isin(["ban", "bar", "bas"]).sum() == 1
    saved = verify(KNOWN, UNKNOWN, tmp_path / "own.npz", **RUN)
    assert saved.results.equals(verify(KNOWN, UNKNOWN, others, drop="ban,bar", **RUN).results)
    assert not saved.results.equals(verify(KNOWN, UNKNOWN, others, **RUN).results)
