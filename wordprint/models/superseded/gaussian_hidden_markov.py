"""A hidden Markov model for hands that take turns in real prose."""

from __future__ import annotations

import math
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from wordprint.errors import InputError
from wordprint.inference.superseded import gaussian_markov
from wordprint.models.common.arguments import checked_table, table_coords
from wordprint.models.common.base import Coords, Model, Settings
from wordprint.models.common.draws import Dims, Draws, Moves, Plan, Variables
from wordprint.models.common.given_priors import Distribution, PriorsByName, checked_prior, native
from wordprint.models.mixture.membership import AUTHORS, aligned, spread_splits
from wordprint.models.superseded.profiles import (
    DEGREES_PER_FEATURE,
    candidate_profiles,
    root_residuals,
    weights_of,
)
from wordprint.posterior.convert import Result, pooled_draws
from wordprint.posterior.hashing import hash_arrays
from wordprint.priors import Beta, LogNormal, Prior
from wordprint.runtime.chains import Arrays
from wordprint.text import Counts, CountsLike, as_counts
from wordprint.text.author_codes import HOW_TO_LABEL
from wordprint.text.windows import require_separate

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.models.common.statements import Tensor
    from wordprint.posterior.leave_one_out import HeldOut, StoredFit

NEW_HAND = "unknown hand"
MAX_CANDIDATES = 50
MAX_FEATURES = 5000
_STICKY = Beta(3, 1)
_ANY_SIZE = LogNormal(0.15, 1)
# Variances, in units of that between passages of 1,000 words.
_BETWEEN_AUTHORS = 0.11
_BETWEEN_WORKS = 0.09
_OFFSET = 1.0
_FREE_CENTRE = 10.0
# The whole text weighs this much against a candidate's known texts. If it weighed what its
# length does, a long text would bend the candidates to its own topics.
_WEIGHT_OF_TEXT = 1.0


