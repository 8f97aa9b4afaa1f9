"""Rates, shares of the evidence, dropped words, and what a saved run holds."""

import json

import lxml.html
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import wordprint as wp
from tests.support.authors import write
from tests.support.commands import run
from tests.support.prose import passage, write_authors
from wordprint.analyses import attribute, explore, verify
from wordprint.analyses.common.dropping import names_in
from wordprint.analyses.scrutiny import rates, shading
from wordprint.text import Corpus, read_table
from wordprint.verification.scores import Scorer, Trials

pytestmark = pytest.mark.filterwarnings("ignore::wordprint.WordprintWarning")
RUN = {"random_seed": 1, "jobs": 1}


def marked(mark, seed):
    """Return a text in one style for all, with a mark after every twelfth word."""
    words = passage(0, seed, 600).split()
    return " ".join(f"{word} {mark}" if at % 12 == 0 else word for at, word in enumerate(words))


def test_intervals_cover_a_rate_that_varies_between_texts():
    rng = np.random.default_rng(0)
    uses = rng.poisson(rng.gamma(4, 30 / 4, (12, 400)))
    counts = wp.Counts(
        uses, list("abcdefghijkl"), list(map(str, range(400))), lengths=[50_000] * 12
    )
    found = rates.rates(counts.features, counts, ["all"] * 12)
    np.testing.assert_allclose(found["rate"], uses.mean(axis=0) / 50)
    assert 0.88 < ((found["lower"] < 0.6) & (found["upper"] > 0.6)).mean() < 0.98


def test_a_weight_is_shared_among_the_words_that_make_it_up():
    weights = pd.Series({"so": 4.0, "tokens2:, so": 2, "punctuation:,": -1, "upon": 8})
    table = shading.shares(Corpus(["a"], ["So it is, so be it"]), weights)
    assert list(table["word"]) == ["So", "it", "is", ",", "so", "be", "it", shading.REST]
    assert list(table["share"]) == [2, 0, 0, 0, 3, 0, 0, 8]


