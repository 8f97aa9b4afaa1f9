"""A hidden Markov model for two authors who take turns."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from wordprint.inference.common.dirichlet import log_kernels
from wordprint.models.common.arguments import Concentration
from wordprint.models.common.base import Coords, Settings
from wordprint.models.common.draws import Draws, Plan, Variables
from wordprint.models.common.given_priors import Distribution, PriorsByName, checked_prior, native
from wordprint.models.common.smoothing import smooth
from wordprint.models.mixture.membership import (
    AUTHORS,
    profiles,
    spread_splits,
    swap_authors,
)
from wordprint.models.mixture.two_authors import TwoAuthorsOfCounts
from wordprint.priors import Beta, Prior
from wordprint.runtime.chains import Arrays
from wordprint.text import CountsLike

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.posterior.leave_one_out import HeldOut, StoredFit

_STICKY = Beta(4, 1)


class HiddenMarkov(TwoAuthorsOfCounts):
    """Two authors who take turns: between the change-point model and the mixture.

    After each document its author goes on with probability ``stay``. Documents are multinomial
    with their author's ``rates``. In each draw, the author of more documents is called the first
    (on a tie, the author of the opening document).

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
        Documents in their order.
    stay : wordprint.priors.Beta
        The prior on each author's probability of going on.
    concentration : float or array
        The Dirichlet prior on both authors' rates.

    Notes
    -----
    The engines are ``"gibbs"`` (forward filtering, backward sampling) and ``"pymc"``.
    """

    engines = ("gibbs", "pymc")
    _sequential = True

    def __init__(
        self,
        counts: CountsLike,
        stay: Beta | Distribution = _STICKY,
        *,
        concentration: Concentration = 1.0,
    ) -> None:
        super().__init__(counts, concentration)
        self.stay = checked_prior("stay", stay, Beta, upper=1)

    def build(self, *, marginalize: bool = True) -> pm.Model:
        """Return the PyMC statement: with ``partition``, or by default with it summed out.

        Its two authors are exchangeable. Only `fit` calls the author of more documents the first.
        """
        import pymc as pm

        from wordprint.models.common.markov import observe_hidden_counts
        from wordprint.models.common.statements import declare, observe_counts
        from wordprint.models.mixture.statements import declare_turns, taking_turns

        with pm.Model(coords=self._coords()) as model:
            stay = declare("stay", self.stay, "author")
            rates = pm.Dirichlet("rates", self.concentration, dims=("author", "feature"))
            if marginalize:
                observe_hidden_counts(self._y, taking_turns(stay, len(self._y)), rates)
            else:
                author = declare_turns(stay, len(self._y))
                observe_counts(self._y, rates[author])
        return model

    def _sample_pymc(self, plan: Plan) -> Draws:
        from wordprint.models.common.pymc_engine import derive, sample_nuts
        from wordprint.models.common.statements import logp_by_author

        plan.require_memory(4 * sum(self._y.shape))
        statement = self.build()
        starts = {"rates": self._starts_given(spread_splits(profiles(self._y), plan.seed), 2)}
        values, stats = sample_nuts(statement, plan, starts)
        terms = derive(statement, values, plan, terms=logp_by_author(self._y, statement["rates"]))
        stay = values["stay"][..., None]
        steps = np.log(np.where(np.eye(2), stay, 1 - stay))
        rng = np.random.default_rng(plan.seed)
        labels, predictive = smooth(np.log([0.5, 0.5]), steps, terms["terms"], rng)
        posterior = _main_author_first(values | {"labels": labels.astype(np.int8)})
        return Draws(posterior, {"counts": (("document",), predictive)}, stats)

    def _coords(self) -> Coords:
        return super()._coords() | {"author": AUTHORS}

    def _log_density(self, point: dict[str, np.ndarray]) -> float:
        from wordprint.inference.mixture import hidden_markov

        stay = point["stay"]
        total = self._log_prior(point["rates"], point)[0] + np.sum(native(self.stay).logpdf(stay))
        kernels = log_kernels(self._y, point["rates"], None)
        if (path := point.get("partition")) is None:
            total += hidden_markov.smooth(kernels, stay, np.random.default_rng(0))[2]
        else:
            turns = np.where(np.diff(path), 1 - stay[path[:-1]], stay[path[:-1]])
            total += np.log(0.5) + np.log(turns).sum() + np.choose(path, kernels).sum()
        return total + self._orderings

    def _sample(self, engine: str, plan: Plan) -> Draws:
        from wordprint.inference.mixture import hidden_markov

        plan.require_memory(2 * sum(self._y.shape))
        target = hidden_markov.Turns(self._y, self.concentration, native(self.stay))
        values = plan.run(hidden_markov.sample, target)
        draws = Draws(_main_author_first(values), {}, {})
        return self._with_likelihood(draws, values["predictive"])

    def _priors(self) -> PriorsByName:
        turns: PriorsByName = {"stay": self.stay, "partition": Prior("MarkovChain", stay="stay")}
        return super()._priors() | turns

    def _set_prior(self, name: str, prior: Any) -> None:
        if name == "stay":
            self.stay = checked_prior(name, prior, Beta, upper=1)
        else:
            super()._set_prior(name, prior)

    def _first_share(self, values: Arrays) -> np.ndarray:
        leaving = 1 - values["stay"]  # The chain's stationary distribution.
        return leaving[:, 1] / leaving.sum(axis=1)

    @staticmethod
    def _leave_one_out(fit: StoredFit) -> HeldOut:
        from wordprint.inference.mixture.leave_one_out import markov_moves

        return fit.over_partitions(markov_moves(fit.prior("stay", Beta)))

    def _settings(self) -> Settings:
        return super()._settings() | {"stay": repr(self.stay)}


def _main_author_first(values: Arrays) -> Variables:
    labels = values["labels"]
    swapped = 2 * labels.sum(axis=2) + labels[..., 0] > labels.shape[2]
    return {
        "stay": (("author",), swap_authors(values["stay"], swapped)),
        "rates": (("author", "feature"), swap_authors(values["rates"], swapped)),
        "partition": (("document",), labels ^ swapped[..., None]),
    }
