import json
import re
from collections import Counter

import joblib
import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import sparse

from wordprint.errors import InputError, InputWarning
from wordprint.text import Corpus, Vocabulary, count
from wordprint.text.tokens import split_words
from wordprint.text.typography import running_text

TEXTS = {"a": "The cat, the dog; Tom sat.", "b": "Dog days of the extraordinary dog!"}
TAGGED = ["The/DT cats/NNS sat/VBD", "Cats/NNS and/or/CC dogs/NNS"]


def row(counts, position=0):
    return {label: n for label, n in counts.to_frame().iloc[position].items() if n}


def by_length(words):
    return [(word, "LONG" if len(word) > 3 else "SHORT") for word in words]


def test_most_frequent_words_first_and_ties_alphabetically():
    counts = count(TEXTS, top=3, other=True)
    assert list(counts.features) == ["dog", "the", "cat", "(other words)"]
    assert counts.values.tolist() == [[1, 2, 1, 2], [2, 1, 0, 3]]
    assert counts.lengths.tolist() == [6, 6]


@pytest.mark.parametrize(
    ("features", "expected"),
    [
        ("lengths", {"lengths:2": 2, "lengths:10+": 1}),
        ("punctuation", {"punctuation:,": 1, "punctuation:!": 1}),
        ("words:2", {"words2:to to": 1, "words2:to tenletters": 1}),
        (
            "tokens:2",
            {f"tokens2:{pair}": 1 for pair in ("to ,", ", to", "to tenletters", "tenletters !")},
        ),
        ("shapes:4", {f"shapes4:{run}": 1 for run in ("Aa,␣", "a,␣a", ",␣a␣", "␣a␣a", "a␣a!")}),
        ("prefixes:3", {"prefixes3:to": 2, "prefixes3:ten": 1}),
        ("suffixes:1", {"suffixes1:o": 2, "suffixes1:s": 1}),
    ],
)
def test_kinds(features, expected):
    counts = count(["To, to tenletters!"], features)
    assert row(counts) == expected
    assert counts.lengths.tolist() == [3]


def test_lengths_have_ten_columns_and_ignore_vowel_signs():
    counts = count(["किताब"], "lengths")
    assert counts.dense().tolist() == [[0, 0, 1, 0, 0, 0, 0, 0, 0, 0]]


documents = st.lists(st.text("ab é漢,", max_size=30), min_size=1, max_size=5)


@given(documents, st.sampled_from([1, 2, 4, 12]))
def test_ngrams_match_a_plain_count(texts, size):
    texts = [*texts, "a b c d e f g h i j k l m"]
    corpus = Corpus(tuple(map(str, range(len(texts)))), tuple(texts))
    counts = count(corpus, [f"words:{size}", f"chars:{size}"], min_length=0)
    prefixes = ("", "chars:") if size == 1 else (f"words{size}:", f"chars{size}:")
    for position, text in enumerate(texts):
        words, chars = split_words(text), running_text(text).replace(" ", "␣")
        expected = Counter(
            prefix + joiner.join(items[at : at + size])
            for prefix, joiner, items in zip(prefixes, (" ", ""), (words, chars), strict=True)
            for at in range(len(items) - size + 1)
        )
        assert row(counts, position) == expected


@given(st.lists(st.text("aB ,7", max_size=30), min_size=1, max_size=5), st.sampled_from([2, 5]))
def test_tokens_typed_characters_and_shapes_match_a_plain_count(texts, size):
    texts = [*texts, "B a, a a a"]
    corpus = Corpus(tuple(map(str, range(len(texts)))), tuple(texts))
    counts = count(corpus, f"tokens:{size}+typed:{size}+shapes:{size}", min_length=0)
    again = count(corpus, vocabulary=counts.vocabulary, min_length=0)
    for position, text in enumerate(texts):
        typed = "␣".join(text.split())
        runs = {
            "tokens": (" ", re.findall(r"[a-z]+|\S", text.lower())),
            "typed": ("", typed),
            "shapes": ("", re.sub("7+", "0", re.sub("a+", "a", typed)).replace("B", "A")),
        }
        expected = Counter(
            f"{kind}{size}:" + joiner.join(items[at : at + size])
            for kind, (joiner, items) in runs.items()
            for at in range(len(items) - size + 1)
        )
        assert row(counts, position) == row(again, position) == expected


@pytest.mark.parametrize(
    ("text", "breaks"),
    [("A line\nwrapped.\n\n\nNext.", 1), ("word " * 50 + "\nNext.\nLast.", 2), ("One line.", 0)],
)
def test_paragraphs_are_counted_but_not_the_wrapping_of_lines(text, breaks):
    assert row(count([text], "typed")).get("typed:¶", 0) == breaks


def test_a_union_applies_top_to_each_kind_and_keeps_labels_apart():
    counts = count(["a a a, b"], "words+chars+prefixes:1+suffixes:1", top=1)
    assert list(counts.features) == ["a", "chars:a", "prefixes1:a", "suffixes1:a"]


def test_a_word_list_keeps_its_order_and_counts_phrases():
    texts = ["Don't go, of course; 'tis 什么. Of", "course not"]
    with pytest.warns(InputWarning, match="no text: absent"):
        counts = count(texts, words=["Of", "absent", "don’t", "of course", "'tis", "什么", "of"])
    assert list(counts.features) == ["of", "absent", "don't", "of course", "'tis", "什么"]
    assert counts.dense().tolist() == [[2, 0, 1, 1, 1, 1], [0] * 6]
    assert count(texts, vocabulary=counts.vocabulary).to_frame().equals(counts.to_frame())


