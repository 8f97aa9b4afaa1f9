"""Each figure of contrast against its definition, computed here from the words themselves."""

import json
from collections import Counter
from functools import cache

import lxml.html
import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

import wordprint as wp
from tests.support import styles
from tests.support.commands import run
from wordprint.exploration import contrasts
from wordprint.exploration.markers import marker_shares
from wordprint.report import render_report

TEXTS = styles.collection(3, 4)
A, B, C = ({k: v for k, v in TEXTS.items() if k.startswith(letter)} for letter in "ABC")


def blocks_of(texts, size=100):
    words = [text.split() for text in texts.values()]
    return [set(w[at : at + size]) for w in words for at in range(0, len(w) - size + 1, size)]


def zeta_of(a, b):
    first, second = blocks_of(a), blocks_of(b)
    words = {word for text in (a | b).values() for word in text.split()}
    return {w: np.mean([w in x for x in first]) - np.mean([w in x for x in second]) for w in words}


@cache
def contrasted():
    return wp.analyses.contrast(A, B, third=C, block=100, n_markers=60, random_seed=1, jobs=1)


def test_zeta_is_the_difference_of_the_shares_of_blocks(tmp_path):
    folders = [styles.write(tmp_path / name, texts) for name, texts in (("a", A), ("b", B))]
    printed = json.loads(run("contrast", *folders, "--block", 100, "--json").stdout)
    assert printed["zeta"] == pytest.approx(zeta_of(A, B))
    assert printed["groups"] == ["a", "b"]
    assert all(
        low <= printed["zeta"][w] <= high for w, (low, high) in printed["zeta_intervals"].items()
    )


def test_groups_may_be_values_of_any_column(tmp_path):
    folder = styles.write(tmp_path / "texts", TEXTS)
    decades = {"A": 1850, "B": 1860, "C": 1870}
    about = pd.DataFrame({"decade": [decades[name[0]] for name in TEXTS]}, list(TEXTS))
    found = wp.analyses.contrast(
        1850, 1860, corpus=folder, column="Decade", metadata=about, block=100, marker="author"
    )
    assert found.zeta["zeta"].to_dict() == pytest.approx(zeta_of(A, B))
    printed = run("contrast", "buthor", "Author", "--corpus", folder, "--block", 100, "--json")
    assert json.loads(printed.stdout)["zeta"] == pytest.approx(zeta_of(B, A))


def test_log_ratios_have_the_jackknifes_interval_over_works():
    word = styles.WORDS[1]
    estimates, variances, freedoms = [], [], []
    for group in (A, B):
        uses = np.array([text.split().count(word) for text in group.values()])
        lengths = np.array([len(text.split()) for text in group.values()])
        estimates.append(np.log((uses.sum() + 0.5) / lengths.sum()))
        left_out = np.log((uses.sum() - uses + 0.5) / (lengths.sum() - lengths))
        variances.append(
            max(3 / 4 * sum((left_out - left_out.mean()) ** 2), 1 / (uses.sum() + 0.5))
        )
        freedoms.append(lengths.sum() ** 2 / sum(lengths**2) - 1)
    freedom = sum(variances) ** 2 / sum(np.square(variances) / freedoms)
    ratio = estimates[0] - estimates[1]
    expected = ratio, *stats.t.interval(0.95, freedom, ratio, np.sqrt(sum(variances)))
    found = contrasted().log_ratios.loc[word, ["log_ratio", "lower", "upper"]]
    assert list(found) == pytest.approx(expected)


def test_higher_criticisms_words_are_those_of_the_pooled_groups():
    pooled = [Counter(" ".join(group.values()).split()) for group in (A, B)]
    expected = wp.higher_criticism(*map(dict, pooled)).table["pvalue"]
    assert contrasted().criticism["pvalue"].to_dict() == pytest.approx(expected.to_dict())


def test_a_name_in_one_work_is_significant_by_words_but_not_by_works():
    named = A | {"Author_work0": A["Author_work0"].replace(" bal ", " bal emma ")}
    found = wp.analyses.contrast(named, B, block=100, random_seed=1)
    emma = found.criticism.loc["emma"]
    assert emma["pvalue"] < 1e-20
    assert emma["lower"] < 0 < emma["upper"]
    assert found.zeta.at["emma", "lower"] < 0
    drawn = 1 - 0.75**4
    assert abs(emma["reselected"] - drawn) < 4 * np.sqrt(drawn * (1 - drawn) / 200)


def test_parts_of_a_work_count_as_one_when_a_column_names_it():
    halves = {
        f"{name}-{half}": " ".join(text.split()[500 * half : 500 * half + 500])
        for name, text in (A | B).items()
        for half in (0, 1)
    }
    about = pd.DataFrame({"book": [name[:-2] for name in halves]}, list(halves))
    whole = {name: " ".join(text.split()[:1000]) for name, text in (A | B).items()}
    expected = wp.analyses.contrast("Author", "Buthor", corpus=whole, block=100)
    options = {"corpus": halves, "block": 100, "metadata": about, "works": "book"}
    found = wp.analyses.contrast("Author", "Buthor", **options)
    pd.testing.assert_frame_equal(found.zeta, expected.zeta)
    pd.testing.assert_frame_equal(found.log_ratios, expected.log_ratios)