def test_shares_add_up_to_the_cosine_that_verify_scores(monkeypatch):
    counts = wp.count(write(range(6), 3))
    table, lengths = sparse.csr_array(counts.values), counts.lengths.astype(float)
    scorer = Scorer(table[3:], np.arange(15), np.arange(15) // 3, 100)
    trials = Trials([np.array([0, 1])], [np.array([2])])
    monkeypatch.setattr("wordprint.verification.scores._standardised", lambda cosines, _: cosines)
    cosine = scorer.score(table, lengths, trials).item()
    assert scorer.shares(table, lengths, trials).sum() == pytest.approx(cosine, rel=1e-4)


def test_a_saved_run_has_the_text_its_shares_and_its_figures(analysis_of, tmp_path):
    found = analysis_of("probabilities")
    found.save(tmp_path)
    page = lxml.html.fromstring((tmp_path / "report.html").read_bytes())
    shown = {"".join(box.xpath("div//text()")) for box in page.find_class("pages")}
    assert shown == set(found.corpora[1].texts)
    shares = read_table(tmp_path / "shares.csv").astype({"share": float})
    leads = found.attributor.predictors(found.corpora[1])  # The lead's sign, by another road.
    for name, own in shares.groupby("document"):
        assert f"is {own['share'].sum():.3f}." in page.get_element_by_id("text").text_content()
        assert own["share"].sum() > 0
        assert leads.sel(document=name, predictor="words contrast").idxmax() == found.authors[name]
    table = read_table(tmp_path / "rates.csv").set_index(["feature", "group"])
    uses = found.corpora[1].texts[1].split().count("upon") / found.documents["words"]["letter"]
    assert float(table["rate"]["upon", "letter"]) == pytest.approx(1000 * uses)
    assert float(table["lower"]["upon", "Ann"]) > float(table["upper"]["upon", "Bob"])
    assert {path.name for path in (tmp_path / "figures").iterdir()} == {
        f"attribution.{kind}" for kind in ("csv", "pdf", "svg")
    }


def test_a_report_to_share_quotes_nothing_and_joins_a_folder_of_figures(tmp_path):
    (out := tmp_path / "out" / "figures").mkdir(parents=True)
    (out / "mine.pdf").write_text("mine")
    (tmp_path / "known").mkdir()
    (tmp_path / "letter.txt").write_text(passage(1, 50))
    given = write_authors(tmp_path / "known"), tmp_path / "letter.txt"
    run("attribute", *given, "--method", "delta", "--no-text", "--out", out.parent)
    page = lxml.html.fromstring((out.parent / "report.html").read_bytes())
    assert not page.xpath("//blockquote | //*[@id='text']")
    assert page.xpath("//dl[@class='words']")
    opening = passage(1, 50)[:23].encode()
    assert not [path for path in out.parent.glob("*.*") if opening in path.read_bytes()]
    assert {"mine.pdf", "attribution.svg"} <= {path.name for path in out.iterdir()}


def test_names_are_words_with_capitals_inside_sentences():
    text = "The king saw Tom, and I saw Will. Then they will go, as Tom will, to the King's king."
    assert names_in([text]) == ["tom"]


@pytest.mark.parametrize(
    ("ours", "theirs", "cause", "remedy"),
    [
        ("Tom", "Sid", "names", {"drop_names": True}),
        (";", ":", "punctuation", {"features": "words"}),
        ("colour", "color", "spelling", {"drop": "colour, color"}),
    ],
)
def test_evidence_that_is_not_style_is_named_and_can_be_left_out(ours, theirs, cause, remedy):
    known = {
        f"{who}_{at}": marked(mark, at + 9 * (who == "A"))
        for who, mark in (("A", ours), ("B", theirs))
        for at in range(3)
    }
    asked = known, {"letter": marked(ours, 50)}
    options = RUN | {"method": "multinomial", "features": "words+punctuation"}
    assert any("rests mostly on" in w and cause in w for w in attribute(*asked, **options).warnings)
    after = attribute(*asked, **(options | remedy))
    assert not any("rests mostly on" in each for each in after.warnings)
    assert not after.features["feature"].str.endswith(ours.lower()).any()


def test_verify_drops_listed_words_and_masks_names_for_a_fitted_background():
    background = write(range(10, 18), 2)
    known, letter = {"diary": write([0], 1).texts[0]}, {"letter": write([0], 1, seed=4).texts[0]}
    first = verify(known, letter, background, top=60, **RUN)
    word = first.features["feature"].iloc[0]
    after = verify(known, letter, background, top=60, drop=[word], **RUN)
    assert word not in set(after.features["feature"])
    with pytest.raises(wp.InputError, match=f"common words {word}"):
        verify(known, letter, first.background, drop=[word])
    named = [{"a": "we met Natasha there " * 60}, {"b": "she saw Natasha again " * 60}]
    asked = verify(*named, first.background, drop_names=True, **RUN)
    assert "Natasha" not in asked._asked.cases.unknown.texts[0]
    assert "1 word: natasha" in asked.methods


def test_drop_takes_words_or_a_file_and_refuses_a_missing_one(tmp_path):
    folder = write_authors(tmp_path, 1)
    (listed := tmp_path / "drop.lst").write_text("bat\nbav\n")
    for drop in ("bat,bav", "Bat bav", listed):
        printed = run("count", folder, "--output", tmp_path / "t.out", "--drop", drop, "--json")
        features = set(json.loads(printed.stdout)["features"])
        assert {"bat", "bav", "baz"} & features == {"baz"}
    assert "lost.txt" in run("explore", folder, "--drop", "lost.txt", status=2).stderr


def test_a_tree_can_be_drawn_in_full_and_named_from_metadata():
    counts = wp.count(write(range(8), 20, 150))
    metadata = pd.DataFrame({"id": counts.documents, "title": [f"t{n}" for n in range(160)]})
    options = RUN | {"consensus_top": [50], "consensus_culling": [0], "metadata": metadata}
    found = explore(counts, full_tree=True, leaves="author,title", **options)
    plt.close((ax := found.plot()).figure)
    names = {each.get_text() for each in ax.get_yticklabels()}
    assert names == {f"A{n // 20}, t{n}" for n in range(160)}