class GaussianHiddenMarkov(Model):
    """Hands that take turns along real prose, with or without known texts by some of them.

    After each document its hand goes on with probability ``stay``, or else any other takes over.
    Documents vary about their hand's mean with a shared, unknown covariance, so that words that
    rise and fall together, such as those of dialogue, count once.

    The model divides any real text, since one author has several manners. Whether the parts are
    by different people is a question for `wordprint.analyses.segment`.

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
        Documents in their order. They may be of any lengths.
    known : Counts, optional
        Passages with their authors, in the same features and about as long as the documents.
        Without them there are two hands, "first" and "second", which are exchangeable.
    new_hand : bool
        Whether there is an "unknown hand" beside the known ones. Its mean is learnt from `counts`.
    stay : wordprint.priors.Beta
        The prior on each hand's probability of going on.
    between : wordprint.priors.LogNormal
        The prior on the size of the difference that sets the second or unknown hand apart: its
        variance, over that between passages of 1,000 words by one hand.

    Notes
    -----
    The engines are ``"collapsed"`` and ``"pymc"``, which suits only small tables. The posterior
    holds ``partition``, ``stay`` and ``between``.
    """

    engines = ("collapsed", "pymc")
    _sequential = True

    def __init__(
        self,
        counts: CountsLike,
        known: Counts | None = None,
        *,
        new_hand: bool = True,
        stay: Beta | Distribution = _STICKY,
        between: LogNormal | Distribution = _ANY_SIZE,
    ) -> None:
        self.counts = checked_table(counts, self, least=3)
        self.known = None if known is None else _checked_known(as_counts(known), self.counts)
        self.stay = checked_prior("stay", stay, Beta, upper=1)
        self.between = checked_prior("between", between, LogNormal)
        tables = [self.counts] if self.known is None else [self.counts, self.known]
        for table in tables:
            _require_usable(table)
        lengths = np.concatenate([table.lengths for table in tables])
        values, kept = root_residuals(np.vstack([table.dense() for table in tables]), lengths)
        self._features = self.counts.features[kept]
        self._values = values[: len(self.counts)]
        self._weights = weights_of(self.counts.lengths)
        self._degrees = DEGREES_PER_FEATURE * len(self._features)
        self._scale = (self._degrees + len(self._features)) * np.eye(len(self._features))
        if self.known is None:
            self._expect_two_hands()
        else:
            self._expect_candidates(values[len(self.counts) :], self.known, new_hand)
        if len(self.hands) < 2 or (known is None and not new_hand):
            raise InputError("Without a new hand there must be known texts by two or more authors.")

    def _expect_two_hands(self) -> None:
        self.hands = list(AUTHORS)
        self._effects = ["centre", "difference"]
        self._design = np.array([[1, -0.5], [1, 0.5]])
        self._mean = np.zeros((2, len(self._features)))
        self._covariance = np.diag([_FREE_CENTRE, 0])

    def _expect_candidates(self, values: np.ndarray, known: Counts, new_hand: bool) -> None:
        """Set a prior that puts each candidate near its known texts, all offset alike."""
        names, means, scatter = candidate_profiles(values, known, _BETWEEN_AUTHORS, _BETWEEN_WORKS)
        n = len(names)
        self.hands = [*names, NEW_HAND] if new_hand else list(names)
        self._effects = [*names, NEW_HAND]
        self._design = np.eye(len(self.hands), n + 1)
        self._design[n:, :n] = 1 / n
        self._mean = np.vstack([means, np.zeros(len(self._features))])
        own = _WEIGHT_OF_TEXT / self._weights.sum()
        self._covariance = np.pad(own * np.eye(n) + _OFFSET, (0, 1))
        self._scale += scatter
        self._degrees += len(values) - n

    def build(self, *, marginalize: bool = True) -> pm.Model:
        """Return the PyMC statement: with the hands' ``effects``, or by default without them.

        The covariance is integrated out of both. It ties the documents together, so the path of
        hands cannot be summed out, and ``pm.sample`` needs `step_methods`.
        """
        import pymc as pm
        import pytensor.tensor as pt

        from wordprint.models.common.statements import declare
        from wordprint.models.superseded.markov_statement import MatrixT, declare_path

        rows = MatrixT(self._scale, self._degrees)
        noise = np.diag(1 / self._weights)
        with pm.Model(coords=self._coords()) as model:
            between = declare("between", self.between)
            stay = declare("stay", self.stay, "hand")
            hand = declare_path(stay, len(self.hands), len(self.counts))
            if marginalize:
                nothing = np.zeros((1, len(self._features)))
                rows.observe(self._values, *self._moments(hand, between), nothing, 0)
            else:
                covariance = self._effect_covariance(between)
                effects = rows.declare("effects", self._mean, covariance, "effect")
                # The effects share the documents' covariance, so they count as earlier rows.
                root = pt.linalg.cholesky(covariance)
                earlier = pt.linalg.solve_triangular(root, effects - self._mean, lower=True)
                mean = pt.as_tensor(self._design)[hand] @ effects
                rows.observe(self._values, mean, noise, earlier, len(self._mean))
        return model

    def _effect_covariance(self, between: Tensor) -> Tensor:
        return self._covariance + between * np.diag(np.eye(len(self._mean))[-1])

    def _moments(self, hand: Tensor, between: Tensor) -> tuple[Tensor, Tensor]:
        """Return the documents' means, and the covariance among them, the effects being unknown."""
        import pytensor.tensor as pt

        design = pt.as_tensor(self._design)[hand]
        shared = design @ self._effect_covariance(between) @ design.T
        return design @ self._mean, np.diag(1 / self._weights) + shared

    def _moves(self) -> Moves:
        from wordprint.models.superseded.markov_statement import propose_hands

        return Moves({"partition": partial(propose_hands, len(self.hands))}, 5 * len(self.counts))

    def _sample_pymc(self, plan: Plan) -> Draws:
        from wordprint.models.common.pymc_engine import derive, sample_jumps

        n = len(self.counts)
        plan.require_memory(3 * n)
        statement = self.build()
        starts = {"partition": spread_splits(self._values, plan.seed)}
        values, stats = sample_jumps(statement, plan, self.step_methods(statement), starts)
        graphs = {"predictive": self._pointwise(statement)}
        if "effects" in plan.latent:
            graphs["effects"] = self._conditional_effects(statement)
        draws = self._as_draws(values | derive(statement, values, plan, **graphs))
        draws.sample_stats = stats
        return draws

    def _pointwise(self, statement: pm.Model) -> Tensor:
        """Return each document's log density given the others, its own hand summed out."""
        import pytensor
        import pytensor.tensor as pt

        from wordprint.models.superseded.markov_statement import MatrixT, transitions

        n = len(self.counts)
        rows = MatrixT(self._scale, self._degrees)

        def one(row: Tensor, hand: Tensor, path: Tensor, stay: Tensor, between: Tensor) -> Tensor:
            path = pt.set_subtensor(path[row], hand)
            prior = pt.log(transitions(stay, len(self.hands))[path[:-1], path[1:]]).sum()
            mean, covariance = self._moments(path, between)
            return pt.stack([prior, rows.given_the_rest(self._values - mean, covariance, row, n)])

        cases = list(map(pt.as_tensor, np.indices((n, len(self.hands))).reshape(2, -1)))
        given = [statement[name] for name in ("partition", "stay", "between")]
        terms = pytensor.scan(one, cases, non_sequences=given, return_updates=False)
        prior, density = (terms[:, at].reshape((n, -1)) for at in (0, 1))
        return pt.logsumexp(prior + density, axis=1) - pt.logsumexp(prior, axis=1)

    def _conditional_effects(self, statement: pm.Model) -> Tensor:
        """Return a random draw of the effects, given the documents."""
        import pytensor.tensor as pt

        from wordprint.models.superseded.markov_statement import MatrixT

        mean, covariance = self._moments(statement["partition"], statement["between"])
        prior = self._effect_covariance(statement["between"])
        link = pt.as_tensor(self._design)[statement["partition"]] @ prior
        inverse = pt.linalg.inv(covariance)
        misses = self._values - mean
        doubt = prior - link.T @ inverse @ link
        seen = misses.T @ inverse @ misses, len(self.counts)
        noise = MatrixT(self._scale, self._degrees).draw(doubt, len(self._mean), *seen)
        return self._mean + link.T @ inverse @ misses + noise

    @cached_property
    def _regression(self) -> gaussian_markov.ConjugateRows:

        precision = np.pad(np.linalg.inv(self._covariance[:-1, :-1]), (0, 1))
        prior = self._mean, precision, self._scale, self._degrees
        return gaussian_markov.ConjugateRows(self._values, self._weights, self._design, *prior)

    def _sample(self, engine: str, plan: Plan) -> Draws:

        plan.require_memory(2 * len(self.counts))
        stay = native(self.stay)
        between = native(self.between)
        priors = np.array([stay.a, stay.b, math.log(between.median), between.sigma], float)
        data = gaussian_markov.whiten(self._regression)
        target = gaussian_markov.GaussianTurns(data, gaussian_markov.spread_paths(data), priors)
        return self._as_draws(plan.run(gaussian_markov.sample, target))

    def _as_draws(self, values: Arrays) -> Draws:
        draws = Draws({}, {"root_frequencies": (("document",), values["predictive"])}, {})
        draws.keep(values, between=(), stay=("hand",), partition=("document",), **self._latent())
        draws.constant_data["weight"] = ("document",), self._weights
        return draws

    def membership(self, result: Result) -> pd.DataFrame:
        """Return the posterior probability of each document (a row) and hand (a column).

        Without known texts, the draws are first named alike, "first" being the main hand.
        """
        self._require_own(result)
        paths = pooled_draws(result, "partition")
        paths = aligned(paths) if self.known is None else paths
        chances = {hand: (paths == at).mean(axis=0) for at, hand in enumerate(self.hands)}
        return pd.DataFrame(chances, self.counts.documents).rename_axis(columns="hand")

    def _log_density(self, point: Arrays) -> float:

        given = self._regression, point["partition"], float(point["between"])
        total = native(self.between).logpdf(point["between"])
        total += np.sum(native(self.stay).logpdf(point["stay"]))
        total += gaussian_markov.log_path_prior(point["partition"], point["stay"])
        total += gaussian_markov.log_likelihood(*given)
        if "effects" in point:
            total += gaussian_markov.log_density_of_effects(*given, point["effects"])
        return float(total)

    def _latent(self) -> Dims:
        return {"effects": ("effect", "feature")}

    def _draw_latent(
        self, values: Arrays, wanted: frozenset[str], rng: np.random.Generator
    ) -> Arrays:

        chains = zip(values["partition"], values["between"], strict=True)
        effects = [gaussian_markov.draw_effects(self._regression, *each, rng) for each in chains]
        return {"effects": np.array(effects)}

    def _label_free(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        path = posterior["partition"]
        found = {"between": posterior["between"]}
        if self.known is not None:
            hands = xr.DataArray(np.arange(len(self.hands)), {"hand": self.hands})
            return found | {"stay": posterior["stay"], "by": path == hands}
        changes = path.diff("document") != 0
        return found | {"mean_stay": posterior["stay"].mean("hand"), "change_before": changes}

    def _label_free_latent(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        effects = posterior["effects"]
        return {"effects": abs(effects) if self.known is None else effects}

    def _observed(self) -> Variables:
        return {"root_frequencies": (("document", "feature"), self._values.copy())}

    def _data_hash(self) -> str:
        known = self.known
        given = (
            () if known is None else (known.dense(), known.lengths, list(map(str, known.authors)))
        )
        return hash_arrays(self.counts.dense(), self.counts.lengths, *given)

    def _coords(self) -> Coords:
        own: Coords = {"feature": list(self._features), "hand": self.hands, "effect": self._effects}
        return table_coords(self.counts) | own

    def _priors(self) -> PriorsByName:
        degrees = self._degrees + len(self._features) - 1
        return {
            "between": self.between,
            "stay": self.stay,
            "partition": Prior("MarkovChain", stay="stay"),
            "covariance": Prior("InverseWishart", degrees=degrees, scale=self._scale),
            "effects": Prior(
                "MatrixNormal",
                mean=self._mean,
                rows=self._covariance,
                last_row="between",
                columns="covariance",
            ),
        }

    @staticmethod
    def _leave_one_out(fit: StoredFit) -> HeldOut:
        return fit.collapsed()

    def _settings(self) -> Settings:
        return {"hands": self.hands, "stay": repr(self.stay), "between": repr(self.between)}


def _checked_known(known: Counts, counts: Counts) -> Counts:
    require_separate(known.documents)
    if set(known.features) != set(counts.features):
        raise InputError(
            "The known texts must have the features of the text. Count both together, or count "
            "them with vocabulary=counts.vocabulary."
        )
    if not len(known) or None in known.authors:
        raise InputError(f"Every known text needs an author. {HOW_TO_LABEL}")
    if NEW_HAND in known.authors:
        raise InputError(f"No known author may be called {NEW_HAND!r}. Choose another name.")
    if (number := len(set(known.authors))) > MAX_CANDIDATES:
        raise InputError(
            f"There are {number:,} known authors, and a text is divided among at most "
            f"{MAX_CANDIDATES}. Keep those that attribute finds likeliest."
        )
    return known.select(features=list(counts.features))


def _require_usable(counts: Counts) -> None:
    if counts.shape[1] > MAX_FEATURES:
        raise InputError(
            f"This model takes at most {MAX_FEATURES:,} features, not {counts.shape[1]:,}. Keep "
            "the most frequent."
        )
    if len(empty := np.flatnonzero(counts.lengths == 0)):
        raise InputError(f"The document {counts.documents[empty[0]]!r} is empty. Leave it out.")