def test_culling():
    assert list(count(TEXTS, culling=1).features) == ["dog", "the"]
    assert list(count(TEXTS, words=["cat", "the", "dog"], culling=0.6).features) == ["the", "dog"]


def test_short_documents_are_named_and_do_not_shape_the_columns():
    with pytest.warns(InputWarning, match=r"fewer than 5 words: tiny \(4\)"):
        counts = count({"tiny": "x x x x", **TEXTS}, min_length=5, top=1)
    assert (list(counts.documents), list(counts.features)) == (["a", "b"], ["dog"])


def test_dropped_names_leave_no_trace_and_join_nothing():
    counts = count(["so Tom is in New York"], "words+words:2+chars:3", drop=["TOM", "New York"])
    assert set(counts.features) == {"so", "is", "in", "words2:is in"} | {
        f"chars3:{gram}" for gram in ("so␣", "␣is", "is␣", "s␣i", "␣in", "in␣")
    }
    assert counts.lengths.tolist() == [6]


def test_a_saved_vocabulary_gives_the_same_columns():
    counts = count(TEXTS, "words+chars:2+lengths", top=3, other=True, drop=["Tom"])
    saved = json.loads(json.dumps(counts.vocabulary.to_dict()))
    assert Vocabulary.from_dict(saved) == counts.vocabulary
    again = count({"a": TEXTS["a"], "new": "zzz"}, vocabulary=Vocabulary.from_dict(saved))
    assert list(again.features) == list(counts.features)
    assert row(again) == row(counts)
    assert row(again, 1)["(other words)"] == 1


def test_the_vocabulary_follows_a_selection():
    counts = count(TEXTS, "words+chars:2", top=3, other=True)
    chosen = counts.select(features=[4, 3, 1])
    saved = chosen.vocabulary.to_dict()
    assert count(TEXTS, vocabulary=saved).to_frame().equals(chosen.to_frame())


@pytest.mark.parametrize("separator", ["/", "_"])
def test_pretagged_text(separator):
    texts = [text.replace("/", separator) for text in TAGGED]
    counts = count(texts, "words+tags:2+word-tags+suffix-tags:1")
    assert row(counts) == {
        **dict.fromkeys(["the", "cats", "sat", "tags2:DT NNS", "tags2:NNS VBD"], 1),
        **{f"word-tags:{pair}": 1 for pair in ("the/DT", "cats/NNS", "sat/VBD")},
        **{f"suffix-tags1:{pair}": 1 for pair in ("e/DT", "s/NNS", "t/VBD")},
    }
    assert row(counts, 1)[f"and{separator}or"] == 1
    assert row(count(texts[:1], vocabulary=counts.vocabulary.to_dict())) == row(counts)


def test_a_word_and_its_tag_on_each_line():
    assert row(count(["The\tDT\tthe\ncat\tNN\tcat"], "tags")) == {"tags:DT": 1, "tags:NN": 1}


def test_own_tokenizer_and_tagger_are_remembered_but_not_saved():
    counts = count(
        ["Don't go Tom"], "word-tags", tokenizer=str.split, tagger=by_length, drop=["tom"]
    )
    assert row(counts) == {"word-tags:don't/LONG": 1, "word-tags:go/SHORT": 1}
    assert row(count(["go on"], vocabulary=counts.vocabulary)) == {"word-tags:go/SHORT": 1}
    with pytest.raises(InputError, match="own tokenizer and tagger"):
        count(["go"], vocabulary=counts.vocabulary.to_dict())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"features": "wrods"}, "Unknown features"),
        ({"features": "chars:0"}, "size from 1"),
        ({"features": "prefixes"}, "size from 1"),
        ({"features": "words:12"}, "no words:12"),
        ({"features": "tags:2"}, "have none"),
        ({"features": "tags", "tagger": lambda words: ["X"]}, "1 tags for 6 words"),
        ({"tagger": "/"}, "'The' has no tag"),
        ({"tokenizer": str.lower}, "list of strings"),
        ({"top": 0}, "top must be"),
        ({"culling": 20}, "give 0.2"),
        ({"min_length": 7}, "longest has 6"),
        ({"words": []}, "empty"),
        ({"words": ["der"]}, "None of the listed"),
        ({"words": ["the"], "features": "lengths"}, "add 'words'"),
        ({"vocabulary": {}}, "not a saved vocabulary"),
        ({"vocabulary": Vocabulary(("words",), ("the",)), "top": 1}, "fixes the columns"),
    ],
)
def test_impossible_settings(settings, message):
    with pytest.raises(InputError, match=message):
        count(TEXTS, **settings)


def test_the_limit_on_one_document(monkeypatch):
    monkeypatch.setattr("wordprint.text.read.cleaning.steps.MAX_DOCUMENT_CHARACTERS", 30)
    with pytest.raises(InputError, match=r"b is longer.*blocks"):
        count(TEXTS)


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_batches_and_workers_change_nothing(monkeypatch, backend):
    rng = np.random.default_rng(0)
    texts = ["".join(rng.choice(list("abcdé ,"), 200)) for _ in range(12)]
    expected = count(texts, "words+chars:3", top=40, jobs=1).to_frame()
    monkeypatch.setattr("wordprint.text.features.counting._BATCH_CHARACTERS", (500, 500))
    with joblib.parallel_config(backend=backend):
        assert count(texts, "words+chars:3", top=40, jobs=2).to_frame().equals(expected)


def test_large_tables_are_sparse():
    texts = [f"the {chr(0x4E00 + number)}" for number in range(1500)]
    counts = count(texts)
    assert isinstance(counts.values, sparse.csr_array)
    assert counts.values.has_canonical_format
    assert (counts.dense() == np.column_stack([np.ones(1500), np.eye(1500)])).all()
