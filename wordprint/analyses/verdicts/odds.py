"""A Bayes factor as sentences and tables give it. One that its cap held back is only a bound."""

import math

import pandas as pd

from wordprint.analyses.common.wording import quoted

BOUND = "A factor given as a bound would have been stronger than so few trials can vouch for."
_GRADES = {150: "very strong", 20: "strong", 3: "positive", 0: "not worth more than a bare mention"}


def graded(case: pd.Series) -> str:
    """Put a row's ``bayes_factor`` into words."""
    strength = max(case["bayes_factor"], 1 / case["bayes_factor"])
    grade = next(words for least, words in _GRADES.items() if strength >= least)
    more = ", or more," * bool(case.get("capped") and strength < max(_GRADES))
    return f"That is “{grade}”{more} on the scale of Kass and Raftery (1995)."


def odds(case: pd.Series) -> str:
    """Write the strength of a row's ``bayes_factor``, whichever way it points."""
    strength = max(case["bayes_factor"], 1 / case["bayes_factor"])
    if case.get("capped"):
        return f"at least {_rounded(strength, 1, is_floor=True)} to 1"
    return f"{strength:,.1f} to 1"


def chance(case: pd.Series) -> str:
    """Write a row's ``p_same_author``."""
    probability, is_floor = case["p_same_author"], case["bayes_factor"] > 1
    if not case.get("capped"):
        return quoted(probability)
    return f"at {'least' if is_floor else 'most'} {_rounded(probability, 2, is_floor)}"


def drawn_as(is_bound: bool) -> str:
    """Say, for a caption, how a factor is drawn."""
    return "as a bound" if is_bound else "with its 95% interval in grey"


def with_bounds(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table to be read, in which each ``capped`` row has bounds and no interval."""
    if "capped" not in table:
        return table
    shown = table.drop(columns="capped")
    rows = list(zip(table["capped"], table["bayes_factor"] > 1, strict=True))
    for column in ("p_same_author", "bayes_factor"):
        shown[column] = [
            f"{'>' if is_floor else '<'} {_rounded(value, 3, is_floor)}"
            if is_bound
            else f"{value:,.3f}"
            for value, (is_bound, is_floor) in zip(table[column], rows, strict=True)
        ]
    shown.loc[table["capped"], ["lower", "upper"]] = math.nan
    return shown


def _rounded(bound: float, digits: int, is_floor: bool) -> str:
    """Write a bound so that it stays true."""
    scaled = (math.floor if is_floor else math.ceil)(bound * 10**digits)
    return f"{scaled / 10**digits:,.{digits}f}"
