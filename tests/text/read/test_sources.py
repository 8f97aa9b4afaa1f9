import hashlib
import pickle
import subprocess
import sys

import pandas as pd
import pytest

from wordprint.errors import InputError, InputWarning
from wordprint.text import Corpus, read_corpus, read_input, report_overlap

pytestmark = pytest.mark.usefixtures("tiny_texts_allowed")


@pytest.fixture
def folder(write, tmp_path):
    def make(*names):
        for name in names:
            write(f"corpus/{name}", f"the text of {name}")
        return tmp_path / "corpus"

    return make


def test_order_is_natural_and_hashes_are_of_the_bytes(folder):
    path = folder("ch10.txt", "Ch2.txt", "ch1.txt")
    corpus = read_corpus(path)
    assert corpus.ids == corpus.sources == ("ch1", "Ch2", "ch10")
    digest = hashlib.sha256(b"the text of ch1.txt").hexdigest()
    assert corpus.hashes[str(path / "ch1.txt")] == digest
    assert read_corpus(corpus) is corpus
    assert pickle.loads(pickle.dumps(corpus)).hashes == corpus.hashes


def test_repeated_stems_become_paths(folder):
    corpus = read_corpus(folder("A/one.txt", "A/two.md", "A/two.txt", "B/one.txt", "B/x.txt"))
    assert corpus.ids == ("A/one", "A/two.md", "A/two.txt", "B/one", "x")


@pytest.mark.parametrize(
    ("names", "authors"),
    [
        (["Austen_Emma_1815", "Eliot_Mill", "plain"], ("Austen", "Eliot", None)),
        (["Austen_Emma", "Austen_Persuasion"], ("Austen", "Austen")),
        (["jane_austen_-_emma", "john_galt_-_the_entail"], ("jane_austen", "john_galt")),
        (["hamilton_1", "madison_10"], ("hamilton", "madison")),
        (["Austen/x_a", "Eliot/x_b"], ("Austen", "Eliot")),
        (["Austen/emma", "Austen/persuasion"], ("Austen", "Austen")),
        (["texts/Austen_Emma", "texts/Eliot_Mill"], ("Austen", "Eliot")),
        (["fed_01", "fed_02", "preface"], (None, None, None)),
        (["1815_emma", "chapter_one"], (None, None)),
        (["red_chamber"], (None,)),
    ],
)
def test_authors_from_names_and_folders(folder, names, authors):
    assert read_corpus(folder(*(f"{name}.txt" for name in names))).authors == authors


def test_doubtful_folder_levels_are_pointed_out(folder):
    with pytest.warns(InputWarning, match="test, train as authors"):
        read_corpus(folder("train/A/a.txt", "test/A/b.txt"))


def test_similar_names_are_pointed_out_and_kept_apart(folder):
    with pytest.warns(InputWarning, match="'De Foe' and 'defoe'"):
        assert read_corpus(folder("De Foe_a.txt", "defoe_b.txt")).authors == ("De Foe", "defoe")


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("m.csv", "id,author\nb,NA\na,Jane\xa0Austen\nspare,Eliot\n"),
        ("m.csv", "My corpus, 2020;;\n\nYear;AUTHOR;File Name\n1;Jane Austen;A.TXT\n2;NA;b.txt\n"),
        ("m.csv", "Jane Austen,C:\\texts\\a.txt,Emma\nNA,texts/b.txt,Other\n"),
        ("m.xlsx", [["Corpus"], [], ["Title", "Author"], ["a", "Jane Austen"], ["b", "NA"]]),
        (None, {"a": "Jane Austen", "b": "NA"}),
        (None, pd.DataFrame({"author": ["Jane Austen", "NA"]}, index=["a", "b"])),
    ],
)
def test_metadata(folder, write, name, table):
    metadata = write(name, table) if name else table
    corpus = read_corpus(folder("a.txt", "b.txt"), metadata=metadata)
    assert corpus.authors == ("Jane Austen", "NA")


def test_metadata_tells_equal_stems_apart_and_survives_lost_zeros(folder):
    path = folder("x/one.txt", "y/one.txt", "y/007.txt")
    with pytest.warns(InputWarning, match="no row for 1 document.*y/one"):
        corpus = read_corpus(path, metadata={"x/one": "A", 7: "B"})
    assert corpus.authors == ("A", "B", None)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("id,year\na,1\n", "no author column"),
        ("id,author\na,\n", "author column.*is empty"),
        ("id,author\nz,A\n", "No row"),
        ("id,author\na,A\na,B\n", "more than one author"),
    ],
)
def test_bad_metadata(folder, write, table, message):
    with pytest.raises(InputError, match=message):
        read_corpus(folder("a.txt"), metadata=write("m.csv", table))


def test_a_folders_own_metadata_is_used_and_its_clutter_is_not_read(folder, write):
    path = folder("x_a.txt", "README.md", "LICENSE", ".DS_Store", "Thumbs.db", ".git/b", "~$a.docx")
    table = write("corpus/Metadata.csv", "id,author\nx_a,Jay\n")
    corpus = read_corpus(path)
    assert (corpus.ids, corpus.authors) == (("x_a",), ("Jay",))
    assert str(table) in corpus.hashes


def test_own_metadata_without_authors_falls_back_to_names(folder, write):
    write("corpus/metadata.csv", "id,year\nJay_A,1787\n")
    with pytest.warns(InputWarning, match="no author column"):
        assert read_corpus(folder("Jay_A.txt")).authors == ("Jay",)


