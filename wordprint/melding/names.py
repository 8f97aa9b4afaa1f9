"""Finding the names, and the numbers by name, that a user passes to melding."""

import difflib
from collections.abc import Hashable, Iterable, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from wordprint.errors import InputError
from wordprint.text.messages import listing

NumbersByName: TypeAlias = Mapping[str, float] | pd.Series


def locate(names: Iterable[Hashable], known: pd.Index, kind: str = "item") -> np.ndarray:
    """Return the positions of names, or suggest the nearest. The number 3 also finds "3"."""
    places = {str(name): at for at, name in enumerate(known)}
    positions = []
    for name in map(str, names):
        if name not in places:
            folded = {each.casefold(): each for each in places}
            close = difflib.get_close_matches(name.casefold(), folded, n=1)
            hint = (
                f"Did you mean {folded[close[0]]!r}?" if close else f"Use one of {listing(known)}."
            )
            raise InputError(f"There is no {kind} named {name!r}. {hint}")
        positions.append(places[name])
    return np.array(positions, np.intp)


def numbers_by_name(what: str, values: NumbersByName) -> pd.Series:
    """Return a mapping or Series as finite numbers under distinct names."""
    if not isinstance(values, pd.Series) and (
        isinstance(values, pd.DataFrame) or not hasattr(values, "keys")
    ):
        raise InputError(
            f"{what} must be a dict or Series from names to numbers, not a "
            f"{type(values).__name__}. From a table: table.set_index('team')['points']."
        )
    given = values if isinstance(values, pd.Series) else pd.Series(dict(values))
    numbers = pd.to_numeric(given, errors="coerce").astype(float).rename(index=str)
    if len(repeated := numbers.index[numbers.index.duplicated()]):
        raise InputError(f"{what} names {repeated[0]!r} more than once. Keep one entry for each.")
    if len(bad := np.flatnonzero(~np.isfinite(numbers))):
        raise InputError(
            f"{what} has {given.iloc[bad[0]]!r} for {numbers.index[bad[0]]!r}. Give a number."
        )
    return numbers
