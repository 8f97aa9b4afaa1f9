import json

import pandas as pd
import pytest
from hypothesis import given, strategies as st

from wordprint.errors import InputError, InputWarning
from wordprint.text import read_corpus
from wordprint.text.read.formats import json_records
from wordprint.text.read.options import Options

pytestmark = pytest.mark.usefixtures("tiny_texts_allowed")

RECORDS = [
    {"id": "a1", "author": "Ash", "text": "The café\nstayed shut."},
    {"id": "b1", "author": "Birch", "text": "The ferry left."},
]
FRAME = pd.DataFrame(RECORDS)
LINES = "\n".join(map(json.dumps, RECORDS))
FILES = {
    "array.json": json.dumps(RECORDS, indent=1),
    "lines.jsonl": LINES + "\n\n",
    "lines.json": LINES.replace("\n", "\r"),
    "lines.txt": LINES,
    "utf16.json": json.dumps(RECORDS, ensure_ascii=False).encode("utf-16"),
    "wrapped.json": json.dumps({"version": 2, "about": {"name": "x"}, "documents": RECORDS}),
    "wrapped_as_texts.json": json.dumps({"author": "Editor", "texts": RECORDS}),
    "described.json": json.dumps({"comment": "My letters", "letters": RECORDS}),
    "keyed.json": FRAME.set_index("id").to_json(orient="index"),
    "columns.json": FRAME.to_json(),
    "split.json": FRAME.to_json(orient="split"),
    "table.json": FRAME.to_json(orient="table"),
    "lists.json": json.dumps(FRAME.to_dict("list")),
    "by_author.json": json.dumps(
        {r["author"]: [{"id": r["id"], "text": r["text"]}] for r in RECORDS}
    ),
    "nested.json": json.dumps(
        [
            {"ID": r["id"], "Author": {"name": r["author"]}, "Body": r["text"].split("\n")}
            for r in RECORDS
        ]
    ),
    "meta.jsonl": "\n".join(
        json.dumps({"text": r["text"], "meta": {"id": r["id"], "author": r["author"]}})
        for r in RECORDS
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_records_however_they_are_arranged(write, name):
    assert read_corpus(write(name, FILES[name])) == read_corpus(FRAME)


@given(st.lists(st.tuples(st.text(), st.text("abж", min_size=1)), min_size=2), st.booleans())
def test_records_come_back_as_they_were_written(pairs, as_lines):
    records = [{"author": author, "text": text, "n": 1.5} for text, author in pairs]
    lines = [json.dumps(record, ensure_ascii=False) for record in records]
    source = "\n".join(lines) if as_lines else f"[{','.join(lines)}]"
    found = json_records.extract("a", source, Options())
    assert [(document.text, document.author) for document in found] == pairs


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LINES + '\n{"text": "cut', "line 3: this is not JSON"),
        (LINES + '\n{"id": "c"}', "line 3: 'text' is missing"),
        (LINES + "\n7", "line 3: 'text' is missing"),
        ('[{"text": "a"}, {"text": {"en": "b"}}]', "record 2.*not text"),
        ('{"id": "a", "text": "one", "text": "two"}', "two fields 'text'"),
        ('[{"id": 1, "prose": "a"}]', "no field of texts.*'prose'"),
        ("[" * 100_000, "deep"),
    ],
    ids=range(7),
)
def test_faulty_records_are_named(write, content, message):
    with pytest.raises(InputError, match=f"a.json.*{message}"):
        read_corpus(write("a.json", content))


def test_a_folder_of_records(write):
    for author in ("Ash", "Birch"):
        lines = (json.dumps({"id": n, "text": f"{author} {'word ' * n}"}) for n in (1, 2))
        folder = write(f"posts/{author}_posts.jsonl", "\n".join(lines)).parent
    corpus = read_corpus(folder)
    assert corpus.ids == ("Ash_posts_1", "Ash_posts_2", "Birch_posts_1", "Birch_posts_2")
    assert corpus.authors == ("Ash", "Ash", "Birch", "Birch")


def test_ids_may_start_again_for_each_author(write):
    frame = pd.DataFrame({"id": [1, 2, 1], "author": ["Ash", "Ash", "Birch"], "text": list("abc")})
    files = write("a.csv", frame.to_csv(index=False)), write("a.json", frame.to_json())
    for source in (frame, *files):
        assert read_corpus(source).ids == ("Ash_1", "Ash_2", "Birch_1")
    with pytest.raises(InputError, match="Ash_1"):
        read_corpus(frame.assign(author="Ash"))


def test_short_rows_are_joined_and_then_cut(write, monkeypatch):
    monkeypatch.undo()
    rows = "".join(f"7,Ash,late again {word}\n7,Birch,no matter\n" for word in "abcdefghij")
    corpus = read_corpus(write("chat.csv", "id,author,text\n" + rows), join=True)
    assert corpus.ids == corpus.authors == ("Ash", "Birch")
    assert corpus.blocks(10).ids == ("Ash_1", "Ash_2", "Ash_3", "Birch_1", "Birch_2")
    assert corpus.texts[0].startswith("late again a\n\nlate again b")


def test_joining_needs_authors_and_leaves_the_others_apart():
    assert read_corpus({"Ash_a": "a", "x": "b", "Ash_b": "c", "y": "d"}, join=True).ids == (
        "Ash",
        "x",
        "y",
    )
    with pytest.raises(InputError, match="No text has an author"):
        read_corpus(["a", "b"], join=True)


@pytest.fixture
def problem(write):
    for name in ("c1/known1", "c2/known2", "who/unknown1"):
        write(f"problem/{name}.txt", f"words of {name}")
    write("problem/ground-truth.json", "{}")
    described = {
        "unknown-folder": "who",
        "candidate-authors": [{"author-name": c} for c in ("c1", "c2")],
    }
    return write("problem/problem-info.json", json.dumps(described))


def test_the_unknown_folder_of_a_pan_problem_is_no_author(problem):
    with pytest.warns(InputWarning, match="without the texts to attribute in who"):
        assert read_corpus(problem.parent).authors == ("c1", "c2")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("c2", "c3", "lacks the texts of c3"),
        ("}]}", "", "line 1"),
        ('"who"', '"../x"', "beside it"),
    ],
)
def test_a_faulty_pan_problem(problem, old, new, message):
    problem.write_text(problem.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_corpus(problem.parent)
