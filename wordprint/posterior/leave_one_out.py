"""A fit's log p(document | the other documents), and the means from which models' rules choose."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.special import log_softmax, logsumexp

from wordprint.errors import InputError
from wordprint.inference.common.dirichlet import log_coefficients
from wordprint.inference.common.leave_one_out import LogMoves, Partitions
from wordprint.posterior.convert import Result, groups_of, pareto_smooth, pooled_draws
from wordprint.posterior.hashing import hash_arrays, observed_hash

MAX_PARETO_K = 0.7
_FEWEST_DRAWS = 100
# The largest share of the weight that one draw of a partition may carry whatever its Pareto k,
# and the largest that it may carry at all.
_SAFE_SHARE = 0.01
_UNSAFE_SHARE = 0.1
_Prior = TypeVar("_Prior")


class HeldOut(NamedTuple):
    """Each document's log probability given the others, and how far it can be trusted."""

    method: str
    terms: np.ndarray  # (document,)
    unreliable: np.ndarray  # (document,)
    pareto_k: np.ndarray  # (document,); NaN where it has no bearing.


class _NotApplicableError(Exception):
    """The fit lacks something that its model's closed form needs, or is too large for it."""


def leave_one_out(fit: "StoredFit", rule: "Callable[[StoredFit], HeldOut]") -> HeldOut:
    """Return the terms by the model's rule, or by importance sampling where it does not apply."""
    if "melding" not in fit.result.attrs and fit.is_whole:
        with suppress(_NotApplicableError):
            return rule(fit)
    return fit.smoothed()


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
    return np.ndim(base) != 1 or not np.allclose(
        np.divide(base, sum(base)), table.sum(axis=0) / table.sum(), rtol=1e-9, atol=0
    )


class StoredFit:
    """What a model's leave-one-out rule may read from a fit, and the ways in which it may answer.

    A fit may have been loaded without its model. If it lacks what is asked for, the rule is
    abandoned for `smoothed`.
    """

    def __init__(self, name: str, result: Result, log_likelihood: np.ndarray) -> None:
        self.name = name
        self.result = result
        self.log_likelihood = log_likelihood
        self._groups = groups_of(result)
        self._observed = [each.values for each in self._groups["observed_data"].data_vars.values()]
        self.table = self._observed[0]

    @property
    def is_whole(self) -> bool:
        """Whether the documents and features are still those that were fitted."""
        same_documents = len(self.table) == len(self.log_likelihood)
        digests = hash_arrays(self.table), hash_arrays(*self._observed)
        return same_documents and observed_hash(self.result) in digests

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
        concentration = self.numbers("concentration") * np.ones(self.table.shape[1])
        present = np.atleast_2d(concentration)[0] > 0
        return self.table[:, present], concentration[..., present]

    def array(self, group: str, key: str) -> np.ndarray:
        """Return a variable of the result, with any chains laid end to end."""
        if key not in self._groups.get(group, ()):
            raise _NotApplicableError
        if group == "posterior":
            return pooled_draws(self.result, key)
        return self._groups[group][key].values

    def exact(self, terms: np.ndarray | None, method: str = "exact") -> HeldOut:
        """Return terms that have no Monte Carlo error. None says that the table was too large."""
        if terms is None:
            raise _NotApplicableError
        return HeldOut(method, terms, np.zeros(len(terms), bool), np.full(len(terms), np.nan))

    def exact_counts(self, kernels: np.ndarray | None, method: str = "exact") -> HeldOut:
        """Return `exact` terms from some that lack the multinomial coefficients."""
        held = self.exact(kernels, method)
        return held._replace(terms=held.terms + log_coefficients(self.table))

    def smoothed(self) -> HeldOut:
        """Return the estimate by importance sampling of all parameters, which suits any fit."""
        return _smooth(self.name, self.log_likelihood)

    def collapsed(self) -> HeldOut:
        """Return the estimate for a log-likelihood with the document's own label summed out."""
        return _smooth_collapsed(self.name, self.log_likelihood)

    def over_partitions(self, log_moves: LogMoves, *, collapsed: bool = False) -> HeldOut:
        """Return multinomial terms summed over partitions, or else averaged over those drawn.

        If `collapsed`, the fit's log-likelihood already has the rates and own label summed out.
        """
        partitions = Partitions(*self.multinomial, log_moves, self.array("posterior", "partition"))
        if (summed := partitions.search()) is not None:
            return self.exact_counts(summed, "partition sum")
        if collapsed:
            held = self.collapsed()
        elif (terms := partitions.terms_of_draws()) is not None:
            held = _smooth_collapsed(self.name, terms + log_coefficients(self.table)[:, None])
        else:
            raise _NotApplicableError
        return held._replace(unreliable=held.unreliable | partitions.beyond_the_draws())


def _smooth(name: str, log_likelihood: np.ndarray) -> HeldOut:
    """Return the terms by Pareto-smoothed importance sampling (Vehtari, Gelman and Gabry 2017)."""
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
