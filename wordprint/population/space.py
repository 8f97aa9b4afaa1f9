"""The space of style: a fixed map from counts, and the variances that hold in it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wordprint.population.roots import root_residuals

LENGTHS = np.geomspace(20, 200_000, 9)
"""The numbers of words at which whatever follows a text's length is tabulated."""

_BOUND = 2.5  # Standard deviations. A word of the plot, or a printer's spelling, counts no more.
_PASSAGE_WORDS = 2000


def passage_scale(lengths: np.ndarray) -> np.ndarray:
    """Return how far passages stray from their work, relative to one of 2,000 words."""
    return 2 * _PASSAGE_WORDS / (_PASSAGE_WORDS + lengths)


def at_lengths(table: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Return the rows of a table over `LENGTHS`, interpolated at other lengths."""
    shares = [np.interp(np.log(lengths), np.log(LENGTHS), unit) for unit in np.eye(len(LENGTHS))]
    return np.transpose(shares) @ table


class Roots(NamedTuple):
    """How counts become bounded root frequencies. Each field has a number for each feature."""

    rates: np.ndarray
    centre: np.ndarray
    spread: np.ndarray  # The variance among works.

    def of(self, table: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """Return each root's departure from the centre, drawn in where it is extreme."""
        bound = _BOUND * np.sqrt(self.spread + 1 / lengths[:, None])
        return bound * np.tanh((root_residuals(table, lengths, self.rates) - self.centre) / bound)


class LinearMap(NamedTuple):
    """Scale the features, damp the directions that say little of authors, and weight them."""

    scale: np.ndarray  # (feature,)
    directions: np.ndarray  # (feature, direction), orthonormal.
    damping: np.ndarray  # (direction,) The share that is taken out.
    weights: np.ndarray  # (feature,)

    def of(self, roots: np.ndarray) -> np.ndarray:
        """Return the (document, feature) coordinates."""
        scaled = roots / self.scale
        directions = self.directions.astype(float)
        return (scaled - (scaled @ directions * self.damping) @ directions.T) * self.weights


class ByLength(NamedTuple):
    """What sampling does to coordinates, with a row for each of `LENGTHS`."""

    offset: np.ndarray  # (length, feature) The population's mean.
    attenuation: np.ndarray  # (length,) The share of a style that shows: rare words do not.
    log_noise: np.ndarray  # (length,) The sampling variance, once that is made up for.


class StyleMap(NamedTuple):
    """From counts to coordinates, in which a style lies at one place whatever the text's length."""

    roots: Roots
    linear: LinearMap
    by_length: ByLength

    def place(self, table: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        """Return the (document, feature) coordinates."""
        offset, attenuation, _ = self.by_length
        away = self.linear.of(self.roots.of(table, lengths)) - at_lengths(offset, lengths)
        return away / at_lengths(attenuation, lengths)[:, None]

    def noise(self, lengths: np.ndarray) -> np.ndarray:
        """Return each document's sampling variance in one coordinate."""
        return np.exp(at_lengths(self.by_length.log_noise, lengths))


class Variances(NamedTuple):
    """The sizes of the effects in one coordinate, measured on authors that the map never saw."""

    within: float  # Between one author's works. The others are multiples of it.
    between: float  # Between authors.
    passage: float  # Between 2,000-word passages of one work, beyond sampling noise.
    work_spread: float  # The standard deviation of the log of a single work's variance.
    components: np.ndarray  # (length,) How many independent coordinates they are worth.


class Newcomers(NamedTuple):
    """Further documents in the space of a `Placement`. All but the first are (document,)."""

    coordinates: np.ndarray
    squares: np.ndarray  # Mean squares, with any part that those coordinates cannot show.
    noise: np.ndarray
    passage_scale: np.ndarray


class Placement(NamedTuple):
    """Documents in a space whose unit is the usual variance between one author's works."""

    columns: np.ndarray  # (feature,) The labels of the features that were used.
    coordinates: np.ndarray  # (document, component)
    n_components: int  # How many independent ones they are worth.
    n_lasting: int  # How many are, of the differences that last through long texts.
    noise: np.ndarray  # (document,)
    passage_scale: np.ndarray  # (document,)
    between: float  # This and the next two are as in `Variances`.
    passage: float
    work_spread: float
    extend: Callable[[np.ndarray, np.ndarray], Newcomers]  # From their counts and lengths.


class Space(NamedTuple):
    """A map and its variances."""

    map: StyleMap
    variances: Variances

    def extend(self, table: np.ndarray, lengths: np.ndarray) -> Newcomers:
        """Return the places of counts that have the map's own columns."""
        within = self.variances.within
        points = self.map.place(table, lengths) / np.sqrt(within)
        noise = self.map.noise(lengths) / within
        return Newcomers(points, (points**2).mean(axis=1), noise, passage_scale(lengths))

    def place(self, table: np.ndarray, lengths: np.ndarray, columns: np.ndarray) -> Placement:
        """Return the same with the variances that hold there."""
        _, between, passage, work_spread, components = self.variances
        typical = np.exp(np.log(lengths).mean(keepdims=True))
        effective = max(round(float(at_lengths(components, typical)[0])), 1)
        lasting = min(effective, max(round(float(components[-1])), 1))
        points, _, noise, scale = self.extend(table, lengths)
        sizes = between, passage, work_spread
        return Placement(columns, points, effective, lasting, noise, scale, *sizes, self.extend)
