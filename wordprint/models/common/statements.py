"""Priors and likelihoods of counts that statements share. Importing this module imports PyMC."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.shape_utils import change_dist_size

from wordprint import priors
from wordprint.models.common.given_priors import Foreign, Native
from wordprint.posterior.same_data import SEQUENTIAL_MARK

Tensor: TypeAlias = pt.TensorVariable
TABLE = ("document", "feature")


def _family(prior: Native) -> tuple[type[pm.Distribution], tuple[np.number, np.number]]:
    double = np.float64  # PyTensor narrows Python's numbers, and then their logs too.
    match prior:
        case priors.Uniform(lower, upper):
            return pm.Uniform, (double(lower), double(upper))
        case priors.DiscreteUniform(lower, upper):
            return pm.DiscreteUniform, (np.int64(lower), np.int64(upper))
        case priors.Gamma(shape, rate):
            return pm.Gamma, (double(shape), double(rate))
        case priors.Beta(a, b):
            return pm.Beta, (double(a), double(b))
    return pm.LogNormal, (np.log(prior.median), double(prior.sigma))


def distribution(prior: Native | Foreign, shape: tuple[int, ...] = ()) -> Tensor:
    """Return a prior as a PyMC distribution that belongs to no model."""
    if isinstance(prior, Foreign):
        return change_dist_size(prior.dist, shape)
    family, parameters = _family(prior)
    return family.dist(*parameters, shape=shape)


def declare(name: str, prior: Native | Foreign | float | None, *dims: str) -> Tensor:
    """Add a variable with this prior to the model. A number, or None, stays as it is."""
    if isinstance(prior, Foreign):
        model = pm.modelcontext(None)
        shape = tuple(len(model.coords[dim]) for dim in dims)
        return model.register_rv(distribution(prior, shape), name, dims=dims or None)
    if not isinstance(prior, Native):
        return prior
    family, parameters = _family(prior)
    return family(name, *parameters, dims=dims or None)


def declare_lengths(counts: np.ndarray) -> Tensor:
    """Add the documents' lengths, which ``pm.set_data`` can change."""
    return pm.Data("lengths", counts.sum(axis=1), dims="document")


def documents_given(rates: Tensor, lengths: Tensor, precision: Tensor | None) -> Tensor:
    """Return the distribution of documents about `rates`: multinomial if `precision` is None."""
    if precision is None:
        return pm.Multinomial.dist(n=lengths, p=rates)
    return pm.DirichletMultinomial.dist(n=lengths, a=precision * rates)


def of_each(precision: Tensor | None, author: Tensor) -> Tensor | None:
    """Return the documents' precision, where the authors may have a column of their own ones."""
    return precision[author] if precision is not None and precision.ndim else precision


def observe_counts(counts: np.ndarray, rates: Tensor, precision: Tensor | None = None) -> Tensor:
    """Observe documents about their authors' `rates`."""
    lengths = declare_lengths(counts)
    if precision is None:
        return pm.Multinomial("counts", lengths, rates, observed=counts, dims=TABLE)
    return pm.DirichletMultinomial(
        "counts", lengths, precision * rates, observed=counts, dims=TABLE
    )


def observe_mixture(
    counts: np.ndarray, weights: Tensor, rates: Tensor, precision: Tensor | None, dim: str
) -> Tensor:
    """Observe documents, each by an author who is drawn with `weights` and summed out.

    ``p_author`` keeps each draw's probabilities of the authors, who lie along `dim`.
    """
    # This dimension stays as it is when pm.set_data gives the model other documents.
    pm.modelcontext(None).add_coord("fitted_document", pm.modelcontext(None).coords["document"])
    joint = pt.log(weights) + logp_by_author(counts, rates, precision)
    pm.Deterministic("p_author", pt.special.softmax(joint, axis=1), dims=("fitted_document", dim))
    components = documents_given(rates, declare_lengths(counts)[:, None], precision)
    return pm.Mixture("counts", weights, components, observed=counts, dims=TABLE)


def logp_by_author(counts: Tensor, rates: Tensor, precision: Tensor | None = None) -> Tensor:
    """Return the (document, author) log probabilities of the counts."""
    documents = documents_given(rates, counts.sum(axis=1)[:, None], precision)
    return pm.logp(documents, counts[:, None, :])


def mark_sequential() -> None:
    """Tell `compare`, through PyMC's results, that each document's term is given the earlier."""
    pm.Data(SEQUENTIAL_MARK, 1)


def observe_table(
    name: str,
    family: str,
    observed: np.ndarray,
    generate: Callable[..., Tensor],
    logp: Callable[..., Tensor],
    *parameters: Tensor,
    dims: tuple[str, str] = TABLE,
) -> Tensor:
    """Observe a table of documents that depend on each other, with a term for each document."""
    mark_sequential()
    tensors = [pt.as_tensor(each) for each in parameters]
    return pm.CustomDist(
        name,
        *tensors,
        dist=generate,
        logp=logp,
        ndim_supp=2,
        ndims_params=[each.ndim for each in tensors],
        class_name=family,
        observed=observed,
        dims=dims,
    )


def declare_by_document(
    name: str,
    family: str,
    generate: Callable[..., Tensor],
    logp: Callable[..., Tensor],
    parameter: Tensor,
) -> Tensor:
    """Return a new variable of labels, one a document, that depend on each other."""
    n_documents = len(pm.modelcontext(None).coords["document"])
    return pm.CustomDist(
        name,
        parameter,
        dist=generate,
        logp=logp,
        support_point=lambda *_: pt.zeros(n_documents, "int64"),
        signature="(s)->(n)" if parameter.ndim else "()->(n)",
        class_name=family,
        dims="document",
    )


def observe_pooled(counts: np.ndarray, labels: Tensor, concentration: np.ndarray) -> Tensor:
    """Observe multinomial documents whose authors' Dirichlet rates are integrated out."""
    lengths = counts.sum(axis=1)

    def generate(labels: Tensor, size: Tensor) -> Tensor:
        rates = pm.Dirichlet.dist(concentration, shape=counts.shape)
        first_by_author = pt.eq(labels[:, None], labels).argmax(axis=1)
        return pm.Multinomial.dist(lengths, rates[first_by_author])

    logp = partial(logp_pooled, concentration=concentration)
    return observe_table("counts", "PolyaUrn", counts, generate, logp, labels)


def logp_pooled(counts: Tensor, labels: Tensor, concentration: np.ndarray) -> Tensor:
    """Return each document's log probability, given the earlier ones by the same author."""
    earlier = pt.tril(pt.eq(labels[:, None], labels).astype("float64"), -1)
    urn = concentration + earlier @ counts.astype("float64")
    return pm.logp(pm.DirichletMultinomial.dist(counts.sum(axis=1), urn), counts)


def members_of(labels: Tensor, n_groups: int) -> Tensor:
    """Return the (group, document) indicator of the labels."""
    return pt.eq(np.arange(n_groups)[:, None], labels).astype("float64")


def numbered(labels: Tensor) -> Tensor:
    """Return the labels renumbered from 0, in order of first appearance."""
    first = pt.eq(labels[:, None], labels).argmax(axis=1)
    so_far = pt.cumsum(pt.eq(first, pt.arange(labels.shape[0])).astype("int64"))
    return (so_far[first] - 1).astype("int32")
