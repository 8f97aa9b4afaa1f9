"""Learn what one hand does within a work: ``python -m benchmarks.solo_works``.

It rewrites the priors of `AuthorshipModel` for noise, drift and voices. Solo works of built-in
backgrounds are placed by a map that has not seen their authors, and fitted as by one hand under
wide priors. Reweighting those draws gives the posterior of the priors, and so a new work's.
"""

import json
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

import wordprint as wp
from wordprint.models.authorship.turns import switches_in
from wordprint.models.authorship.work_priors import SOLO_WORKS, VOICE_SHAPE, solo_key
from wordprint.population import builtin
from wordprint.population.learning import learn_map
from wordprint.population.population import Population
from wordprint.posterior.convert import pooled_draws
from wordprint.priors import Gamma, LogNormal, Prior
from wordprint.runtime.parallel import parallel_map

BACKGROUNDS = (
    "english_nonfiction",
    "english_novels",
    "english_plays",
    "german_plays",
    "italian_novels",
    "latin_prose",
    "spanish_novels",
)
_WORKS_EACH = 16
_STEPS = 2400
_DOUBT = 0.5  # The prior sd of each learnt number about the wide priors', on its own scale.
_FEWEST_UNITS = 15
_SIZES = ("noise", "passage", "drift", "voice")
_WIDE = np.array([[1, 0.4], [1.2, 0.9], [0.3, 0.9], [0.45, 1]])  # Medians and sigmas; a mean.
_WIDE_TURN = (5000.0, 1.3)  # Of the words in a voice's turn.


def solo_works(name: str) -> Iterator[tuple[wp.Counts, Population]]:
    """Yield works in 1,000-word blocks, and the population without a third of its authors."""
    whole = builtin.load(name)
    is_out = whole.blocks.author % 3 == 0
    rest = whole.blocks.take(~is_out)
    space = whole.space._replace(map=learn_map(rest))
    others = replace(whole, blocks=rest, spaces=dict.fromkeys(whole.spaces, space))
    held = whole.blocks.take(is_out).joined(2)
    held = held.take(held.lengths > 800)
    works = np.flatnonzero(np.bincount(held.work) >= _FEWEST_UNITS)
    for work in np.random.default_rng(0).permutation(works)[:_WORKS_EACH]:
        table, lengths, *_ = held.take(held.work == work)
        yield wp.Counts(table, range(len(table)), whole.features, lengths=lengths), others


def _log_prior(x: np.ndarray, draws: dict[str, np.ndarray], is_ordered: bool) -> np.ndarray:
    """Return the terms that depend on `x`: log medians and sigmas, a logit, and those of a turn."""
    total = np.zeros(len(draws["noise"]))
    priors = dict(zip(_SIZES, map(LogNormal, np.exp(x[:8:2]), np.exp(x[1:8:2])), strict=True))
    for name in _SIZES[: 2 + is_ordered]:
        total += priors[name].logpdf(draws[name])
    turns = np.log(switches_in(float(draws["words"]), int(draws["gaps"]), *np.exp(x[9:])))
    for name in ("voice", "narrator"):
        switches = draws[f"{name}s"]
        several = special.log_expit(-x[8]) + Gamma(VOICE_SHAPE, VOICE_SHAPE / np.exp(x[6])).logpdf(
            draws[name]
        )
        if is_ordered:
            several += turns[switches - 1]
        total += np.where(switches > 0, several, special.log_expit(x[8]))
    return total


