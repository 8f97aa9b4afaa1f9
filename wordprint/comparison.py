"""Models of the same data, side by side."""

import warnings
from collections.abc import Mapping
from inspect import getmodule

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

import wordprint
from wordprint.errors import ConvergenceWarning, InputError, ModelWarning
from wordprint.models.common.base import Model
from wordprint.posterior.convert import Result
from wordprint.posterior.leave_one_out import HeldOut, StoredFit, has_evidence, leave_one_out
from wordprint.posterior.same_data import describe, match_documents, refuse_pymcs_terms

_TIE_ELPD = 4.0
_TIE_ERRORS = 2.0


def compare(results: Mapping[str, Result]) -> pd.DataFrame:
    """Return a table of how well fits of the same data predict a document that is left out.

    Every row sums log p(document | the other documents), with whatever is private to the
    document, such as its author or its own rates, integrated out.

    Parameters
    ----------
    results : dict
        Fits by name. A fit of your own PyMC model will do, if it has ``observed_data`` and a
        ``log_likelihood`` with a term per document. Documents and features are matched by label.

    Returns
    -------
    pandas.DataFrame
        A row per fit, the best first:

        - ``elpd_loo``, ``se``, ``p_loo``: leave-one-out cross-validation;
        - ``elpd_diff``, ``dse``: how far it falls short of the best, and the standard error;
        - ``verdict``: "best", "tie" (short by under 4, or under two standard errors) or "worse";
        - ``unreliable``, ``max_pareto_k``: how many documents' terms are in doubt, mostly for a
          Pareto k over 0.7, and the largest k, which is NaN where none was needed;
        - ``log_evidence``, ``log_evidence_error``: the log marginal likelihood, where the engine
          gives one and the prior was not made from the data, and ``probability``, the posterior
          among those fits under equal priors;
        - ``method``: "exact"; "partition sum", over the partitions that matter; "collapsed psis",
          importance sampling of partitions; or "psis", importance sampling of all parameters.

    Raises
    ------
    InputError
        If the fits describe different data, or different transforms of the same counts, or if
        PyMC's terms for a statement are not those of leave-one-out. The message names the cause.

    Warns
    -----
    ModelWarning
        If some document's term is unreliable.
    ConvergenceWarning
        If a fit has not converged.
    """
    if not isinstance(results, Mapping) or len(results) < 2:
        raise InputError("compare takes a dict of two or more fits, such as {'one': a, 'two': b}.")
    described = [describe(name, result) for name, result in results.items()]
    orders = [match_documents(described[0], each) for each in described]
    pointwise = {}
    rows = {}
    methods = {}
    for (name, result), data, order in zip(results.items(), described, orders, strict=True):
        held = held_out(name, result, data.log_likelihood)
        pointwise[name] = held.terms[order]
        methods[name] = held.method
        in_sample = logsumexp(data.log_likelihood, axis=1) - np.log(data.log_likelihood.shape[1])
        evidence = result.attrs if has_evidence(result) else {}
        rows[name] = {
            "elpd_loo": held.terms.sum(),
            "se": _standard_error(held.terms),
            "p_loo": (in_sample - held.terms).sum(),
            "unreliable": int(held.unreliable.sum()),
            "max_pareto_k": np.fmax.reduce(held.pareto_k),
        } | {key: evidence.get(key, np.nan) for key in ("log_evidence", "log_evidence_error")}
        if not result.attrs.get("converged", True):
            warnings.warn(
                f"{name}: {result.attrs['convergence']}", ConvergenceWarning, stacklevel=2
            )

    table = pd.DataFrame.from_dict(rows, orient="index").sort_values("elpd_loo", ascending=False)
    gaps = [pointwise[table.index[0]] - pointwise[name] for name in table.index]
    table.insert(3, "elpd_diff", [gap.sum() for gap in gaps])
    table.insert(4, "dse", [_standard_error(gap) for gap in gaps])
    tied = table["elpd_diff"] < np.maximum(_TIE_ELPD, _TIE_ERRORS * table["dse"])
    table.insert(5, "verdict", ["best", *np.where(tied, "tie", "worse")[1:]])
    known = table["log_evidence"].dropna()
    table["probability"] = pd.Series(softmax(known), known.index) if len(known) > 1 else np.nan
    table["method"] = [methods[name] for name in table.index]
    if len(shaky := table["unreliable"][table["unreliable"] > 0]):
        warnings.warn(
            "Leave-one-out is unreliable for some documents "
            f"({', '.join(f'{name}: {count}' for name, count in shaky.items())}), whose Pareto k "
            "is high, or without which the others would be grouped differently. It may flatter "
            "those fits. Trust only large differences, or the marginal likelihood.",
            ModelWarning,
            stacklevel=2,
        )
    return table.rename_axis("model")


def held_out(name: str, result: Result, log_likelihood: np.ndarray) -> HeldOut:
    """Return a fit's terms by its model's own rule, given its (document, draw) log-likelihood."""
    model = _model_named(str(result.attrs.get("model", "")))
    owner = model if model is not None and "_leave_one_out" in vars(model) else Model
    held = leave_one_out(StoredFit(name, result, log_likelihood), owner._leave_one_out)
    if model is not None and model._sequential and held.method.endswith("psis"):
        refuse_pymcs_terms(name, result)
    return held


def _model_named(name: str) -> type[Model] | None:
    """Return the package's model of this name, or else the user's, if there is just one."""
    exported = getattr(wordprint, name, None)
    if isinstance(exported, type) and issubclass(exported, Model):
        return exported
    family: list[type[Model]] = Model.__subclasses__()
    for each in family:
        family.extend(each.__subclasses__())
    found = {each for each in family if each.__name__ == name}
    # A notebook's cell that is run again leaves earlier classes of the same name behind.
    current = {each for each in found if getattr(getmodule(each), name, None) is each} or found
    return current.pop() if len(current) == 1 else None


def _standard_error(terms: np.ndarray) -> float:
    return float(np.sqrt(len(terms) * terms.var(ddof=1)))
