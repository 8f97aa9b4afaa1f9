import openpyxl
import pandas as pd
import pytest

from wordprint.errors import InputError, InputWarning
from wordprint.text.tables.matches import as_matches, read_matches

pytestmark = pytest.mark.filterwarnings("error::wordprint.errors.WordprintWarning")
HEADER = "home_team,away_team,home_score,away_score,neutral"
EXPECTED = [
    ["Côte Nord", "NA", "home", False],
    ["NA", "Elm", "draw", True],
    ["Elm", "Côte Nord", "away", False],
]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "matches.csv").write_text(text, encoding)
        return read_matches(tmp_path / "matches.csv")

    return read


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}\nCôte Nord,NA,1E+01,9,FALSE\nNA,Elm,0,0,TRUE\nElm,Côte Nord,1,2,FALSE\n",
        "Cup 2009\n\nAWAY TEAM;Home Team;Away Goals;Home Goals;Neutral?\n"
        "NA;Côte  Nord;0;1,0;FALSCH\n;;;;\nElm;NA;2;2;WAHR\nCo\u0302te Nord;Elm;3;0;FALSCH\n",
        "Home\tAway\tScore\tPlayed on neutral ground\n"
        "Côte Nord\tNA\t2–1\t\nNA\tElm\t1:1\tx\nElm\tCôte Nord\t0 - 1\t\n",
        "HomeTeam,AwayTeam,FTR,neutral\nCôte Nord,NA,H,0\nNA,Elm,D,1\nElm,Côte Nord,a,0\n",
        "home,away,winner,neutral\nCôte Nord,NA,côte nord,no\n"
        "NA,Elm,Draw,yes\nElm,Côte Nord,Côte Nord,n\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_forms_of_one_table(read, text, encoding):
    matches = read(text, encoding)
    assert matches.iloc[:, :4].to_numpy().tolist() == EXPECTED
    pd.testing.assert_frame_equal(as_matches(matches), matches)


def test_a_workbook_keeps_other_columns_and_line_numbers(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Round", "Home", "Away", "HG", "AG", "Neutral"])
    book.active.append(["final", "Ash", "Elm", 1, 3.0, True])
    book.save(tmp_path / "cup.xlsx")
    match = as_matches(tmp_path / "cup.xlsx").loc[2]
    assert match[["outcome", "neutral", "Round", "AG"]].tolist() == ["away", True, "final", "3"]


def test_unplayed_matches_are_left_out_aloud(read):
    with pytest.warns(InputWarning, match=r"2 rows without a result \(line 3, 4\)"):
        matches = read(f"{HEADER}\nAsh,Elm,1,0,no\nElm,Ash,NA,NA,no\nElm,Ash,,,\n")
    assert matches.index.tolist() == [2]


def test_a_dataframe_with_gaps_and_no_neutral_column():
    frame = pd.DataFrame({"home": [1, 2], "away": [2, 1], "hg": [2, None], "ag": [2, None]})
    with pytest.warns(InputWarning, match="row 1"):
        assert as_matches(frame).iloc[:, :4].to_numpy().tolist() == [["1", "2", "draw", False]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("team,rival,hg,ag\nAsh,Elm,1,0", "no column for home_team or away_team"),
        ("home,away,hg\nAsh,Elm,1", "no column for away_score"),
        ("home,away,Home,result\nAsh,Elm,Oak,H", "more than one home_team"),
        (f"{HEADER}\nAsh,Elm,1,,no", "line 2: the scores are '1' and ''"),
        (f"{HEADER}\nAsh,Elm,1.5,1,no", "whole numbers"),
        (f"{HEADER}\nAsh,Elm,1,0,perhaps", "neutral is 'perhaps'"),
        (f"{HEADER}\nAsh,Elm,1,0,no\nElm,Ash,1,0,", "line 3: neutral is ''"),
        (f"{HEADER}\nAsh,Ash,1,0,no", "plays itself"),
        (f"{HEADER}\nAsh,Elm,1,0,no\nTotal,,1,0,", "line 3: a team is missing"),
        (f"{HEADER}\nAsh,Elm,1,0,no\nELM,Ash,1,0,no", "both 'ELM' and 'Elm'"),
        (f"{HEADER}\nAsh,Elm,1,0,no\nＥｌｍ,Ash,1,0,no", "two teams"),
        (f"{HEADER}\nAsh,Elm,1,0,no\nÉlm,Ash,1,0,no", "two teams"),
        (f"{HEADER}\nAsh,Elm,,,no", "no match with a result"),
        ("home,away,result\nAsh,Elm,2009-02-01", "turn it into a date"),
        ("home,away,result\nAsh,Elm,1", "not understood"),
        ("home,away,result\nA,B,A", "also a team's name"),
        ("home,away,hg,ag,result\nAsh,Elm,1,0,A", "contradicts"),
    ],
)
def test_bad_tables_are_explained(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_football_matches(corpora):
    path = corpora / "football/matches.csv"
    matches, plain = read_matches(path), pd.read_csv(path)
    assert len(matches) == 220
    assert (matches["outcome"] == "home").tolist() == plain.eval("home_score > away_score").tolist()
    assert matches["neutral"].tolist() == plain["neutral"].tolist()