def _draws(
    is_at_hand: bool, is_ordered: bool, case: tuple[wp.Counts, Population]
) -> dict[str, np.ndarray]:
    """Return draws under the wide priors, with the sizes in units of the space's own `passage`."""
    counts, others = case
    arrangement = "turns" if is_ordered else "unordered"
    model = wp.AuthorshipModel(
        counts, arrangement, n_hands=1, background=None if is_at_hand else others
    )
    units = dict.fromkeys([*_SIZES, "narrator"], model._family.placed.placement.passage) | {
        "noise": 1.0
    }
    wide = dict(zip(units, [*_WIDE, _WIDE[-1]], strict=True))
    sizes: dict[str, LogNormal | Gamma] = {
        k: LogNormal(m * units[k], s) for k, (m, s) in wide.items() if k in model.priors
    }
    sizes["voice"] = sizes["narrator"] = Gamma(
        VOICE_SHAPE, VOICE_SHAPE / _WIDE[-1, 0] / units["voice"]
    )
    several = model._work.labelling.voices.p_number[1:]
    labels = dict.fromkeys(("n_voices", "n_narrators"), np.append(several.sum(), several))
    words, gaps = float(counts.lengths.sum()), len(counts) - 1
    if is_ordered:
        turns = switches_in(words, gaps, *_WIDE_TURN)
        labels |= dict.fromkeys(("voice_switches", "narrator_switches"), turns)
    model = model.with_priors(labels=Prior("Turns", **labels), **sizes)
    result = model.fit(200, tune=30, chains=1, random_seed=1, complete=False)
    found = {name: pooled_draws(result, name) / units[name] for name in sizes}
    for name in ("voices", "narrators"):
        found[name] = np.count_nonzero(np.diff(pooled_draws(result, name)), axis=1)
    return found | {"words": np.array(words), "gaps": np.array(gaps)}


def _metropolis(log_density: Callable[[np.ndarray], float], x: np.ndarray) -> np.ndarray:
    """Return draws by a random walk on one coordinate at a time."""
    rng, now, kept = np.random.default_rng(0), log_density(x), []
    for step in range(_STEPS):
        moved = x + (np.arange(len(x)) == step % len(x)) * rng.normal() * 0.03 ** rng.random()
        if np.log(rng.random()) < (then := log_density(moved)) - now:
            x, now = moved, then
        kept.append(x)
    return np.array(kept[_STEPS // 4 :])


def learn(
    cases: list[tuple[wp.Counts, Population]], is_at_hand: bool, is_ordered: bool
) -> dict[str, object]:
    """Return the priors of a further work."""
    fits = parallel_map(partial(_draws, is_at_hand, is_ordered), cases)
    start = np.append(np.log(_WIDE), [0.0, *np.log(_WIDE_TURN)])
    drawn = [_log_prior(start, each, is_ordered) for each in fits]

    def log_posterior(x: np.ndarray) -> float:
        ratios = [_log_prior(x, each, is_ordered) for each in fits] - np.array(drawn)
        return special.logsumexp(ratios, axis=1).sum() - np.sum(((x - start) / _DOUBT) ** 2) / 2

    xs = _metropolis(log_posterior, start)
    # A new work's prior is wider than the likeliest, by what these works leave in doubt.
    medians, sigmas = xs[:, [0, 2, 4, 6, 9]], np.exp(xs[:, [1, 3, 5, 7, 10]])
    pairs = np.exp(medians.mean(axis=0)), np.sqrt((sigmas**2).mean(axis=0) + medians.var(axis=0))
    found = dict(zip((*_SIZES, "turn"), np.transpose(pairs).round(2).tolist(), strict=True))
    found["voice"] = np.exp(xs[:, 6]).mean().round(2)
    found |= {"p_one_voice": special.expit(xs[:, 8]).mean().round(2)}
    return {k: v for k, v in found.items() if is_ordered or k not in ("drift", "turn")}


def main() -> None:
    """Write the file, and print it."""
    warnings.simplefilter("ignore", wp.WordprintWarning)
    cases = [case for name in BACKGROUNDS for case in solo_works(name)]
    lines = [
        f'"{solo_key(at_hand, ordered)}": {json.dumps(learn(cases, at_hand, ordered))}'
        for at_hand in (False, True)
        for ordered in (True, False)
    ]
    SOLO_WORKS.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
    print(f"{len(cases)} works", *lines, sep="\n")


if __name__ == "__main__":
    main()
