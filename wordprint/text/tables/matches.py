"""Tables of matches: who played whom, where, and who won."""

import os
import re
import unicodedata
from collections.abc import Callable, Hashable

import pandas as pd

from wordprint.errors import InputError
from wordprint.text.messages import counted, listing, warn
from wordprint.text.read.files import PathLike
from wordprint.text.read.sheets import header_key, read_table

OUTCOMES = ("home", "draw", "away")

_HEADERS = {
    "home_team": ("hometeam", "home", "host", "teamhome"),
    "away_team": ("awayteam", "away", "visitor", "visitingteam", "guest", "teamaway"),
    "home_score": ("homescore", "homegoals", "fthg", "hg", "scorehome", "goalshome"),
    "away_score": ("awayscore", "awaygoals", "ftag", "ag", "scoreaway", "goalsaway"),
    "outcome": ("outcome", "result", "ftr", "res", "score", "winner"),
    "neutral": ("neutral", "neutralvenue", "neutralsite", "neutralground", "isneutral"),
}
_SPELLINGS = {
    spelling: outcome
    for outcome, spellings in zip(
        OUTCOMES,
        [("h", "home", "homewin"), ("d", "x", "draw", "tie"), ("a", "away", "awaywin")],
        strict=True,
    )
    for spelling in spellings
}
_MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", "?"})
# Spreadsheets write truth values in the language of their menus.
_YES = frozenset({"true", "t", "yes", "y", "1", "1.0", "x", "wahr", "vrai", "verdadero", "vero"})
_NO = frozenset({"false", "f", "no", "n", "0", "0.0", "falsch", "faux", "falso"})
_GOALS = re.compile(r"\d+(?:[.,]\d\d?)?(?:[eE][-+]?\d\d?)?")
_SCORE_LINE = re.compile(r"(\d+)\s*[-–—:]\s*(\d+)")


def read_matches(path: PathLike, *, encoding: str | None = None) -> pd.DataFrame:
    """Read a table of matches for `wordprint.Davidson`, from CSV, TSV or a workbook.

    The table needs ``home_team`` and ``away_team``, and either ``home_score`` and ``away_score`` or
    a ``result``: H, D or A, the winner's name, or a score such as 2-1. A ``neutral`` column marks
    matches where neither side was at home. Case and spacing in headers do not matter.

    Parameters
    ----------
    path : path
    encoding : str, optional
        The encoding, if the file is not Unicode.

    Returns
    -------
    DataFrame
        ``home_team``, ``away_team``, ``outcome`` ("home", "draw" or "away") and ``neutral``, then
        the other columns as text. The index holds line numbers.

    Warns
    -----
    InputWarning
        Of matches without a result, which are left out.
    """
    expected = [name for names in _HEADERS.values() for name in names]
    return _tidy(read_table(path, encoding=encoding, expect=expected), os.fspath(path), "line")


def as_matches(matches: PathLike | pd.DataFrame) -> pd.DataFrame:
    """Return a file's or a DataFrame's matches as `read_matches` does."""
    if isinstance(matches, str | os.PathLike):
        return read_matches(matches)
    if not isinstance(matches, pd.DataFrame):
        raise InputError(
            f"Expected a DataFrame of matches or a file's path, not a {type(matches).__name__}."
        )
    return _tidy(matches, "The table of matches", "row")


def _tidy(table: pd.DataFrame, source: str, unit: str) -> pd.DataFrame:
    columns = _find_columns(table, source)
    cells = {role: list(map(_text, table.iloc[:, at])) for role, at in columns.items()}
    # Where only the neutral matches are marked, an empty cell means "no".
    marks = {cell.casefold() for cell in cells.get("neutral", ())}
    rows = []
    played = []
    unplayed = []
    for at, label in enumerate(table.index):
        row = {role: column[at] for role, column in cells.items()}

        def fail(cause: str, label: Hashable = label) -> InputError:
            return InputError(f"{source}, {unit} {label}: {cause}")

        if not row["home_team"] or not row["away_team"]:
            raise fail(
                "a team is missing. Name both, or delete the row if it is a total or a note."
            )
        if row["home_team"].casefold() == row["away_team"].casefold():
            raise fail(f"{row['home_team']} plays itself. Correct one of the names.")
        if outcome := _outcome(row, fail):
            neutral = _is_neutral(row.get("neutral", ""), not marks & _NO, fail)
            rows.append((row["home_team"], row["away_team"], outcome, neutral))
            played.append(at)
        else:
            unplayed.append(label)
    if not rows:
        raise InputError(f"{source} has no match with a result. Fill in the scores.")
    if unplayed:
        warn(
            f"{source}: left out {counted(len(unplayed), 'row')} without a result "
            f"({unit} {listing(unplayed)})."
        )
    tidy = pd.DataFrame(rows, columns=["home_team", "away_team", "outcome", "neutral"])
    _require_one_spelling({*tidy["home_team"], *tidy["away_team"]}, source)
    replaced = {at for role, at in columns.items() if role in tidy}
    others = table.iloc[played, [at for at in range(table.shape[1]) if at not in replaced]]
    return pd.concat([tidy, others.reset_index(drop=True)], axis=1).set_axis(others.index)


