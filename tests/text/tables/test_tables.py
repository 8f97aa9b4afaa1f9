import csv
import io

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, strategies as st

from wordprint.errors import InputError, InputWarning
from wordprint.text import (
    read_counts,
    read_frequencies,
    read_input,
)

CLEAN = pd.DataFrame([[1200, 3, 0], [45, 6, 7]], ["A_x", "B_é"], ["the", "null", "true"])
ROWS = [["id", "the", "null", "true"], ["A_x", 1200, 3, 0], ["B_é", 45, 6, 7]]
STYLO = '"A_x" "B_y"\n"the" 33.3333333333333 2.5\n"null" 0 12.5\n"total" 3.33333333333333 0.5\n'


def assert_clean(counts):
    assert counts.to_frame().to_dict("split") == CLEAN.to_dict("split")
    assert counts.authors == ("A", "B")


@pytest.mark.parametrize(
    "content",
    [
        "id,the,null,true\nA_x,1200,3,0\nB_é,45,6,7",
        "ID;THE;NULL;TRUE;\r\nA_x;1 200;3,0;0;\r\n;;;;\r\nB_e\u0301;45;6;7;\r\n",
        'Counts, by text\n\n,the,null,true\n"A_x", "1,200" ,3,0\n\nB_é,45,6,7\n',
        "sep=|\nid|the|null|true\nA_x|1'200|3|0\nB_é|45|6|7\n",
        "# made today\nid\tthe\tnull\ttrue\rA_x\t1.2e3\t3\t0\rB_é\t45\t6\t7".encode("utf-16"),
        '"the" "null" "true"\n"A_x" 1200 3 0\n"B_é" 45 6 7\n',
        "Word,A_x,B_é\nthe,1200,45\nnull,3,6\ntrue,0,7\n",
        "the,null,true,\n1200,3,0,A_x\n45,6,7,B_é\n",
        "the,null,true,id\n1200,3,0,A_x\n45,6,7,B_é\n",
        "```csv\nid,the,null,true\nA_x,1200,3,0\nid,the,null,true\nB_é,45,6,7\n```\n",
        [["My counts"], [], [None, "id", "the", "null", True], *([None, *r] for r in ROWS[1:])],
    ],
)
def test_tables_as_people_save_them(write, content):
    assert_clean(read_counts(write("t.xlsx" if isinstance(content, list) else "t.csv", content)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id;the;null;true\nA_x;1.200;3;0\nB_é;45;6;7", "read 1.200 as 1200"),
        ("id,the,null,true\nA_x,1200,3,0\nB_é,45,6,7\nTotal,1245,9,7", "totals over all"),
        ("id,the,null,true\nA_x,1200,3,0\nB_é,45,6,7\n,1245,9,7", "totals over all"),
        ("id,the,null,true,sum\nA_x,1200,3,0,1203\nB_é,45,6,7,58\nSUM,1245,9,7,", "total"),
        ("id,title,the,null,true\nA_x,X,1200,3,0\nB_é,Y,45,6,7", "columns 'title'"),
        (",id,the,null,true\n0,A_x,1200,3,0\n1,B_é,45,6,7", "columns ''"),
        ("id,the,null,true\nA_x,1200,3,0\nB_é,45,6,7\nSource: my notes", "line 4: left out"),
        (",A_x,B_é\nthe,1200,45\nnull,3,6\ntrue,0,7\n", "rows as words"),
    ],
)
def test_what_is_left_out_or_guessed_is_reported(write, content, message):
    with pytest.warns(InputWarning, match=message):
        assert_clean(read_counts(write("t.csv", content)))


def test_words_that_look_like_something_else_stay_words(write):
    words = ["NA", "nan", "author", "id", "text", "all", "total"]
    counts = read_input(write("t.csv", f"doc,{','.join(words)}\n007,1,2,3,4,5,6,7\nNA{',1' * 7}"))
    assert (list(counts.documents), list(counts.features)) == (["007", "NA"], words)


def test_author_and_length_columns(write):
    with pytest.warns(InputWarning, match="'n_words' as each document's total"):
        counts = read_counts(write("t.csv", "id,Author,n_words,of\na,Jay,90,3\nb,,80,4\n"))
    assert (counts.authors, counts.lengths.tolist()) == (("Jay", None), [90, 80])
    assert counts.dense().tolist() == [[3], [4]]


def test_a_table_without_ids_loses_no_column(write):
    with pytest.warns(InputWarning, match="no column of ids"):
        assert read_counts(write("t.csv", "the,of\n5,1\n9,2\n")).shape == (2, 2)


