"""Running PyMC's samplers on a statement, and reading their draws as plain arrays."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import joblib
import numpy as np

from wordprint.models.common.base import Plan, Variables
from wordprint.posterior.convert import groups_of
from wordprint.runtime.progress import progress_is_shown

if TYPE_CHECKING:
    import pymc as pm

_STATS = {"logp": "lp", "lp": "lp", "diverging": "diverging", "energy": "energy"}


def sample_statement(
    statement: pm.Model,
    plan: Plan,
    names: Sequence[str] | None = None,
    *,
    target_accept: float = 0.9,
    start: dict[str, np.ndarray] | None = None,
    step: Any = None,
) -> tuple[dict[str, np.ndarray], Variables]:
    """Return (chain, draw, ...) arrays of the named variables, and the sampler's statistics.

    By default those are the free variables. NUTS runs through nutpie unless `step` gives PyMC
    step methods. Chains begin near `start`.
    """
    import pymc as pm

    names = [rv.name for rv in statement.free_RVs] if names is None else names
    cores = min(plan.chains, joblib.effective_n_jobs(plan.jobs or -1))
    with warnings.catch_warnings():
        # Trajectories overflow harmlessly while the step size is being tuned.
        warnings.simplefilter("ignore", RuntimeWarning)
        warnings.filterwarnings("ignore", message=".*could not link to a BLAS")
        if step is None:
            import nutpie

            result = nutpie.sample(
                nutpie.compile_pymc_model(statement, var_names=list(names), initial_points=start),
                draws=plan.draws,
                tune=max(plan.tune, 1),
                chains=plan.chains,
                cores=cores,
                seed=plan.seed,
                target_accept=target_accept,
                save_warmup=False,
                progress_bar=False,
            )
        else:
            result = pm.sample(
                plan.draws,
                tune=plan.tune,
                chains=plan.chains,
                cores=cores,
                random_seed=plan.seed,
                step=step,
                initvals=start,
                var_names=list(names),
                model=statement,
                quiet=not progress_is_shown(),
                compute_convergence_checks=False,
            )
    groups = groups_of(result)
    sizes = groups["posterior"].sizes
    if (sizes["chain"], sizes["draw"]) != (plan.chains, plan.draws):
        raise KeyboardInterrupt  # Both samplers swallow Ctrl-C and return what they have.
    stats = groups["sample_stats"]
    return (
        {name: groups["posterior"][name].values for name in names},
        {new: ((), stats[old].values) for old, new in _STATS.items() if old in stats},
    )
