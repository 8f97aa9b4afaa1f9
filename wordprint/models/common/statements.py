"""Pieces that several PyMC statements share. Importing this module imports PyMC."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import stats

from wordprint import priors


def declare(name: str, prior: Any, **kwargs: Any) -> Any:
    """Add a variable with one of `wordprint.priors` to the model; a number stays a number."""
    double = np.float64  # PyTensor narrows Python's numbers, and then their logs too.
    match prior:
        case priors.Uniform(lower, upper):
            return pm.Uniform(name, double(lower), double(upper), **kwargs)
        case priors.DiscreteUniform(lower, upper):
            return pm.DiscreteUniform(name, np.int64(lower), np.int64(upper), **kwargs)
        case priors.Gamma(shape, rate):
            return pm.Gamma(name, alpha=double(shape), beta=double(rate), **kwargs)
        case priors.Beta(a, b):
            return pm.Beta(name, double(a), double(b), **kwargs)
        case priors.LogNormal(median, sigma):
            return pm.LogNormal(name, np.log(median), double(sigma), **kwargs)
    return prior


def documents_given(rates: Any, lengths: np.ndarray, precision: Any) -> Any:
    """Return the distribution of documents about `rates`: multinomial if `precision` is None."""
    if precision is None:
        return pm.Multinomial.dist(n=lengths, p=rates)
    return pm.DirichletMultinomial.dist(n=lengths, a=precision * rates)


def logp_by_author(counts: np.ndarray, rates: Any, precision: Any) -> Any:
    """Return the (author, document) log probabilities of the counts."""
    return pm.logp(documents_given(rates[:, None, :], counts.sum(axis=1), precision), counts)


def mixture_of(name: str, weights: Any, rates: Any, counts: np.ndarray, precision: Any) -> Any:
    """Observe documents, each by an author who is drawn with `weights` and summed out."""
    components = documents_given(rates, counts.sum(axis=1)[:, None], precision)
    return pm.Mixture(name, weights, components, observed=counts, dims=("document", "feature"))


def sum_out(logp: Any, log_prior: np.ndarray) -> Any:
    """Return the log probability with a discrete variable summed over the values it can take."""
    possible = np.flatnonzero(np.isfinite(log_prior))
    return pt.logsumexp(logp[possible] + log_prior[possible])


def folded_share(prior: priors.Beta) -> Any:
    """Add a component's `weight`, so that the larger weight, `share`, is Beta truncated at 1/2."""
    weight = pm.Uniform("weight", 0, 1)
    share = pm.Deterministic("share", pt.maximum(weight, 1 - weight))
    kept = stats.beta.logsf(0.5, prior.a, prior.b)
    pm.Potential("share_prior", pm.logp(pm.Beta.dist(prior.a, prior.b), share) - kept - np.log(2))
    return weight


def logp_pooled(counts: np.ndarray, members: Any, concentration: np.ndarray) -> Any:
    """Return the log probability of multinomial documents in groups whose rates are integrated out.

    `members` is a (group, document) indicator.
    """
    posterior = concentration + members @ counts.astype(float)

    def log_beta(a: Any) -> Any:
        return pt.gammaln(a).sum(axis=-1) - pt.gammaln(a.sum(axis=-1))

    orderings = pt.gammaln(counts.sum(axis=1) + 1.0).sum() - pt.gammaln(counts + 1.0).sum()
    return orderings + (log_beta(posterior) - log_beta(pt.as_tensor(concentration))).sum()


def stick_breaking_labels(alpha: Any, truncation: int) -> Any:
    """Give each document a label by stick-breaking, with the sticks integrated out.

    Stick t is Beta(1, alpha), so the n_t documents that stop at it and the m_t that pass it have
    probability alpha B(1 + n_t, alpha + m_t). Returns the (stick, document) indicator.
    """
    label = pm.DiscreteUniform("label", np.int64(0), np.int64(truncation - 1), dims="document")
    members = pt.eq(np.arange(truncation)[:, None], label).astype("float64")
    stopping = members.sum(axis=1)[:-1]
    passing = label.shape[0] - pt.cumsum(stopping)
    sticks = pt.log(alpha) + pt.special.betaln(1 + stopping, alpha + passing)
    pm.Potential("sticks", sticks.sum() + label.shape[0] * np.log(truncation))
    return members