def test_word_lengths_can_head_the_columns(write):
    counts = read_counts(write("t.csv", "Chapter,1,2,3\n1,9,8,7\n2,6,5,4\n"))
    assert counts.to_frame().loc["2", "3"] == 4


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("id,the\n", "no rows"),
        ("a,5,3\nb,4,9\nc,1,1\n", "no header"),
        ("a,5.5,3\nb,4.25,9.5\nc,1.5,1\n", "no header"),
        ("id,the,of\na,1,2\nb,3,\n", "line 3: the count of 'of' in 'b' is missing"),
        ("id,the,of\na,1,NA\nb,3,NA\n", "line 2.*missing"),
        ("id,the,of\na,1,2\nb,3,x\n", "line 3.*not a number: 'x'"),
        ("id,the,of\na,1,2\nb,3,-4\n", "'of' in 'b' is negative"),
        ("id,the,of\na,1,2\nb,3,1.234\n", "'of' in 'b' is fractional"),
        ("id,the,of\na,1,2\nb,1,200,4\nc,5,6\n", "line 3: there are 4 cells"),
        ('id,the,of\n"a,1,2\nb,3,4\n', "line 2: a quotation mark"),
        ("id,the,of\na,1,2\na,3,4\n", "repeated: 'a'"),
        ("id,the,of\na,1,2\nb,3,4\nTotal,9,9\n", "not the sum"),
        ("id;the;of\na;4,125;2,500\nb;3,250;1,125\n", "frequencies"),
        ("id,the,of\na,4%,2%\nb,3%,1%\n", "frequencies"),
        (STYLO, "percentages of stylo.*Counts are needed because"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_a_faulty_table_is_named_with_its_cause(write, content, message):
    with pytest.raises(InputError, match=rf"t\.csv.*{message}"):
        read_counts(write("t.csv", content))


def test_stylo_percentages_as_frequencies_or_with_lengths(write):
    path = write("table_with_frequencies.txt", STYLO)
    assert read_frequencies(path).loc["B_y"].to_dict() == {"the": 2.5, "null": 12.5, "total": 0.5}
    metadata = write("m.csv", "id,author,length\nB_y,B,200\nA_x,A,30\n")
    for counts in (
        read_counts(path, lengths={"B_y": 200, "A_x": 30}),
        read_counts(path, lengths=metadata),
        read_input(path, metadata=metadata),
    ):
        assert counts.dense().tolist() == [[10, 0, 1], [5, 25, 1]]
        assert counts.lengths.tolist() == [30, 200]
    with pytest.warns(InputWarning, match="not whole numbers for B_y, and were rounded"):
        read_counts(path, lengths=[30, 210])
    with pytest.raises(InputError, match="No length is given for B_y"):
        read_counts(path, lengths={"A_x": 30})


def test_proportions_with_lengths(write):
    counts = read_counts(write("t.csv", "id,the,of\na,0.3,0.1\nb,0.25,0\n"), lengths=[10, 20])
    assert counts.dense().tolist() == [[3, 1], [5, 0]]


def test_other_sheets_are_named_and_a_stray_cell_is_refused(write):
    path = write("t.xlsx", ROWS)
    book = openpyxl.load_workbook(path)
    book.create_sheet("Notes", 0)["A1"] = "About these counts"
    book.save(path)
    with pytest.warns(InputWarning, match="not 'Notes'"):
        assert_clean(read_counts(path))
    book["Sheet"]["ZZ100000"] = 1
    book.save(path)
    with pytest.raises(InputError, match="100,000 rows by 702 columns"):
        read_counts(path)


@given(
    st.lists(st.lists(st.integers(0, 10**7), min_size=3, max_size=3), min_size=1, max_size=5),
    st.sampled_from(",;\t|"),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(["{}", "{:,}", "{}.0"]),
    st.sampled_from([[], [["Word counts"], []]]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_any_dialect_gives_the_same_counts(
    tmp_path_factory, values, separator, newline, encoding, style, title, quoting
):
    style = "{}" if (separator, style) == (";", "{:,}") else style
    rows = [[f"é, {at}; x", *map(style.format, row)] for at, row in enumerate(values)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=newline, quoting=quoting)
    writer.writerows([*title, ["id", "nan", "NA", "of"], *rows])
    path = tmp_path_factory.getbasetemp() / "dialect.csv"
    path.write_bytes(text.getvalue().encode(encoding))
    assert read_counts(path).dense().tolist() == values


@pytest.mark.parametrize("header", ["year", "Publication Year", "Année"])
def test_years_of_publication_are_not_counts(write, header):
    path = write("t.csv", f"id,{header},the,null,true\nA_x,1815,1200,3,0\nB_é,1853,45,6,7")
    with pytest.warns(InputWarning, match="holds years"):
        assert_clean(read_counts(path))


def test_the_word_year_is_counted(write):
    counts = read_counts(write("t.csv", "id,the,year\nA_x,90000,1200\nB_y,700,3"))
    assert counts.to_frame()["year"].tolist() == [1200, 3]
