"""Pieces of the two-author models' statements. Importing this module imports PyMC."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from wordprint.errors import InputError
from wordprint.models.common.given_priors import Foreign
from wordprint.models.common.markov import Chain
from wordprint.models.common.statements import Tensor, declare_by_document, distribution
from wordprint.posterior.evidence import Estimate, log_mean
from wordprint.priors import Beta

_PRIOR_DRAWS = 400_000


def declare_share(prior: Beta | Foreign) -> Tensor:
    """Add the first author's ``share``, with its prior truncated at 1/2."""
    if prior == Beta(1, 1):
        return pm.Uniform("share", np.float64(0.5), np.float64(1))
    return pm.Truncated("share", distribution(prior), np.float64(0.5), np.float64(1))


def declare_weight(prior: Beta | Foreign) -> Tensor:
    """Add either component's ``weight``, such that the larger weight is the ``share``."""

    def share() -> Tensor:
        return pm.Truncated.dist(distribution(prior), np.float64(0.5), np.float64(1))

    if prior == Beta(1, 1):
        weight = pm.Uniform("weight", 0, 1)
    else:
        weight = pm.CustomDist(
            "weight",
            dist=lambda size: abs(pm.Bernoulli.dist(0.5) - share()),
            logp=lambda weight: pm.logp(share(), pt.maximum(weight, 1 - weight)) - np.log(2),
            support_point=lambda *_: pt.as_tensor(np.float64(0.6)),
            default_transform=pm.distributions.transforms.logodds,
            class_name="Folded",
        )
    pm.Deterministic("share", pt.maximum(weight, 1 - weight))
    return weight


def log_prior_of_one_author(prior: Beta | Foreign, n_documents: int, seed: int) -> Estimate:
    """Return an estimate of the log prior that every document goes to the same author."""
    shares = pm.draw(distribution(prior, (_PRIOR_DRAWS,)), random_seed=seed, mode="FAST_COMPILE")
    shares = shares[shares >= 0.5]
    if not len(shares):
        raise InputError(f"The prior {prior!r} gives the first author's share no mass above 1/2.")
    with np.errstate(divide="ignore"):
        return log_mean(np.logaddexp(*(n_documents * np.log([shares, 1 - shares])))[None])


def taking_turns(stay: Tensor, n_documents: int) -> Chain:
    """Return the chain of two authors, either of whom may open."""
    by_gap = pt.broadcast_to(stay, (n_documents - 1, 2))
    return Chain(np.log([0.5, 0.5]), pt.log(by_gap), pt.log1p(-by_gap))


def declare_turns(stay: Tensor, n_documents: int) -> Tensor:
    """Add each document's author, as ``partition``."""

    def logp(path: Tensor, stay: Tensor) -> Tensor:
        goes_on = pm.Bernoulli.dist(stay[path[:-1].clip(0, 1)])
        total = np.log(0.5) + pm.logp(goes_on, pt.eq(path[1:], path[:-1]).astype("int64")).sum()
        return pt.switch(pt.eq(path, path**2).all(), total, -np.inf)

    def generate(stay: Tensor, size: Tensor) -> Tensor:
        return taking_turns(stay, n_documents).draw()

    return declare_by_document("partition", "MarkovChain", generate, logp, stay).clip(0, 1)
