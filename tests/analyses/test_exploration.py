"""Each figure of explore against its definition, computed here from the words themselves."""

import json
import shlex
from collections import Counter
from functools import cache
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from scipy.cluster.hierarchy import linkage, to_tree

import wordprint as wp
from tests.support import styles
from tests.support.commands import run
from tests.support.newick import read_newick, supports
from wordprint.exploration import ordination
from wordprint.text import read_table

TEXTS = styles.collection()
NAMES = list(TEXTS)
TALLIES = pd.DataFrame([Counter(text.split()) for text in TEXTS.values()], NAMES).fillna(0)
TALLIES = TALLIES[sorted(TALLIES, key=lambda word: (-TALLIES[word].sum(), word))].astype(int)
RATES = TALLIES.div(TALLIES.sum(axis=1), axis=0)


def by_definition(distance, words):
    rates = RATES[words].to_numpy()
    z = (rates - rates.mean(axis=0)) / rates.std(axis=0, ddof=1)
    counts = TALLIES[words].to_numpy()
    n = len(words)
    formula = {
        "delta": lambda i, j: np.mean(abs(z[i] - z[j])),
        "cosine-delta": lambda i, j: 1 - z[i] @ z[j] / np.sqrt((z[i] @ z[i]) * (z[j] @ z[j])),
        "eder": lambda i, j: np.mean(abs(z[i] - z[j]) * (n - np.arange(1, n + 1) + 1) / n),
        "manhattan": lambda i, j: sum(abs(rates[i] - rates[j])),
        "minmax": lambda i, j: (
            1 - rates[[i, j]].min(axis=0).sum() / rates[[i, j]].max(axis=0).sum()
        ),
        "hc": lambda i, j: max(wp.higher_criticism(counts[i], counts[j]).score, 0),
    }[distance]
    square = np.zeros((len(NAMES), len(NAMES)))
    for i, j in combinations(range(len(NAMES)), 2):
        square[i, j] = square[j, i] = formula(i, j)
    return square


def groups_of(square):
    _, nodes = to_tree(linkage(square[np.triu_indices(len(square), 1)], "ward"), rd=True)
    return [frozenset(NAMES[at] for at in node.pre_order()) for node in nodes[len(NAMES) :]]


@cache
def explored(distance="delta"):
    ranges = {"consensus_top": "10:50:20", "consensus_culling": [0, 1]}
    return wp.analyses.explore(TEXTS, distance=distance, top=30, jobs=1, **ranges)


@pytest.mark.parametrize("distance", ["delta", "cosine-delta", "eder", "manhattan", "minmax", "hc"])
def test_distances_consensus_and_network_follow_their_definitions(distance):
    found = explored(distance).to_dict()
    assert found["documents"] == NAMES
    expected = by_definition(distance, list(TALLIES)[:30])
    np.testing.assert_allclose(found["distances"], expected, atol=1e-7)
    assert set(supports(found["newick"])) == set(groups_of(expected))

    everywhere = [word for word in TALLIES if TALLIES[word].all()]
    lists = {tuple(words[:top]) for words in (list(TALLIES), everywhere) for top in (10, 30, 50)}
    assert 3 < len(lists) == found["n_trees"] < 6
    squares = [by_definition(distance, list(words)) for words in lists]
    tally = Counter(group for square in squares for group in groups_of(square))
    majority = {group: n / len(lists) for group, n in tally.items() if 2 * n > len(lists)}
    assert supports(found["consensus"]) == pytest.approx(majority, abs=1e-4)

    if distance != "hc":  # Whose scores tie, so that rounding would choose the neighbours.
        weights = Counter()
        for square in squares:
            for name, row in zip(NAMES, square, strict=True):
                for weight, other in zip((3, 2, 1), np.argsort(row)[1:], strict=False):
                    weights[frozenset({name, NAMES[other]})] += weight / len(lists)
        edges = explored(distance).edges.itertuples()
        assert {frozenset({e.Source, e.Target}): e.Weight for e in edges} == pytest.approx(weights)


def leading(matrix):
    values, vectors = np.linalg.eigh(matrix)
    return values[:-3:-1], vectors[:, :-3:-1]


def assert_same_axes(found, expected):
    found = np.asarray(found)
    np.testing.assert_allclose(found, expected * np.sign((found * expected).sum(axis=0)), atol=1e-7)


@pytest.mark.parametrize("covariance", [False, True])
@pytest.mark.parametrize("solved_whole", [500, 3])
def test_both_maps_are_the_eigenvectors_of_their_definitions(covariance, solved_whole, monkeypatch):
    monkeypatch.setattr(ordination, "_MOST_SOLVED_WHOLE", solved_whole)
    found = wp.analyses.explore(TEXTS, top=30, covariance=covariance, jobs=1)
    rates = RATES.iloc[:, :30]
    table = ((rates - rates.mean()) / (1 if covariance else rates.std())).to_numpy()
    values, vectors = leading(np.cov(table.T))
    assert_same_axes(found.pca.loadings, vectors)
    assert_same_axes(found.to_dict()["components"], table @ vectors)
    assert found.pca.explained == pytest.approx(values / np.trace(np.cov(table.T)))

    centring = np.eye(9) - 1 / 9
    values, vectors = leading(-centring @ by_definition("delta", list(rates)) ** 2 @ centring / 2)
    assert_same_axes(found.to_dict()["scaling"], vectors * np.sqrt(values))


