"""The priors for one work. What one hand does is learnt by ``python -m benchmarks.solo_works``."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from wordprint.checks import require_whole
from wordprint.errors import InputError
from wordprint.models.authorship.family import EFFECT, Placed, Scalar, about
from wordprint.models.authorship.turns import (
    MOST_LABELS,
    Turns,
    one_or_several,
    power_law,
    switches_in,
)
from wordprint.models.common.arguments import log_weights
from wordprint.priors import Gamma, LogNormal, Prior
from wordprint.text import Counts
from wordprint.text.messages import counted, listing

SOLO_WORKS = Path(__file__).with_name("solo_works.json")
MOST_HANDS = 100
_QUICK, _SLOW = 800.0, 10_000.0  # Words.
_EXCERPT, _LEAST_SHARE = 40_000, 0.5
_SLOW_SHARE = 0.2
_BETWEEN_SIGMA = 0.7
_FURTHER_CHANGE = 0.6  # The prior odds of one more.
_AT_A_DIVISION = 4.0  # The odds that a switch falls where the user's own parts meet.
_ANY_CENTRE = 10_000.0
_MILIEU = LogNormal(0.25, 1.3)
_FIDELITY, _FIDELITY_SIGMA = 1.5, 0.6
_WORK_SIGMA = 0.8
_OFFSET_SHARE = 0.5  # Of a work's variance: its hands and voices have the rest.
VOICE_SHAPE = 4.0
"""Of the gamma prior on a voice's variance. Voices may be as faint as any, but never vast."""


def ranges(words: float) -> np.ndarray:
    """Return the words over which `passage` and `drift` lose all but 1/e of their correlation."""
    return np.array([_QUICK, max(_SLOW, _SLOW_SHARE * words)])


def coarsened(placed: Placed, words: float) -> Placed:
    """Return the placement with fewer independent coordinates, if the work is long.

    A long work shows more kinds of variety than the model has, which would pass for hands. At hand,
    their number is measured on the work itself.
    """
    share = np.clip(np.sqrt(_EXCERPT / words), _LEAST_SHARE, 1)
    worth = placed.placement.n_lasting * (1 if placed.is_at_hand else share)
    return placed._replace(placement=placed.placement._replace(n_lasting=max(round(worth), 1)))


def solo_key(is_at_hand: bool, is_ordered: bool) -> str:
    """Return the name of an entry in the file."""
    return (
        f"{'at hand' if is_at_hand else 'background'}, {'in order' if is_ordered else 'no order'}"
    )


@cache
def _learnt(is_at_hand: bool, is_ordered: bool) -> dict[str, Any]:
    return json.loads(SOLO_WORKS.read_text("utf-8"))[solo_key(is_at_hand, is_ordered)]


def variances(
    placed: Placed, is_ordered: bool, spread: float
) -> tuple[dict[str, Scalar], set[str]]:
    """Return the scalars in the engine's order, and the names of those that play no part."""
    learnt, placement = _learnt(placed.is_at_hand, is_ordered), placed.placement

    def solo(name: str, unit: float = placement.passage) -> LogNormal:
        return about(learnt[name][0] * unit, learnt[name][1])

    voice = Gamma(VOICE_SHAPE, float(f"{VOICE_SHAPE / learnt['voice'] / placement.passage:.3g}"))
    scalars: dict[str, Scalar] = {
        "noise": solo("noise", 1.0),
        "passage": solo("passage"),
        "drift": solo("drift") if is_ordered else 1.0,
        "between": about(placement.between, _BETWEEN_SIGMA),
        "voice": voice,
        "narrator": voice,
        "milieu": _ANY_CENTRE,
        "offset": 1.0,
        "effect": EFFECT if placed.design.size else 1.0,
        "within": 1.0,
        "fidelity": 1.0,
    }
    if len(placed.documents) > placed.n_asked:
        scalars |= {
            "milieu": _ANY_CENTRE if placed.is_at_hand else _MILIEU,
            "offset": about(_OFFSET_SHARE * spread, _WORK_SIGMA),
            "within": about(spread, _WORK_SIGMA),
            "fidelity": about(_FIDELITY / spread, _FIDELITY_SIGMA),
        }
    return scalars, {name for name, prior in scalars.items() if isinstance(prior, float)}


