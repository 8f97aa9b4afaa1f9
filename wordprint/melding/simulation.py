"""Simulated texts and leagues, whose true clusters are known."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from wordprint.checks import require_between, require_whole
from wordprint.errors import InputError
from wordprint.inference.common.dirichlet import draw_index
from wordprint.runtime.parallel import Seed, resolve_seed
from wordprint.text import Counts

# Section 3 of Swartz (2011): the rates of five keywords and of all other words.
_AUTHOR_RATES = {
    "A": (0.02, 0.02, 0.02, 0.02, 0.02, 0.90),
    "B": (0.09, 0.03, 0.01, 0.01, 0.01, 0.85),
    "C": (0.01, 0.01, 0.01, 0.03, 0.09, 0.85),
}
_AUTHORS = "AAABBCC"
_RANKING_NOISE = 0.5


class League(NamedTuple):
    """A table of `matches`, each team's ranking `points`, and its true `strength`."""

    matches: pd.DataFrame
    points: pd.Series
    strength: pd.Series


def simulate_texts(*, blocks: int = 10, words: int = 100, random_seed: Seed = None) -> Counts:
    """Return simulated counts of Swartz's seven texts, by the authors of 1-3, 4-5 and 6-7.

    Parameters
    ----------
    blocks, words : int
        Blocks in a text, and words in a block.
    random_seed : int or numpy.random.Generator, optional

    Returns
    -------
    Counts
        Five keywords and all other words. The blocks of text 4 are "4_1", "4_2" and so on, and
        ``authors`` holds the truth.
    """
    require_whole(blocks, "blocks")
    require_whole(words, "words")
    authors = [author for author in _AUTHORS for _ in range(blocks)]
    rng = np.random.default_rng(resolve_seed(random_seed))
    values = rng.multinomial(words, [_AUTHOR_RATES[author] for author in authors])
    names = [f"{row // blocks + 1}_{row % blocks + 1}" for row in range(len(authors))]
    return Counts(values, names, [*(f"keyword{k}" for k in range(1, 6)), "other"], authors)


def simulate_league(
    teams: int = 12,
    matches: int = 200,
    *,
    spread: float = 1.5,
    tie: float = 0.0,
    home_advantage: float = 0.5,
    random_seed: Seed = None,
) -> League:
    """Return simulated matches between random pairs of teams, a quarter on neutral ground.

    Parameters
    ----------
    teams, matches : int
    spread : float
        The standard deviation of the teams' strengths.
    tie, home_advantage : float
        As in `wordprint.Davidson`.
    random_seed : int or numpy.random.Generator, optional

    Returns
    -------
    named tuple of ``matches``, ``points`` and ``strength``
        The first two are what `wordprint.Davidson` takes. The points follow the true strengths
        with some noise, and "Team 1" is the strongest.
    """
    require_whole(teams, "teams")
    require_whole(matches, "matches")
    if teams < 2:
        raise InputError("A league needs at least 2 teams.")
    rng = np.random.default_rng(resolve_seed(random_seed))
    strength = np.sort(rng.normal(0, require_between("spread", spread, 0), teams))[::-1]
    home = rng.integers(teams, size=matches)
    away = (home + rng.integers(1, teams, matches)) % teams
    neutral = rng.random(matches) < 0.25
    host = strength[home] + require_between("home_advantage", home_advantage) * ~neutral
    drawn = require_between("tie", tie) + (host + strength[away]) / 2
    outcome = draw_index(np.column_stack([host, drawn, strength[away]]), rng)
    names = pd.Index([f"Team {number}" for number in range(1, teams + 1)], name="team")
    table = {
        "home_team": names[home],
        "away_team": names[away],
        "outcome": np.array(["home", "draw", "away"])[outcome],
        "neutral": neutral,
    }
    points = 1000 * teams * softmax(strength + rng.normal(0, _RANKING_NOISE, teams))
    return League(
        pd.DataFrame(table),
        pd.Series(points, names, name="points"),
        pd.Series(strength, names, name="strength"),
    )