@pytest.mark.parametrize(
    ("name", "content", "message", "ids"),
    [
        ("b.txt", " 12 \n", "1 empty document.*: b", ("a",)),
        ("b.txt", "the text of a.txt\r\n", "duplicates: a = b", ("a", "b")),
        ("b.docx", "broken", r"unreadable.*b\.docx", ("a",)),
        ("b.doc", "words", r"Passed over.*b\.doc", ("a",)),
        ("run.json", '{"seed": 1}', r"Passed over.*run\.json", ("a",)),
        ("words_preferred.txt", "the", r"Passed over.*words_preferred", ("a",)),
        ("words_avoided (2).txt", "the", r"Passed over.*words_avoided", ("a",)),
        ("wordlist.txt", "the", r"Passed over.*wordlist\.txt", ("a",)),
        ("stylo_wordlist_old.txt", "the", r"Passed over.*wordlist_old", ("a",)),
        ("table_with_frequencies (2).txt", "the", r"Passed over.*table_with", ("a",)),
    ],
)
def test_odd_files_are_named_and_stop_nothing(folder, write, name, content, message, ids):
    write(f"corpus/{name}", content)
    with pytest.warns(InputWarning, match=message):
        assert read_corpus(folder("a.txt")).ids == ids


def test_a_thousand_tiny_files_get_one_short_message(write, monkeypatch):
    monkeypatch.undo()
    path = write("c.zip", {f"{n}.txt": f"only five words are here {n}" for n in range(1000)})
    with pytest.warns(InputWarning, match="1,000 documents.*988 more.*pool") as caught:
        assert len(read_corpus(path)) == 1000
    assert len(caught) == 1


def test_a_link_back_up_does_not_loop(folder):
    path = folder("a.txt")
    (path / "again").symlink_to(path)
    assert read_corpus(path).ids == ("a",)


def test_zip(write):
    files = {"c/A/é.txt": "one", "c/B/b.txt": "two", "__MACOSX/c/._b.txt": "x", "c/README": "x"}
    path = write("c.zip", files)
    corpus = read_corpus(path)
    assert (corpus.ids, corpus.authors, corpus.texts) == (("é", "b"), ("A", "B"), ("one", "two"))
    assert list(corpus.hashes) == [str(path)]


@pytest.mark.parametrize("header", ["", "Author,Path,Title\n"])
def test_a_list_of_files(folder, write, header):
    folder("a.txt", "b.txt")
    rows = "Austen,corpus/b.txt,Emma\n,C:\\Users\\me\\corpus\\a.txt,Unknown\n"
    corpus = read_corpus(write("jgaap.csv", header + rows))
    assert (corpus.ids, corpus.authors) == (("b", "a"), ("Austen", None))
    with pytest.raises(InputError, match=r"line \d: the file gone\.txt"):
        read_corpus(write("jgaap.csv", header + rows + "Eliot,gone.txt,Mill\n"))


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("t.csv", 'ID,Author,Text,year\na,A,"one, two\nthree",1\nb,B,null,2\n'),
        ("t.txt", 'id\tauthor\ttext\na\tA\t"one, two\nthree"\nb\tB\tnull\n'),
        ("t.xlsx", [["text", "author", "id"], ["one, two\nthree", "A", "a"], ["null", "B", "b"]]),
    ],
)
def test_a_table_of_texts(write, name, table):
    corpus = read_input(write(name, table))
    assert corpus == Corpus(("a", "b"), ("one, two\nthree", "null"), ("A", "B"))


def test_a_cell_can_hold_a_novel(write):
    assert len(read_corpus(write("t.csv", "id,text\na," + "word " * 50_000)).texts[0]) == 249_999


def test_python_objects(folder):
    assert read_corpus(["it’s", "two"]) == Corpus(("0", "1"), ("it's", "two"))
    assert read_corpus({"Austen_Emma": "one"}).authors == ("Austen",)
    frame = pd.DataFrame({"Text": ["one", "two"], "author": ["A", None]}, index=["a", "b"])
    assert read_input(frame) == Corpus(("a", "b"), ("one", "two"), ("A", None))
    assert read_corpus([str(folder("a.txt") / "a.txt")]).texts == ("the text of a.txt",)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("nowhere.txt", "does not exist"),
        ("This is the text and not a path.", "put it in a list"),
        ([], "no texts"),
        (["one", None], "Text 1 is a NoneType"),
        (["", "..."], "no words"),
        (7, "from a int"),
        (pd.DataFrame({"the": [1]}), "no column of texts"),
        (pd.DataFrame({"id": ["a", "a"], "text": ["x", "y"]}), "repeated: 'a'"),
    ],
)
def test_bad_sources(source, message):
    with pytest.raises(InputError, match=message):
        read_corpus(source)


def test_an_empty_folder(tmp_path):
    with pytest.raises(InputError, match="is empty"):
        read_corpus(tmp_path)


@pytest.mark.parametrize(
    ("limit", "message"),
    [("MAX_FILE_BYTES", "Split it"), ("MAX_UNPACKED_BYTES", "Unpack it"), ("MAX_FILES", "files")],
)
def test_limits(write, monkeypatch, limit, message):
    path = write("c.zip", {"a.txt": "one", "b.txt": "two"})
    monkeypatch.setattr(f"wordprint.text.read.files.{limit}", 1)
    with pytest.raises(InputError, match=message):
        read_corpus(path)


def test_an_unknown_text_among_the_known_ones():
    known, unknown = read_corpus({"k": "It’s\nhere"}), read_corpus({"u": "it's here", "v": "no"})
    with pytest.warns(InputWarning, match="u = k"):
        assert report_overlap(known, unknown) == [("u", "k")]


def test_importing_loads_no_heavy_library():
    heavy = "{'numba', 'pymc', 'sklearn', 'arviz'}"
    code = f"import sys; from wordprint.text import *; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