@pytest.mark.parametrize("as_counts", [False, True])
def test_the_errors_of_independent_words_are_the_multinomials(as_counts):
    found = wp.analyses.explore(wp.count(TEXTS) if as_counts else TEXTS, top=30, random_seed=1)
    rates = RATES.iloc[:, :30]
    weights = found.pca.loadings.div(rates.std(), axis=0).to_numpy()
    variances = (rates @ weights**2 - (rates @ weights) ** 2).div(TALLIES.sum(axis=1), axis=0)
    ratios = found.pca.points[["se_x", "se_y"]].to_numpy() ** 2 / variances.to_numpy()
    # Each is a chi-square with 19 degrees of freedom, over 19.
    assert abs(ratios.mean() - 1) < 4 * np.sqrt(2 / 19 / ratios.size)


def test_the_scalings_errors_are_those_of_new_texts_added_to_the_map():
    found = explored("manhattan")
    rates = RATES.iloc[:, :30].to_numpy()
    points = found.mds.points[["x", "y"]].to_numpy()
    rng = np.random.default_rng(0)
    variances = []
    for at, (length, own) in enumerate(zip(TALLIES.sum(axis=1), RATES.to_numpy(), strict=True)):
        new = rng.multinomial(length, own, 500)[:, :30] / length
        squares = abs(new[:, None] - rates).sum(axis=2) ** 2
        squares[:, at] = 0
        variances.append(np.linalg.lstsq(-2 * points, squares.T)[0].var(axis=1))
    ratios = found.mds.points[["se_x", "se_y"]].to_numpy() ** 2 / variances
    assert abs(ratios.mean() - 1) < 4 * np.sqrt(2 / 19 / ratios.size)


def test_a_text_whose_words_come_in_bursts_has_a_larger_error():
    bursty = TEXTS | {NAMES[0]: " ".join(sorted(TEXTS[NAMES[0]].split()))}
    errors = wp.analyses.explore(bursty, top=30, jobs=1).pca.points["se_x"]
    assert errors.iloc[0] > 3 * explored().pca.points["se_x"].iloc[0]
    np.testing.assert_allclose(errors[1:], explored().pca.points["se_x"][1:])


def test_stylos_percentages_give_the_same_distances_and_no_errors(tmp_path):
    path = tmp_path / "table_with_frequencies.txt"
    rows = [" ".join([f'"{word}"', *map(repr, 100 * RATES[word])]) for word in RATES]
    path.write_text("\n".join([" ".join(f'"{name}"' for name in NAMES), *rows]))
    for source in (path, RATES, 100 * RATES):
        for distance in ("delta", "eder", "manhattan"):
            found = wp.analyses.explore(source, top=30, distance=distance)
            np.testing.assert_allclose(found.distances, explored(distance).distances, rtol=1e-8)
    assert found.pca.points["se_x"].isna().all()
    assert "no sampling error" in found.trust
    assert "need counts" in run("explore", path, "--distance", "hc", status=2).stderr


def test_a_table_of_percentages_keeps_its_authors_and_a_stray_fraction_is_not_one(tmp_path):
    (100 * RATES).assign(author=list("XYZ" * 3)).to_csv(tmp_path / "table.csv")
    assert wp.analyses.explore(tmp_path / "table.csv").authors.tolist() == list("XYZ" * 3)
    with pytest.raises(wp.InputError, match="is fractional"):
        wp.analyses.explore(pd.DataFrame([[60, 40], [58, 4.2], [30, 70]]))


def test_each_kind_of_feature_has_its_own_top():
    found = wp.analyses.explore(TEXTS, features="words+chars:2", top=8, culling=1, drop=["bal"])
    expected = wp.count(TEXTS, "words+chars:2", top=8, culling=1, drop=["bal"])
    assert set(found.frequencies) == set(expected.features)


AWKWARD = ["O'Brien (1st ed.), I", 'the "fair" copy [B]; $1$', "a & <b> 50%", "Толстой_Война"]