def _text(cell: Hashable) -> str:
    missing = pd.api.types.is_scalar(cell) and pd.isna(cell)
    return "" if missing else " ".join(unicodedata.normalize("NFC", str(cell)).split())


def _find_columns(table: pd.DataFrame, source: str) -> dict[str, int]:
    """Return the position of each role's column. Earlier names in `_HEADERS` are preferred."""
    keys = list(map(header_key, table.columns))
    found = {}
    for role, names in _HEADERS.items():
        if role == "neutral":
            names += tuple(key for key in keys if "neutr" in key)
        if name := next(filter(keys.__contains__, names), None):
            if keys.count(name) > 1:
                raise InputError(f"{source} has more than one {role} column. Keep one.")
            found[role] = keys.index(name)
    needed = ["home_team", "away_team"]
    if not {"home_score", "away_score"} <= set(found):
        needed += [] if "outcome" in found else ["home_score", "away_score"]
    if lacking := [role for role in needed if role not in found]:
        raise InputError(
            f"{source} has no column for {' or '.join(lacking)}; its columns are "
            f"{listing(table.columns)}. Name them home_team, away_team, and either home_score and "
            "away_score or result."
        )
    return found


def _outcome(row: dict[str, str], fail: Callable[[str], InputError]) -> str | None:
    """Return who won, or None if the match has not been played."""
    stated = _stated_outcome(row, fail)
    by_goals = None
    scores = [row[side] for side in ("home_score", "away_score") if side in row]
    if len(scores) == 2 and not _MISSING.issuperset(map(str.casefold, scores)):
        home, away = map(_goals, scores)
        if home is None or away is None:
            raise fail(
                f"the scores are {scores[0]!r} and {scores[1]!r}. Write two whole numbers, or "
                "leave both empty if the match was not played."
            )
        by_goals = _winner(home - away)
    if stated and by_goals and stated != by_goals:
        raise fail(
            f"the score {'-'.join(scores)} contradicts the result {row['outcome']!r}. Correct one "
            "of them, or remove the column that should not count."
        )
    return by_goals or stated


def _stated_outcome(row: dict[str, str], fail: Callable[[str], InputError]) -> str | None:
    cell = row.get("outcome", "")
    if cell.casefold() in _MISSING:
        return None
    if score := _SCORE_LINE.fullmatch(cell):
        return _winner(int(score[1]) - int(score[2]))
    named = next(
        (s for s in ("home", "away") if row[f"{s}_team"].casefold() == cell.casefold()), None
    )
    # With teams called A and H, "A" may be the winner's name or the code for an away win.
    spelt = _SPELLINGS.get(header_key(cell))
    if named and spelt and named != spelt and cell not in OUTCOMES:
        raise fail(f"the result {cell!r} is also a team's name. Write home, draw or away instead.")
    if not named and not spelt:
        raise fail(
            f"the result {cell!r} is not understood. Write H, D or A, the winner's name, or a "
            "score such as 2-1 (as text: spreadsheets turn it into a date)."
        )
    return spelt or named


def _goals(cell: str) -> int | None:
    value = float(cell.replace(",", ".")) if _GOALS.fullmatch(cell) else None
    return int(value) if value is not None and value.is_integer() else None


def _winner(lead: int) -> str:
    return "draw" if lead == 0 else "home" if lead > 0 else "away"


def _is_neutral(cell: str, empty_is_no: bool, fail: Callable[[str], InputError]) -> bool:
    mark = cell.casefold()
    if mark not in _YES | _NO and not (mark == "" and empty_is_no):
        raise fail(f"neutral is {cell!r}. Write TRUE if neither side was at home, else FALSE.")
    return mark in _YES


def _require_one_spelling(teams: set[str], source: str) -> None:
    seen: dict[str, str] = {}
    for team in sorted(teams):
        key = re.sub(r"[\s.'’_\u0300-\u036f-]", "", unicodedata.normalize("NFKD", team.casefold()))
        if (other := seen.setdefault(key, team)) != team:
            raise InputError(
                f"{source} has both {other!r} and {team!r}, which would count as two teams. "
                "Spell each team in one way."
            )