@pytest.mark.parametrize("n_works", [4, 30])
def test_intervals_cover_when_works_differ_and_binomial_ones_would_not(n_works):
    rng = np.random.default_rng(0)
    n_features, n_blocks = 4000, 40

    def group(a, b):
        totals = rng.binomial(n_blocks, rng.beta(a, b, (n_works, n_features)))
        return contrasts.Works(sparse.csc_array(totals), np.full(n_works, float(n_blocks)))

    groups = group(3, 2), group(1, 4)
    found = contrasts.zeta(*groups)
    error = np.sqrt(0.95 * 0.05 / n_features)
    assert 0.95 - 4 * error < np.mean((found["lower"] < 0.4) & (found["upper"] > 0.4)) < 0.995
    by_blocks = 1.96 * np.sqrt((0.6 * 0.4 + 0.2 * 0.8) / (n_works * n_blocks))
    assert np.mean(abs(found["zeta"] - 0.4) < by_blocks) < 0.6


def test_a_block_is_placed_by_markers_chosen_without_its_work():
    def shares(block, zeta):
        sides = [w for w in zeta if zeta[w] > 0], [w for w in zeta if zeta[w] < 0]
        return [np.mean([word in block for word in side]) for side in sides]

    placed = contrasted().markers[["markers_a", "markers_b"]]
    assert list(placed.loc["Cuthor_work0_1"]) == pytest.approx(
        shares(blocks_of(C)[0], zeta_of(A, B))
    )
    others = (dict(list(group.items())[1:]) for group in (A, B))  # A fold takes one of each.
    expected = shares(blocks_of(A)[0], zeta_of(*others))
    assert list(placed.loc["Author_work0_1"]) == pytest.approx(expected)
    assert contrasted().zeta["zeta"].to_dict() == pytest.approx(zeta_of(A, B))


def test_groups_that_do_not_differ_are_not_parted():
    same = {f"text{work}": styles.text(0, work) for work in range(24)}
    first, second = (dict(list(same.items())[at::2]) for at in (0, 1))
    assert "no better than chance" in wp.analyses.contrast(first, second, block=100).answer
    assert "chance" not in contrasted().answer


def test_a_work_that_is_in_both_groups_is_held_out_of_both():
    present = sparse.csr_array(np.array([[1.0, 0], [1, 0], [0, 1], [1, 0]]))
    shares, held_out = marker_shares(present, np.array([0, 0, 1, 1]), np.array([0, 1, 0, 2]), 1)
    assert held_out
    assert not shares[[0, 2]].any()  # Without work 0 the groups are alike, and have no markers.


def test_a_text_that_fills_no_block_is_named_but_a_remainder_is_no_warning():
    assert not wp.analyses.contrast(A, B, block=130).warnings
    with pytest.warns(wp.InputWarning, match="all of note .*shorter than a block"):
        wp.analyses.contrast(A | {"note": "a few words"}, B, block=130)


def test_examples_come_from_the_group_that_prefers_the_word():
    report, _ = contrasted()._contents(None, with_text=True)
    page = lxml.html.fromstring(render_report(report).encode("utf-8"))
    for words, author in zip(page.xpath("//dl[@class='words']"), "AB", strict=False):
        assert words.xpath("dd[1]//mark/text()") == words.xpath("dt[1]/bdi/text()") * 2
        assert {name[0] for name in words.xpath(".//cite/bdi/text()")} == {author}


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_one_work_has_no_interval_and_files_may_share_a_name(tmp_path):
    for name, text in (("a", A["Author_work0"]), ("b", B["Buthor_work0"])):
        styles.write(tmp_path / name, {"book": text})
    outcome = run("contrast", tmp_path / "a", tmp_path / "b", "--block", 100, "--json")
    printed = json.loads(outcome.stdout)
    assert "a has one work, so there are no intervals" in outcome.stderr
    assert printed["zeta_intervals"] == printed["log_ratio_intervals"] == {}
    assert {block["work"] for block in printed["markers"]} == {"a/book", "b/book"}


@pytest.mark.filterwarnings("ignore:Blocks of")
def test_the_rows_of_tables_are_blocks():
    counts = wp.count(wp.read_corpus(A | B).blocks(100))
    found = wp.analyses.contrast("Author", "Buthor", corpus=counts)
    expected = contrasted().zeta.loc[found.zeta.index, "zeta"]
    assert found.zeta["zeta"].to_dict() == pytest.approx(expected.to_dict())
    assert "4 and 4 works" in found.trust


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a empty", "empty is empty"),
        ("a a", "the same texts"),
        ("Author Buthor", "--corpus DIR"),
        ("Author Nobody --corpus a", "'Nobody' is empty: no text has that author. The values are"),
        ("Author author --corpus a", "only once"),
        ("x y --corpus a --column genre", "no metadata table in which to find the column 'genre'"),
        ("a short --column genre", "--corpus DIR"),
        ("a short --block 500", "'short' is empty: none of its texts fills a block of 500"),
    ],
)
def test_bad_input_gets_one_message(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    for name, texts in {"a": A, "empty": {}, "short": {"note": styles.text(1, 0, 300)}}.items():
        styles.write(tmp_path / name, texts)
    assert message in run("contrast", *arguments.split(), status=2).stderr


@pytest.mark.filterwarnings("ignore:Blocks of")
def test_upon_marks_hamilton_and_the_disputed_papers_lie_with_madison(corpora):
    papers = corpora / "federalist"
    found = wp.analyses.contrast("Hamilton", "Madison", third="disputed", corpus=papers)
    assert found.zeta.index[0] == "upon"
    assert found.zeta.at["upon", "lower"] > 0.4
    assert found.markers.query("group == 'disputed'")["side"].mode()[0] == "Madison"
