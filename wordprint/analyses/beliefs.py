"""Soft beliefs that named documents share an author, or do not, melded into a clustering."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple, cast

import numpy as np
import pandas as pd
import xarray as xr
from scipy.cluster.hierarchy import DisjointSet

from wordprint.checks import require_between
from wordprint.errors import ConvergenceWarning, InputError, ModelWarning
from wordprint.inference.common.partition_prior import log_constraint_probability
from wordprint.melding.names import locate
from wordprint.melding.scores import Apart, Together
from wordprint.melding.weights import Weights
from wordprint.models.common.base import Model
from wordprint.models.common.given_priors import GivenAlpha, native
from wordprint.posterior.convert import Result, groups_of, pooled_draws, to_result
from wordprint.posterior.partitions import coclustering, n_clusters
from wordprint.runtime.parallel import Seed, resolve_seed
from wordprint.text.messages import listing

Groups = Sequence[Sequence[str]]
DEFAULT_STRENGTH = 20.0
_FEWEST_PRIOR_DRAWS = 20


class _Belief(NamedTuple):
    together: bool
    documents: tuple[str, ...]

    def holds(self, labels: np.ndarray, ids: pd.Index) -> np.ndarray:
        """Say which of the (draw, document) partitions agree."""
        return (Together if self.together else Apart)(*self.documents).batch(labels, ids)

    def __str__(self) -> str:
        verb = "share an author" if self.together else "have different authors"
        return f"{listing(self.documents[:-1])} and {self.documents[-1]} {verb}"


def check_beliefs(documents: Iterable[str], together: Groups = (), apart: Groups = ()) -> None:
    """Refuse beliefs that cannot be melded, before any time is spent on a fit.

    Raises
    ------
    InputError
        For an unknown or repeated name, a group of one, or beliefs that contradict each other.
    """
    _read_beliefs(pd.Index(list(documents)), together, apart)


def meld_beliefs(
    model: Model,
    result: Result,
    *,
    together: Groups = (),
    apart: Groups = (),
    strength: float = DEFAULT_STRENGTH,
    random_seed: Seed = None,
) -> Result:
    """Reweight a clustering by what is already believed about some documents.

    The score has two levels: all the beliefs hold, or not. The prior odds that they hold become
    `strength` to 1, or `strength` times the Chinese restaurant's own odds if those are better than
    even. So no belief becomes less probable, and the texts can still overrule them.

    Parameters
    ----------
    model : any of the Dirichlet process mixtures
    result : InferenceData or DataTree
        Its fit.
    together, apart : sequence of sequences of str
        Groups of documents that have one author, and groups whose authors are all different.
    strength : float
        1 or more. The default is the strong score of Swartz (2011).
    random_seed : int or numpy.random.Generator, optional

    Returns
    -------
    InferenceData or DataTree
        The fit, resampled. Its ``attrs`` gain ``melding_ess``, ``melding_pareto_k`` and
        ``melding``: JSON with the settings, and each belief's probability before and after.

    Warns
    -----
    ModelWarning
        If no draw satisfies a belief, which is then left out, or none satisfies them all.
    ConvergenceWarning
        If the weights rest on few draws.
    """
    if not getattr(model, "priors", {}).get("alpha"):
        raise InputError(f"Beliefs need a Dirichlet process mixture, not a {type(model).__name__}.")
    sizes = model._require_own(result).sizes
    documents = pd.Index(model._coords()["document"])
    if "melding" in result.attrs:
        raise InputError("This result is melded already. State all beliefs at once, on the fit.")
    strength = require_between("strength", strength, 1)
    seed = resolve_seed(random_seed)
    beliefs = _read_beliefs(documents, together, apart)
    rng = np.random.default_rng(seed)
    labels = pooled_draws(result, "partition")
    holds = {belief: belief.holds(labels, documents) for belief in beliefs}
    melded, satisfied = _attainable(holds, len(labels))
    prior = _prior_probability(model, documents, melded, rng) if melded else 1.0
    # Partitions that break a belief are weighed down, since the inverse factor could overflow.
    discount = max(prior / max(prior, 1 - prior) / strength, np.finfo(float).tiny)
    level = satisfied.reshape(sizes["chain"], sizes["draw"]).astype(int)
    weights = Weights(level, np.array([discount, 1.0]))
    if problem := weights.problem():
        warnings.warn(problem, ConvergenceWarning, stacklevel=2)

    # Stratified by which beliefs hold, so that the luck of resampling cannot lower any of them.
    patterns = np.unique([satisfied, *holds.values()], axis=1, return_inverse=True)[1]
    groups = weights.resample(groups_of(result), rng, patterns)
    attrs = dict(result.attrs) | weights.attrs()
    if melded and "coclustering" in groups.get("constant_data", ()):
        share = 1 - discount / (discount + (1 - discount) * satisfied.mean())
        summaries = _exact_summaries(groups["constant_data"], labels[satisfied], share)
        groups["constant_data"] = summaries
    if melded and "log_evidence" in attrs:
        attrs |= _evidence(attrs, satisfied, prior, discount)
    report = [
        {
            "belief": str(belief),
            "melded": belief in melded,
            "before": float(held.mean()),
            "after": min(float(weights.values.ravel() @ held), 1.0),
        }
        for belief, held in holds.items()
    ]
    settings = {"strength": strength, "random_seed": seed, "beliefs": report}
    return to_result(groups, attrs | {"melding": json.dumps(settings)})


def _prior_probability(
    model: Model, ids: pd.Index, beliefs: list[_Belief], rng: np.random.Generator
) -> float:
    """Return the probability, before the words are seen, that all the beliefs hold."""
    if hasattr(model, "_prior_partitions"):
        # Works and known authors change the prior. Beliefs too rare to count go by one restaurant.
        labels = model._prior_partitions(int(np.clip(200_000 / len(ids), 200, 4000)), rng)
        held = np.all([belief.holds(labels, ids) for belief in beliefs], axis=0)
        if held.sum() >= _FEWEST_PRIOR_DRAWS:
            return float(held.mean())
    alpha = cast(GivenAlpha, model.priors["alpha"])
    return float(np.exp(log_constraint_probability(native(alpha), *_constraints(beliefs), rng)))


def _read_beliefs(documents: pd.Index, together: Groups, apart: Groups) -> list[_Belief]:
    beliefs = []
    for option, groups in (("together", together), ("apart", apart)):
        for group in groups:
            if isinstance(group, str) or not isinstance(group, Iterable):
                raise InputError(
                    f"{option} takes groups of documents, as in [['a', 'b']], not the single name "
                    f"{group!r}."
                )
            names = tuple(map(str, documents[locate(group, documents, "document")]))
            if len(names) < 2 or len(set(names)) < len(names):
                raise InputError(
                    f"A group of documents believed {option} must name two or more, each once, but "
                    f"one names {listing(names) or 'none'}."
                )
            beliefs.append(_Belief(option == "together", names))
    _constraints(beliefs)
    return beliefs


def _constraints(beliefs: list[_Belief]) -> tuple[list[int], np.ndarray]:
    """Return the sizes of the must-link groups, and which pairs of them cannot link."""
    joined = DisjointSet(name for belief in beliefs for name in belief.documents)
    for belief in beliefs:
        for name in belief.documents[1:] if belief.together else ():
            joined.merge(belief.documents[0], name)
    must_link = joined.subsets()
    group_of = {name: at for at, members in enumerate(must_link) for name in members}
    cannot_link = np.zeros((len(must_link), len(must_link)), bool)
    for belief in beliefs:
        for first, second in () if belief.together else combinations(belief.documents, 2):
            one, other = group_of[first], group_of[second]
            if one == other:
                raise InputError(
                    f"The beliefs contradict each other: {first} and {second} are believed apart, "
                    f"yet {listing(sorted(must_link[one]))} are believed together. Drop "
                    "one of these beliefs."
                )
            cannot_link[one, other] = cannot_link[other, one] = True
    return list(map(len, must_link)), cannot_link


def _attainable(holds: dict[_Belief, np.ndarray], size: int) -> tuple[list[_Belief], np.ndarray]:
    """Return the beliefs that reweighting can act on, and the draws that satisfy them all."""
    kept = []
    satisfied = np.ones(size, bool)
    for belief, held in holds.items():
        if held.any():
            kept.append(belief)
            satisfied &= held
        else:
            _overruled(f"that {belief}", "it", size)
    if not satisfied.any():
        _overruled(f"at once that {' and that '.join(map(str, kept))}", "that combination", size)
        return [], ~satisfied
    return kept, satisfied


def _overruled(claim: str, subject: str, size: int) -> None:
    warnings.warn(
        f"None of the {size:,} draws has it {claim}: the texts speak against {subject}, and the "
        "result does not reflect it. Check the names; more draws may find such a clustering.",
        ModelWarning,
        stacklevel=4,
    )


def _exact_summaries(exact: xr.Dataset, satisfying: np.ndarray, share: float) -> xr.Dataset:
    """Update an exact engine's tables: the melded posterior mixes in the satisfying draws."""
    draws = xr.Dataset({"partition": (("chain", "draw", "document"), satisfying[None])})
    given = to_result({"posterior": draws}, {})
    counts = range(1, exact["n_clusters_probability"].size + 1)
    tables = {
        "coclustering": coclustering(given),
        "n_clusters_probability": n_clusters(given).reindex(counts, fill_value=0),
    }
    return exact.assign(
        {name: exact[name] + share * (new.to_numpy() - exact[name]) for name, new in tables.items()}
    )


def _evidence(
    attrs: dict[str, float], satisfied: np.ndarray, prior: float, discount: float
) -> dict[str, float]:
    """Return the marginal likelihood under the melded prior, from independent draws."""
    weights = np.where(satisfied, 1.0, discount)
    change = np.log(weights.mean() / (prior + (1 - prior) * discount))
    error = weights.std() / weights.mean() / np.sqrt(len(weights))
    return {
        "log_evidence": float(attrs["log_evidence"] + change),
        "log_evidence_error": float(np.hypot(attrs["log_evidence_error"], error)),
    }
