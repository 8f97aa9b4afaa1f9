"""A fit's log p(document | the other documents), by the best means that its model allows."""

import json
import re
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.special import log_softmax, logsumexp

from wordprint.errors import InputError
from wordprint.inference.change import leave_one_out as change
from wordprint.inference.change.autoregressive import Series
from wordprint.inference.clustering.leave_one_out import restaurant_moves
from wordprint.inference.common.dirichlet import log_coefficients, log_marginal
from wordprint.inference.common.leave_one_out import LogMoves, Partitions, log_given_rest
from wordprint.inference.mixture.leave_one_out import markov_moves, mixture_moves
from wordprint.posterior.convert import Result, groups_of, pareto_smooth, pooled_draws
from wordprint.posterior.hashing import hash_arrays, observed_hash
from wordprint.priors import Beta, DiscreteUniform, Gamma, Uniform

MAX_PARETO_K = 0.7
_FEWEST_DRAWS = 100
# The largest share of the weight that one draw of a partition may carry whatever its Pareto k,
# and the largest that it may carry at all.
_SAFE_SHARE = 0.01
_UNSAFE_SHARE = 0.1
_ALPHA_PRIORS: list[type[Uniform | DiscreteUniform | Gamma]] = [Uniform, DiscreteUniform, Gamma]
_Prior = TypeVar("_Prior")


class HeldOut(NamedTuple):
    """Each document's log probability given the others, and how far it can be trusted."""

    method: str
    terms: np.ndarray
    unreliable: np.ndarray
    pareto_k: np.ndarray  # NaN where it has no bearing.


class _NotApplicableError(Exception):
    """The fit lacks something that its model's closed form needs, or is too large for it."""


def leave_one_out(name: str, result: Result, log_likelihood: np.ndarray) -> HeldOut:
    """Return the terms of the fit called `name`, given its (document, draw) log-likelihood."""
    fit = _Fit(name, result, log_likelihood)
    method = _METHODS.get(result.attrs.get("model", ""))
    if method and "melding" not in result.attrs and fit.is_whole:
        try:
            return method(fit)
        except _NotApplicableError:
            pass
    return _smooth(name, log_likelihood)


def has_evidence(result: Result) -> bool:
    """Say whether ``log_evidence`` is the probability of the fit's data under a prior.

    It is not if the prior was made from those data, or if they have since been cut down.
    """
    if "log_evidence" not in result.attrs:
        return False
    settings = json.loads(result.attrs.get("settings", "{}"))
    observed = list(groups_of(result)["observed_data"].data_vars.values())
    if observed_hash(result) is None or len(observed) != 1:
        return True
    table = observed[0].values
    if settings.get("prior_weight") or hash_arrays(table) != observed_hash(result):
        return False
    base = settings.get("concentration")
    # The empirical base is proportional to the pooled counts.
    return not isinstance(base, list) or not np.allclose(
        np.divide(base, sum(base)), table.sum(axis=0) / table.sum(), rtol=1e-9, atol=0
    )


class _Fit:
    """A result's data and priors, as the functions of `wordprint.inference` take them."""

    def __init__(self, name: str, result: Result, log_likelihood: np.ndarray) -> None:
        self.name = name
        self.result = result
        self.log_likelihood = log_likelihood
        self._groups = groups_of(result)
        self.table = next(iter(self._groups["observed_data"].data_vars.values())).values

    @property
    def is_whole(self) -> bool:
        """Whether the documents and features are still those that were fitted."""
        same_documents = len(self.table) == len(self.log_likelihood)
        return same_documents and hash_arrays(self.table) == observed_hash(self.result)

    def setting(self, key: str) -> str | float | list[float]:
        """Return one of the model's settings."""
        value = json.loads(self.result.attrs.get("settings", "{}")).get(key)
        if value is None:
            raise _NotApplicableError
        return value

    def numbers(self, key: str) -> np.ndarray:
        """Return a setting that is one number or several."""
        try:
            return np.array(self.setting(key), float)
        except ValueError:
            raise _NotApplicableError from None

    def prior(self, key: str, *families: type[_Prior]) -> _Prior:
        """Return a prior from its text, such as "Beta(a=4, b=1)"."""
        text = re.sub(r"np\.\w+\((.*?)\)", r"\1", str(self.setting(key)))
        for family in families:
            if match := re.fullmatch(rf"{family.__name__}\((\w+)=(.+), (\w+)=(.+)\)", text):
                try:
                    return family(**{match[1]: float(match[2]), match[3]: float(match[4])})
                except (TypeError, ValueError):  # Another library's distribution of this name.
                    break
        raise _NotApplicableError

    def log_prior(self) -> np.ndarray:
        """Return the log prior on the location, or on the number of changes."""
        n = len(self.table)
        named = {"uniform": np.ones(n), "testing": np.append(np.ones(n - 1), n - 1)}
        key = str(self.setting("prior"))
        with np.errstate(divide="ignore"):
            return log_softmax(np.log(named[key] if key in named else self.numbers("prior")))

    @cached_property
    def multinomial(self) -> tuple[np.ndarray, np.ndarray]:
        """The counts and their Dirichlet prior, without features that the prior rules out."""
        if self.setting("likelihood") != "multinomial":
            raise _NotApplicableError
        concentration = np.broadcast_to(self.numbers("concentration"), self.table.shape[1])
        return self.table[:, concentration > 0], concentration[concentration > 0]

    def array(self, group: str, key: str) -> np.ndarray:
        """Return a variable of the result, with any chains laid end to end."""
        if key not in self._groups.get(group, ()):
            raise _NotApplicableError
        if group == "posterior":
            return pooled_draws(self.result, key)
        return self._groups[group][key].values

    def series(self) -> Series:
        """Return the data and the constants of a Gaussian sequence model."""
        constants = (self.array("constant_data", key) for key in ("noise", "shift_variance"))
        return Series(self.table, *constants)


