"""The units of one work, among hands, with the drift and the voices that one hand shows too."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from wordprint.models.authorship import work_priors
from wordprint.models.authorship.family import Band, Family, Placed
from wordprint.models.authorship.prediction import Options
from wordprint.models.authorship.starts import starting_labels
from wordprint.models.authorship.turns import log_identities, p_known
from wordprint.models.authorship.work_priors import Labelling, ranges
from wordprint.models.common.base import Coords, Settings
from wordprint.models.common.draws import Dims, Draws, Moves, Plan
from wordprint.models.common.given_priors import PriorsByName, native
from wordprint.population.space import Newcomers
from wordprint.posterior.mixing import with_pairs
from wordprint.runtime.chains import Arrays

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.inference.authorship.moves import WorkTarget
    from wordprint.models.common.metropolis import Jumps
    from wordprint.models.common.statements import Tensor

MAX_UNITS = 20_000
_NODES = np.linspace(-2.4, 2.4, 9)  # Of a standard normal.
_NOISE_SPREAD = 0.15  # Of the log of a unit's own noise, about the usual for its length.
_DRAWS_SURPRISED = 100
_PRIOR_SCATTER = 0.1  # The weight of the usual scatter beside a unit's own.


class OneWork(Family):
    """Three levels of ``labels`` on the units: hands, voices and, under one hand, narrators.

    Parameters
    ----------
    placed : Placed
        With a row for each known author, after the units.
    lengths : array
        The units' words.
    shares : array
        For each known author, one over the number of works.
    spread : float
        How far their works differ, as a multiple of the usual.
    labelling : Labelling
    """

    def __init__(
        self,
        placed: Placed,
        lengths: np.ndarray,
        shares: np.ndarray,
        spread: float,
        labelling: Labelling,
    ) -> None:
        self.placed = work_priors.coarsened(placed, lengths.sum())
        self.lengths, self.shares, self.labelling = lengths, shares, labelling
        self.n, self.n_known = len(lengths), len(shares)
        self.scalars, self.unused = work_priors.variances(placed, labelling.is_ordered, spread)
        self.noise = placed.placement.noise * np.append(self._scatter(), np.ones(self.n_known))

    def _scatter(self) -> np.ndarray:
        """Return each unit's noise over the usual: a list or a song is no sign of another hand."""
        placement, n = self.placed.placement, self.n
        usual = (placement.noise + placement.passage * placement.passage_scale)[:n]
        units = placement.coordinates[:n]
        away = units - np.average(units, axis=0, weights=1 / usual)
        ratios = (away**2).mean(axis=1) / (usual - 1 / np.sum(1 / usual) + placement.between)
        typical = np.median(ratios)
        return (ratios / typical + _PRIOR_SCATTER) / (1 + _PRIOR_SCATTER) if typical else np.ones(n)

    @property
    def sharpness(self) -> float:
        """The squared distance between two hands, in variances of 1,000 words, at `between` 1."""
        placement = self.placed.placement
        per_word = np.median(placement.noise[: self.n] * self.lengths)
        return 2 * placement.n_lasting / (per_word / 1000 + placement.passage)

    @property
    def _style(self) -> Band:
        return Band(self.placed.placement.coordinates, self.placed.placement.n_lasting)

    @property
    def _terms(self) -> np.ndarray:
        """The (document, term) design: the centre, the work, and the covariates."""
        rows = np.arange(self.n + self.n_known)
        return np.column_stack([rows >= 0, rows < self.n, self.design]).astype(float)

    def kernels(self) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """Return the dense covariances of the effects that have no labels, and the known noise."""
        centre, is_unit = self._terms.T[:2]
        quick, slow = np.zeros((2, len(centre), len(centre)))
        if self.labelling.is_ordered:
            edges = np.append(0, np.cumsum(self.lengths))
            lags = np.abs(edges[:, None] - edges)
            for out, words in zip((quick, slow), ranges(edges[-1]), strict=True):
                # Differences of the twice integrated correlation give its mean over two units.
                twice = words * (lags + words * np.expm1(-lags / words))
                total = -np.diff(np.diff(twice, axis=0), axis=1)
                out[: self.n, : self.n] = total / np.outer(self.lengths, self.lengths)
        else:
            quick = np.diag(is_unit * self.placed.placement.passage_scale)
        found = {
            "noise": np.diag(is_unit * self.noise),
            "passage": quick,
            "drift": slow,
            "milieu": np.outer(centre, centre),
            "offset": np.outer(is_unit, is_unit),
            "effect": self.design @ self.design.T,
            "within": np.diag(np.append(np.zeros(self.n), self.shares)),
        }
        return found, np.diag((1 - is_unit) * self.noise)

    def build(self) -> pm.Model:
        import pymc as pm

        from wordprint.models.authorship.statement import observe_coordinates
        from wordprint.models.authorship.work_statement import declare_labels
        from wordprint.models.common.statements import declare, numbered

        identities = log_identities(len(self.labelling.hands.p_number), self.n_known)
        start = self._named(self._starts()[0], np.random.default_rng(0))
        with pm.Model(coords=self.all_coords()) as model:
            for name, prior in self.scalars.items():
                declare(name, prior)
            labels = declare_labels(
                self.labelling, identities, self.n_known, self.draw_labels, start
            )
            authors = pm.math.concatenate([labels[0], np.arange(self.n_known)])
            pm.Deterministic("partition", numbered(authors), dims="document")
            observe_coordinates(self._style, self._covariance(model), "milieu" in self.unused)
        return model

    def _covariance(self, statement: pm.Model) -> Tensor:
        from wordprint.models.authorship.statement import scalars_of
        from wordprint.models.authorship.work_statement import covariance

        value = scalars_of(statement, self.scalars)
        return covariance(*self.kernels(), value, statement["labels"], self.n_known)

    def draw_labels(self, rng: np.random.Generator) -> np.ndarray:
        """Return a draw of ``labels`` from the prior."""
        labels = self.labelling.draw(rng)
        n_hands = labels[0].max() + 1
        chances = p_known(n_hands, self.n_known)[-1]
        known = rng.permutation(self.n_known)[: rng.choice(len(chances), p=chances)]
        return self._named(labels, rng, dict(zip(rng.permutation(n_hands), known, strict=False)))

    def _named(
        self, labels: np.ndarray, rng: np.random.Generator, known: dict[int, int] | None = None
    ) -> np.ndarray:
        """Give the parts of each level random names, and the `known` hands their authors'."""
        most = len(self.labelling.hands.p_number)
        names = [self.n_known + rng.permutation(most)]
        names += [rng.permutation(self.n_known + most) for _ in labels[1:]]
        for hand, author in (known or {}).items():
            names[0][hand] = author
        return np.array([own[row] for own, row in zip(names, labels, strict=True)])

    def _starts(self) -> np.ndarray:
        rows = self.placed.placement.coordinates
        return starting_labels(rows, self.noise, self.lengths, self.labelling)

    def moves(self) -> Moves:
        from wordprint.models.authorship.work_statement import propose_turns

        n_slots = self.n_known + len(self.labelling.hands.p_number)
        return Moves({"labels": partial(propose_turns, n_slots)}, max(60, 10 * self.n))

    def sample_pymc(self, statement: pm.Model, steps: list[Jumps], plan: Plan) -> Draws:
        from wordprint.models.authorship.statement import mean_squared_shifts, scalars_of
        from wordprint.models.authorship.work_statement import logp_given_the_others
        from wordprint.models.common.pymc_engine import derive, sample_jumps

        plan.require_memory(6 * self.n)
        rng = np.random.default_rng(plan.seed)
        starts = np.array([self._named(each, rng) for each in self._starts()])
        values, sampling = sample_jumps(statement, plan, steps, {"labels": starts})
        value, covariance = scalars_of(statement, self.scalars), self._covariance(statement)
        more = value["noise"] * (self.placed.placement.noise - self.noise)
        graphs = {"predictive": logp_given_the_others(self._style, covariance, more)}
        if self.design.size:
            graphs["shift"] = mean_squared_shifts(
                self._style, covariance, self.design, value["effect"]
            )
        draws = self._as_draws(values | derive(statement, values, plan, **graphs))
        draws.sample_stats = sampling
        draws.keep(values, **self.latent())
        return draws

    def sample(self, plan: Plan) -> Draws:
        from wordprint.inference.authorship import ordered

        plan.require_memory(3 * self.n)
        values = plan.run(ordered.sample, self.target(self._starts()))
        draws = self._as_draws(values)
        draws.sample_stats = {"lp": ((), values["lp"])}
        return draws

    def target(self, starts: np.ndarray) -> WorkTarget:
        """Return the engine's target."""
        from wordprint.inference.authorship import drift
        from wordprint.inference.authorship.effects import Work
        from wordprint.inference.authorship.hierarchy import reduced
        from wordprint.inference.authorship.moves import WorkTarget, size_priors
        from wordprint.inference.authorship.relabelling import LabelPrior

        placement, (table, worth) = self.placed.placement, self._style
        units = drift.stretches(self.lengths[:, None] / ranges(self.lengths.sum()))
        if not self.labelling.is_ordered:
            straying = np.outer(placement.passage_scale[: self.n], [1.0, 0.0])
            units = drift.Stretches(0 * straying, 0 * straying, straying)
        levels = list(self.labelling.levels.values())
        most, terms = len(levels[0].p_number), self._terms
        first_slot = terms.shape[1] + most * np.arange(len(levels) + 1)
        noise = self.noise, np.array(placement.noise)
        work = Work(
            reduced(table, worth), float(worth), terms, *noise, self.shares, units, first_slot
        )
        prior = LabelPrior(
            np.array([each.table for each in levels]),
            np.pad([each.log_places for each in levels], ((0, 0), (1, 1))),
            log_identities(most, self.n_known),
            not self.labelling.is_ordered,
        )
        return WorkTarget(work, prior, size_priors(map(native, self.scalars.values())), starts)

    def _as_draws(self, values: Arrays) -> Draws:
        labels = values["labels"]
        known = np.broadcast_to(np.arange(self.n_known), (*labels.shape[:2], self.n_known))
        hands = np.concatenate(
            [labels[:, :, 0], known], axis=2, dtype=labels.dtype, casting="unsafe"
        )
        rows = {"partition": hands, "voices": labels[:, :, 1], "narrators": labels[:, :, 2]}
        found = {name: _numbered(each) for name, each in rows.items()}
        found["n_changes"] = np.count_nonzero(np.diff(labels[:, :, 0]), axis=2)
        dims: Dims = {"voices": ("unit",), "narrators": ("unit",)}
        dims |= {"n_changes": ()} if self.labelling.is_ordered else {}
        draws = self.as_draws(values | found, **dims)
        cost = np.append(self._surprise(found), np.zeros(self.n_known))
        draws.constant_data["label_surprise"] = ("document",), cost
        return draws

    def _surprise(self, found: Arrays) -> np.ndarray:
        """Return what the log likelihood gains by being given each unit's own labels."""
        hands, voices, narrators = (
            rows[:: -(-len(rows) // _DRAWS_SURPRISED), : self.n]
            for name in ("partition", "voices", "narrators")
            for rows in [found[name].reshape(-1, found[name].shape[-1])]
        )
        total, is_joint = self.labelling.voices.surprise(voices), hands.any(axis=1)
        for prior, rows in (
            (self.labelling.hands, hands[is_joint]),
            (self.labelling.narrators, narrators[~is_joint]),
        ):
            total += prior.surprise(rows) * len(rows) / len(hands) if len(rows) else 0
        return total

    def latent(self) -> Dims:
        return {"labels": ("level", "unit")}

    def draw_latent(self, values: Arrays, rng: np.random.Generator) -> Arrays:
        partition = values["partition"]
        labels = np.stack([partition[..., : self.n], values["voices"], values["narrators"]], axis=2)
        for at in np.ndindex(labels.shape[:2]):
            theirs, last = partition[at][self.n :], labels[at][0].max()
            known = {hand: author for author, hand in enumerate(theirs) if hand <= last}
            labels[at] = self._named(labels[at], rng, known)
        return {"labels": labels.astype(np.int64)}

    def log_density(self, point: Arrays) -> float:
        from wordprint.inference.authorship import ordered

        labels, most = point["labels"], len(self.labelling.hands.p_number)
        parameters = np.array([self.value_of(point, name) for name in self.scalars])
        total = ordered.log_density(self.target(labels[None]), labels, parameters)
        for level, row in enumerate(labels):
            named = self.n_known * (level == 0)
            free = most + self.n_known - named
            total -= np.log(special.perm(free, len(set(row[row >= named]))))
        return total

    def label_free(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        voices = (posterior["voices"] + posterior["narrators"]).max("unit")
        found = with_pairs(posterior.drop_vars(["voices", "narrators", "n_clusters"]))
        return found | {"several_hands": posterior["n_hands"] > 1, "has_voices": voices > 0}

    def coords(self) -> Coords:
        return {"level": list(self.labelling.levels), "unit": list(self.placed.documents[: self.n])}

    def label_priors(self) -> PriorsByName:
        return {"labels": self.labelling.as_prior()}

    def set_label_prior(self, name: str, prior: Any) -> bool:
        self.labelling = self.labelling.replaced(prior)
        return True

    def settings(self) -> Settings:
        placement = self.placed.placement
        scale = placement.n_components / placement.n_lasting
        return {"labels": self.labelling.digest(), "comparison_scale": [scale]}

    def known_rows(self) -> dict[str, int]:
        return {name: self.n + at for at, name in enumerate(self.placed.documents[self.n :])}

    def options(self, draw: Arrays, new: Newcomers, lengths: np.ndarray) -> Options:
        """Return each hand and a new one, in this work and, as likely, in another."""
        value = {name: float(self.value_of(draw, name)) for name in self.scalars}
        kernels, total = self.kernels()
        total = total + sum(value[k] * each for k, each in kernels.items() if k != "effect")
        author, is_unit = draw["partition"], self._terms[:, 1]
        kept = value["fidelity"] / (1 + value["fidelity"])
        in_work = np.outer(is_unit, is_unit)
        total += value["between"] * (author[:, None] == author) * (kept + (1 - kept) * in_work)
        for name, row in (("voice", draw["voices"]), ("narrator", draw["narrators"])):
            total[: self.n, : self.n] += value[name] * (row[:, None] == row)

        labels = np.append(np.arange(author.max() + 1), -1)
        same = value["between"] * (labels[:, None] == author)
        here = same * (kept + (1 - kept) * is_unit) + value["offset"] * is_unit
        # Of another work nothing is known but its author, so it has a work's variance more.
        rest = sum(value[k] for k in ("milieu", "offset", "between", "voice", "narrator", "drift"))
        rest += np.repeat([0.0, 2.0], len(labels))[:, None]
        own = value["noise"] * new.noise + self.placed.placement.passage * new.passage_scale
        sizes = np.bincount(author[: self.n], minlength=len(labels))
        log_prior = np.log(np.tile(np.where(sizes > 0, sizes, 1), 2))[:, None] - _NODES**2 / 2
        return Options(
            total,
            value["milieu"] + np.vstack([here, same * kept]),
            rest + own[:, None, None] * np.exp(_NOISE_SPREAD * _NODES),
            log_prior,
            np.tile(labels, 2),
            self._style.n_components,
        )


def _numbered(labels: np.ndarray) -> np.ndarray:
    """Return (chain, draw, item) labels renumbered from 0, in order of first appearance."""
    rows = labels.reshape(-1, labels.shape[-1])
    return np.reshape([pd.factorize(row)[0].astype(np.int16) for row in rows], labels.shape)