@pytest.mark.slow
def test_names_survive_every_file(tmp_path):
    folder = styles.write(tmp_path / "texts", dict(zip(AWKWARD, TEXTS.values(), strict=False)))
    genres = ["verse, lyric", "prose", "prose", "drama"]
    table = pd.DataFrame({"File": AWKWARD, "Genre": genres, "decade": [1850, 1860, 1850, 1870]})
    table.to_csv(tmp_path / "about.csv", index=False)
    out = tmp_path / "out"
    options = ["--metadata", tmp_path / "about.csv", "--color", "genre", "--marker", "decade"]
    printed = json.loads(run("explore", folder, *options, "--json", "--out", out).stdout)
    names = printed["documents"]
    assert sorted(names) == sorted(AWKWARD)

    for name in ("dendrogram", "consensus"):
        assert set(read_newick((out / f"{name}.nwk").read_text("utf-8")).leaves()) == set(names)
    distances = pd.read_csv(out / "distances.csv", index_col=0)
    assert list(distances.index) == list(distances.columns) == names
    np.testing.assert_allclose(distances, printed["distances"], rtol=1e-12)
    edges = read_table(out / "edges.csv")
    assert {*edges["Source"], *edges["Target"]} == set(names)
    graph = ElementTree.parse(out / "network.graphml")
    nodes = {n.get("id"): {data.text for data in n} for n in graph.findall(".//{*}node")}
    assert nodes[AWKWARD[0]] == {AWKWARD[0], "verse, lyric", "1850"}
    assert set(nodes) == set(names)
    assert len(graph.findall(".//{*}edge")) == len(edges)

    for figure in ("dendrogram", "consensus", "pca", "loadings", "mds", "network"):
        assert (out / f"{figure}.pdf").read_bytes().startswith(b"%PDF")
        assert imread(out / f"{figure}.png").shape[1] > 1500
        written = {each.text for each in ElementTree.parse(out / f"{figure}.svg").iter()}
        assert figure == "loadings" or written >= {*names, *genres, "1870"}
    record = json.loads((out / "run.json").read_text("utf-8"))
    assert json.loads(run(*shlex.split(record["command"])[1:], "--json").stdout) == printed


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("distance", ["delta", "cosine-delta", "minmax", "hc"])
def test_three_texts_of_which_two_are_copies_are_enough(distance):
    texts = {"a": TEXTS[NAMES[0]], "copy": TEXTS[NAMES[0]], "b": TEXTS[NAMES[4]]}
    with pytest.warns(wp.InputWarning, match="exact duplicates"):
        found = wp.analyses.explore(texts, distance=distance, jobs=1)
    assert found.distances.at["a", "copy"] == pytest.approx(0, abs=1e-12)
    assert found.consensus.groups()[0] == ["a", "copy"]
    assert np.isfinite([found.pca.points, found.mds.points]).all()


@pytest.mark.parametrize(
    ("n_texts", "options", "message"),
    [
        (2, "", "2 usable documents, and a tree or a map needs at least three"),
        (3, "--colour genre", "no column 'genre': its columns are id, author, year"),
        (3, "--distance euclid", "Choose from delta, cosine-delta"),
        (3, "--linkage nj", "Choose from ward"),
        (3, "--consensus-top 100:10:5", "FROM:TO:STEP"),
        (3, "--consensus-top 2.5", "whole numbers"),
        (3, "--consensus-culling 20", "give 0.2"),
        (3, "--consensus-strength 0.3", "from 0.5 to 1"),
        (3, "--top 1", "2 or more"),
        (3, "--overlap 100", "--block"),
        (3, "--block 100 --overlap 100", "smaller than the block"),
        (3, "--samples 2", "--sample WORDS"),
        (3, "--sample 5000", "the longest has 1,340"),
    ],
)
def test_bad_input_gets_one_message(tmp_path, n_texts, options, message):
    folder = styles.write(tmp_path / "texts", dict(list(TEXTS.items())[:n_texts]))
    rows = "".join(f"{name},Ann,1900\n" for name in NAMES)
    (folder / "metadata.csv").write_text(f"id,author,year\n{rows}")
    outcome = run("explore", folder, *options.split(), status=2)
    assert message in outcome.stderr
    assert not outcome.stdout


def test_texts_that_do_not_differ_are_refused():
    with pytest.raises(wp.InputError, match="the same frequencies"):
        wp.analyses.explore([[10, 20], [20, 40], [30, 60]])


def test_blocks_are_not_flattered_by_their_own_text():
    with pytest.warns(wp.InputWarning, match="incomplete"):
        found = wp.analyses.explore(TEXTS, block=600, overlap=400, jobs=1)
    assert found.distances.index[1] == "Author_work0_words_201-800"
    n = sum((len(text.split()) - 400) // 200 for text in TEXTS.values())
    assert f"For {n} of the {n} whose author" in found.answer
    relabelled = dict(zip(NAMES, "XYZXYZXYZ", strict=True))
    with pytest.warns(wp.InputWarning, match="incomplete"):
        found = wp.analyses.explore(TEXTS, block=600, overlap=400, metadata=relabelled, jobs=1)
    assert f"For 0 of the {n}" in found.answer


def test_a_real_table_from_stylo_is_explored(corpora):
    path = corpora / "user_files" / "stylo_table_with_frequencies_verona.txt"
    rates = wp.read_frequencies(path).iloc[:, :100]
    z = ((rates - rates.mean()) / rates.std()).to_numpy()
    found = wp.analyses.explore(path, top=100)
    np.testing.assert_allclose(found.distances, abs(z[:, None] - z).mean(axis=2), atol=1e-9)