def _summed(terms: np.ndarray | None, method: str = "exact") -> HeldOut:
    if terms is None:
        raise _NotApplicableError
    return HeldOut(method, terms, np.zeros(len(terms), bool), np.full(len(terms), np.nan))


def _counted(fit: _Fit, kernels: np.ndarray | None, method: str = "exact") -> HeldOut:
    """Put back the multinomial coefficients."""
    held = _summed(kernels, method)
    return held._replace(terms=held.terms + log_coefficients(fit.table))


def _smooth(name: str, log_likelihood: np.ndarray) -> HeldOut:
    """Pareto-smoothed importance sampling (Vehtari, Gelman and Gabry 2017)."""
    if (draws := log_likelihood.shape[1]) < _FEWEST_DRAWS:
        raise InputError(
            f"The fit {name!r} has {draws} draws; leave-one-out needs at least {_FEWEST_DRAWS}."
        )
    log_weights, k = pareto_smooth(-log_likelihood)
    return HeldOut("psis", logsumexp(log_weights + log_likelihood, axis=1), ~(k <= MAX_PARETO_K), k)


def _smooth_collapsed(name: str, terms: np.ndarray) -> HeldOut:
    """Average (document, draw) terms that depend on little but the others' partition.

    Their ratios come in lumps, to which a Pareto tail is fitted in vain. Where no draw carries
    much of the weight the plain mean is sound, and where one carries a great deal no mean is.
    """
    smoothed = _smooth(name, terms)
    largest = np.exp(log_softmax(-terms, axis=1).max(axis=1))
    even = largest < _SAFE_SHARE
    plain = np.log(terms.shape[1]) - logsumexp(-terms, axis=1)
    return HeldOut(
        "collapsed psis",
        np.where(even, plain, smoothed.terms),
        ~even & (smoothed.unreliable | (largest > _UNSAFE_SHARE)),
        np.where(even, np.nan, smoothed.pareto_k),
    )


def _over_partitions(fit: _Fit, log_moves: LogMoves, *, collapsed: bool = False) -> HeldOut:
    """Sum over partitions, or else average over those drawn.

    If `collapsed`, the fit's log-likelihood already has the rates and own label summed out.
    """
    partitions = Partitions(*fit.multinomial, log_moves, fit.array("posterior", "partition"))
    if (summed := partitions.search()) is not None:
        return _counted(fit, summed, "partition sum")
    if collapsed:
        held = _smooth_collapsed(fit.name, fit.log_likelihood)
    elif (terms := partitions.terms_of_draws()) is not None:
        held = _smooth_collapsed(fit.name, terms + log_coefficients(fit.table)[:, None])
    else:
        raise _NotApplicableError
    return held._replace(unreliable=held.unreliable | partitions.beyond_the_draws())


def _dirichlet_process(fit: _Fit) -> HeldOut:
    is_fixed = str(fit.setting("alpha"))[0].isdigit()
    alpha = float(fit.numbers("alpha")) if is_fixed else fit.prior("alpha", *_ALPHA_PRIORS)
    return _over_partitions(fit, restaurant_moves(alpha, len(fit.table)), collapsed=True)


def _already_collapsed(fit: _Fit) -> HeldOut:
    return _smooth_collapsed(fit.name, fit.log_likelihood)


_METHODS: dict[str, Callable[[_Fit], HeldOut]] = {
    "SingleAuthor": lambda fit: _counted(fit, log_given_rest(*fit.multinomial)),
    # A prior that has not seen the block is flat, whatever `prior_weight` is.
    "BlockMultinomial": lambda fit: _counted(
        fit, log_marginal(fit.table, np.ones(fit.table.shape[1]))
    ),
    "ChangePoint": lambda fit: _counted(fit, change.one_change(*fit.multinomial, fit.log_prior())),
    "MultipleChangePoints": lambda fit: _counted(
        fit, change.several_changes(*fit.multinomial, fit.log_prior())
    ),
    "GaussianChangePoint": lambda fit: _summed(
        change.one_gaussian_change(fit.series(), fit.log_prior(), fit.prior("drift", Beta))
    ),
    "GaussianMultipleChangePoints": lambda fit: _summed(
        change.several_gaussian_changes(fit.series(), float(fit.numbers("drift")), fit.log_prior())
    ),
    "TwoComponentMixture": lambda fit: _over_partitions(
        fit, mixture_moves(fit.prior("share", Beta), len(fit.table))
    ),
    "HiddenMarkov": lambda fit: _over_partitions(fit, markov_moves(fit.prior("stay", Beta))),
    "DirichletProcessMixture": _dirichlet_process,
    "GaussianHiddenMarkov": _already_collapsed,
    "GaussianTwoComponentMixture": _already_collapsed,
    "GaussianDirichletProcessMixture": _already_collapsed,
    "HierarchicalDirichletProcessMixture": _already_collapsed,
}
