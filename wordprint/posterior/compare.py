"""Models of the same data, side by side."""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import logsumexp, softmax

from wordprint.errors import ConvergenceWarning, InputError, ModelWarning
from wordprint.posterior.convert import Result, groups_of, pareto_smooth

MAX_PARETO_K = 0.7
_TIE_ELPD = 4.0
_TIE_ERRORS = 2.0


def compare(results: Mapping[str, Result]) -> pd.DataFrame:
    """Compare fits of the same data by how well they predict a document that is left out.

    Parameters
    ----------
    results : dict
        Fits by name. A fit of your own PyMC model will do, if it has ``observed_data`` and a
        ``log_likelihood`` with a term per document.

    Returns
    -------
    pandas.DataFrame
        A row per fit, the best first:

        - ``elpd_loo``, ``se``, ``p_loo``: Pareto-smoothed leave-one-out cross-validation;
        - ``elpd_diff``, ``dse``: how far it falls short of the best, and the standard error;
        - ``verdict``: "best", "tie" (short by under 4, or under two standard errors) or "worse";
        - ``unreliable``, ``max_pareto_k``: how many Pareto k exceed 0.7, and the largest;
        - ``log_evidence``, ``log_evidence_error``: the log marginal likelihood, where the engine
          gives one, and ``probability``, the posterior among those fits under equal priors.

    Warns
    -----
    ModelWarning
        If some Pareto k is unreliable.
    ConvergenceWarning
        If a fit has not converged.
    """
    if not isinstance(results, Mapping) or len(results) < 2:
        raise InputError("compare takes a dict of two or more fits, such as {'one': a, 'two': b}.")
    groups = {name: groups_of(result) for name, result in results.items()}
    _require_same_data(groups)
    pointwise = {}
    rows = {}
    for name, result in results.items():
        log_likelihood = _log_likelihood(name, groups[name])
        log_weights, k = pareto_smooth(-log_likelihood)
        elpd = pointwise[name] = logsumexp(log_weights + log_likelihood, axis=1)
        in_sample = logsumexp(log_likelihood, axis=1) - np.log(log_likelihood.shape[1])
        rows[name] = {
            "elpd_loo": elpd.sum(),
            "se": _standard_error(elpd),
            "p_loo": (in_sample - elpd).sum(),
            "unreliable": int(np.sum(~(k <= MAX_PARETO_K))),
            "max_pareto_k": k.max(),
        } | {key: result.attrs.get(key, np.nan) for key in ("log_evidence", "log_evidence_error")}
        if not result.attrs.get("converged", True):
            warnings.warn(
                f"{name}: {result.attrs['convergence']}", ConvergenceWarning, stacklevel=2
            )
    if len({len(terms) for terms in pointwise.values()}) > 1:
        raise InputError("The fits' log-likelihoods have different terms. Give one per document.")

    table = pd.DataFrame.from_dict(rows, orient="index").sort_values("elpd_loo", ascending=False)
    gaps = [pointwise[table.index[0]] - pointwise[name] for name in table.index]
    table.insert(3, "elpd_diff", [gap.sum() for gap in gaps])
    table.insert(4, "dse", [_standard_error(gap) for gap in gaps])
    tied = table["elpd_diff"] < np.maximum(_TIE_ELPD, _TIE_ERRORS * table["dse"])
    table.insert(5, "verdict", ["best", *np.where(tied, "tie", "worse")[1:]])
    known = table["log_evidence"].dropna()
    table["probability"] = pd.Series(softmax(known), known.index) if len(known) > 1 else np.nan
    if len(shaky := table["unreliable"][table["unreliable"] > 0]):
        warnings.warn(
            f"Pareto k is above {MAX_PARETO_K} for some documents "
            f"({', '.join(f'{name}: {count}' for name, count in shaky.items())}), so leave-one-out "
            "may flatter those fits. Trust only large differences, or the marginal likelihood.",
            ModelWarning,
            stacklevel=2,
        )
    return table.rename_axis("model")


def _standard_error(terms: np.ndarray) -> float:
    return float(np.sqrt(len(terms) * terms.var(ddof=1)))


def _require_same_data(groups: Mapping[str, dict[str, xr.Dataset]]) -> None:
    observed = {}
    for name, each in groups.items():
        if not each.get("observed_data"):
            raise InputError(f"The fit {name!r} has no observed_data, so it cannot be compared.")
        observed[name] = [values.values for values in each["observed_data"].data_vars.values()]
    (first, expected), *others = observed.items()
    for name, arrays in others:
        if len(arrays) != len(expected) or not all(map(_same, arrays, expected)):
            raise InputError(
                f"{first!r} and {name!r} are fits of different data, so their likelihoods cannot "
                "be compared. Fit both to the same table; a Gaussian model describes root "
                "frequencies, not counts."
            )


def _same(a: np.ndarray, b: np.ndarray) -> bool:
    if a.shape == b.shape and a.dtype.kind == b.dtype.kind == "f":
        return np.allclose(a, b, rtol=1e-12, atol=1e-12)
    return np.array_equal(a, b)


def _log_likelihood(name: str, groups: dict[str, xr.Dataset]) -> np.ndarray:
    """Return a (term, draw) array."""
    variables = list(groups.get("log_likelihood", xr.Dataset()).data_vars.values())
    if len(variables) != 1:
        raise InputError(
            f"The fit {name!r} needs exactly one variable in log_likelihood, but has "
            f"{len(variables)}. For a PyMC fit, call pm.compute_log_likelihood."
        )
    values = variables[0].transpose(..., "chain", "draw").values
    draws = values.shape[-2] * values.shape[-1]
    if draws < 100:
        raise InputError(f"The fit {name!r} has {draws} draws; leave-one-out needs at least 100.")
    return values.reshape(-1, draws)