@dataclass(frozen=True, eq=False)
class Labelling:
    """The priors on the three levels."""

    hands: Turns
    voices: Turns
    narrators: Turns

    @classmethod
    def default(
        cls,
        arrangement: str,
        n_hands: int | Sequence[int] | None,
        units: Counts,
        is_at_hand: bool,
    ) -> Labelling:
        """Return the priors of an arrangement, for these units."""
        sources = units.sources
        n, is_ordered = len(units), arrangement != "unordered"
        allowed = _allowed(n_hands, n, arrangement)
        most = max([min(MOST_LABELS, n), *allowed])
        p_hands = one_or_several(0.5, most)
        if allowed:
            p_hands = np.isin(np.arange(1, most + 1), allowed) / len(allowed)
        learnt = _learnt(is_at_hand, is_ordered)
        p_voices = one_or_several(learnt["p_one_voice"], most)
        places = np.ones(n - 1)
        # Narrators can do what hands can, and no more: or any intricate work would have one hand.
        p_narrators = p_voices * (np.arange(most) < (allowed[-1] if allowed[-1:] > [1] else most))
        if not is_ordered:
            p_narrators[0] = 1 - p_narrators[1:].sum()
            return cls(*(Turns(each, None, places) for each in (p_hands, p_voices, p_narrators)))
        meet = np.array(sources[1:], object) != np.array(sources[:-1], object)
        if meet.any():
            places[meet] = max(_AT_A_DIVISION * np.sum(~meet) / meet.sum(), 1)
        switches = {
            "change": (np.arange(n - 1) == 0) * 1.0,
            "changes": _FURTHER_CHANGE ** np.arange(n - 1.0),
            "turns": power_law(n - 1, 1),
        }[arrangement]
        of_voices = switches_in(float(units.lengths.sum()), n - 1, *learnt["turn"])
        of_narrators = of_voices * (1 if arrangement == "turns" else switches)
        p_narrators *= of_narrators.sum()
        p_narrators[0] = 1 - p_narrators[1:].sum()
        levels = (p_hands, switches), (p_voices, of_voices), (p_narrators, of_narrators)
        return cls(*(Turns(number, each / each.sum(), places) for number, each in levels))

    @property
    def levels(self) -> dict[str, Turns]:
        """The priors, by the name of their level."""
        return {"hand": self.hands, "voice": self.voices, "narrator": self.narrators}

    @property
    def is_ordered(self) -> bool:
        """Whether the order of the units means anything."""
        return self.hands.p_switches is not None

    def draw(self, rng: np.random.Generator) -> np.ndarray:
        """Return random (level, unit) labels from 0."""
        hands, voices = self.hands.draw(rng), self.voices.draw(rng)
        return np.array([hands, voices, 0 * hands if hands.any() else self.narrators.draw(rng)])

    def allows(self, labels: np.ndarray) -> bool:
        """Say whether labels from 0, with narrators only under one hand, are possible."""
        levels = [self.hands, self.voices] + [self.narrators] * (not labels[0].any())
        for prior, row in zip(levels, labels, strict=False):
            is_switch = np.diff(row) != 0
            if row.max() >= len(prior.p_number) or not prior.places[is_switch].all():
                return False
            if prior.table[row.max() + 1, is_switch.sum()] == -np.inf:
                return False
        return True

    def _parameters(self) -> dict[str, np.ndarray]:
        found = {}
        for name, prior in self.levels.items():
            found[f"n_{name}s"] = prior.p_number
            if prior.p_switches is not None:
                found |= {f"{name}_switches": prior.p_switches, f"{name}_places": prior.places}
        return found

    def as_prior(self) -> Prior:
        """Return the entry of ``model.priors``."""
        return Prior("Turns", **self._parameters())

    def digest(self) -> list[float]:
        """Return a few numbers that tell one such prior from another."""
        return [
            float(each @ np.log1p(np.arange(1, len(each) + 1)))
            for each in self._parameters().values()
        ]

    def replaced(self, prior: object) -> Labelling:
        """Return these with the parameters that a ``Prior("Turns", ...)`` gives."""
        now = self._parameters()
        if not (
            isinstance(prior, Prior)
            and prior.family == "Turns"
            and set(prior.parameters) <= set(now)
        ):
            raise InputError(f"labels takes Prior('Turns', ...), with any of {listing(now, 9)}.")
        for name, given in prior.parameters.items():
            weights, size = np.exp(log_weights(given, name)), len(now[name])
            if (name.endswith("places") and len(weights) != size) or weights[size:].any():
                raise InputError(f"{name} takes {size} weights here, not {len(weights)}.")
            now[name] = np.pad(weights, (0, size))[:size]
            now[name] = np.asarray(given, float) if name.endswith("places") else now[name]
        found = {
            f"{name}s": replace(
                old,
                p_number=now[f"n_{name}s"],
                p_switches=now.get(f"{name}_switches"),
                places=now.get(f"{name}_places", old.places),
            )
            for name, old in self.levels.items()
        }
        if self.is_ordered and not all(np.isclose(each.joint.sum(), 1) for each in found.values()):
            raise InputError("These priors allow too few switches, or places, for so many labels.")
        return Labelling(**found)


def _allowed(n_hands: int | Sequence[int] | None, n: int, arrangement: str) -> list[int]:
    if n_hands is None:
        return []
    numbers: list[Any] = (
        list(n_hands) if isinstance(n_hands, list | tuple | range) and n_hands else [n_hands]
    )
    for each in numbers:
        require_whole(each, "The number of hands")
        if each > n:
            raise InputError(
                f"{each} hands cannot have written {counted(n, 'unit')}. Ask for fewer, or cut the "
                "text finer."
            )
        if each > (most := 2 if arrangement == "change" else MOST_HANDS):
            raise InputError(f"The arrangement {arrangement!r} has {most} hands at most.")
    return sorted(set(map(int, numbers)))
