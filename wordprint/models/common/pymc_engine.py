"""Running PyMC on a statement, and computing with its draws. Importing this imports PyMC."""

import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

import joblib
import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.pytensorf import compile as compile_graph
from pytensor.compile.mode import Mode
from pytensor.graph.traversal import ancestors
from pytensor.scan.op import Scan
from pytensor.tensor import TensorVariable

from wordprint.errors import InputError, ModelWarning
from wordprint.models.common.draws import Draws, InitVals, Moves, Plan, Variables
from wordprint.models.common.metropolis import Jumps
from wordprint.posterior.convert import Result, groups_of
from wordprint.runtime.chains import Arrays, iterations
from wordprint.runtime.parallel import resolve_jobs
from wordprint.runtime.progress import progress_is_shown

_STATS = {"logp": "lp"} | {name: name for name in ("lp", "diverging", "energy", "step_size")}
_NUTS_SAMPLERS = ("nutpie", "pymc", "numpyro", "blackjax")
_TARGET_ACCEPT = 0.9
_MOST_UNCOMPILED_CALLS = 4000


@contextmanager
def _quietly() -> Iterator[None]:
    with warnings.catch_warnings():
        # Trajectories overflow harmlessly while the step size is being tuned.
        warnings.simplefilter("ignore", RuntimeWarning)
        warnings.filterwarnings("ignore", message=".*could not link to a BLAS")
        yield


def sample_nuts(
    statement: pm.Model, plan: Plan, starts: Arrays | None = None
) -> tuple[Arrays, Variables]:
    """Return (chain, draw, ...) draws of the free variables, and the sampler's statistics.

    Each chain begins at a random one of the `starts`, which lie along the first axis.
    """
    controls = plan.controls
    target = _TARGET_ACCEPT if controls.target_accept is None else controls.target_accept
    if not (isinstance(target, float) and 0 < target < 1):
        raise InputError(f"target_accept must be between 0 and 1, not {target!r}.")
    one_start = controls.initvals is None or isinstance(controls.initvals, Mapping)
    sampler = controls.nuts_sampler or ("nutpie" if one_start else "pymc")
    if sampler not in _NUTS_SAMPLERS:
        raise InputError(f"nuts_sampler is one of {', '.join(_NUTS_SAMPLERS)}, not {sampler!r}.")
    if sampler == "nutpie" and not one_start:
        raise InputError('nutpie takes one dict of initvals. For a list, use nuts_sampler="pymc".')

    starts = _among_free(statement, plan.starts or starts or {})
    choice = pt.random.integers(0, min(map(len, starts.values()), default=1))
    chosen = {name: pt.as_tensor(points)[choice] for name, points in starts.items()}
    initvals = _initvals(statement, plan, [chosen] * plan.chains)
    with _quietly():
        if sampler == "nutpie":  # Called directly, since PyMC 5 would withhold the initvals.
            import nutpie

            compiled = nutpie.compile_pymc_model(
                statement,
                var_names=[rv.name for rv in statement.free_RVs],
                initial_points=initvals[0],
                jitter_rvs={rv for rv in statement.free_RVs if rv.name not in initvals[0]},
            )
            result = nutpie.sample(
                compiled,
                draws=plan.draws,
                tune=max(plan.tune, 1),
                chains=plan.chains,
                cores=_cores(plan),
                seed=plan.seed,
                target_accept=target,
                save_warmup=False,
                progress_bar=progress_is_shown(),
            )
        else:
            options: dict[str, str | float] = {"nuts_sampler": sampler, "target_accept": target}
            if initvals[0] and sampler == "pymc":
                options["init"] = "adapt_diag"  # Jitter would undo starts chosen with care.
            result = _sample(statement, plan, initvals, options)
    return _read(result, statement, plan)


def jumps_for(statement: pm.Model, moves: Moves, walked: Collection[str]) -> list[Jumps]:
    """Return a step for the labels, scalars and `walked` variables, if there are labels."""
    if moves.proposals.keys().isdisjoint(rv.name for rv in statement.free_RVs):
        return []
    taken = [
        rv for rv in statement.free_RVs if not rv.ndim or rv.name in {*moves.proposals, *walked}
    ]
    with _quietly():
        return [Jumps([statement.rvs_to_values[rv] for rv in taken], moves=moves, model=statement)]


def sample_jumps(
    statement: pm.Model, plan: Plan, steps: list[Jumps], starts: Arrays
) -> tuple[Arrays, Variables]:
    """Return draws and statistics of a statement with labels. Chains take the `starts` in turn."""
    if plan.controls.target_accept is not None or plan.controls.nuts_sampler is not None:
        message = "PyMC samples this model's labels by Metropolis, so options for NUTS do nothing."
        warnings.warn(message, ModelWarning, stacklevel=2)
    starts = _among_free(statement, plan.starts or starts)
    in_turn = [{k: v[chain % len(v)] for k, v in starts.items()} for chain in range(plan.chains)]
    initvals = _initvals(statement, plan, in_turn)
    with _quietly():
        return _read(_sample(statement, plan, initvals, {"step": steps}), statement, plan)


def sample_plainly(statement: pm.Model, plan: Plan) -> Draws:
    """Return a fit by NUTS that has just a statement's free variables and pointwise terms."""
    (observed,) = statement.observed_RVs
    dims = {name: tuple(each) for name, each in statement.named_vars_to_dims.items()}
    coords = statement.coords
    sizes = [[len(coords[dim]) for dim in dims.get(rv.name, ())] for rv in statement.free_RVs]
    plan.require_memory(sum(map(np.prod, sizes)) + len(coords[dims[observed.name][0]]))
    values, stats = sample_nuts(statement, plan)
    terms = derive(statement, values, plan, terms=observed_logp(statement))["terms"]
    draws = Draws({}, {observed.name: (dims[observed.name][: terms.ndim - 2], terms)}, stats)
    draws.keep(values, **{name: dims.get(name, ()) for name in values})
    return draws


def observed_logp(statement: pm.Model) -> TensorVariable:
    """Return the terms of the observed variable's log density, given the free variables."""
    (observed,) = statement.observed_RVs
    return pm.logp(observed, statement.rvs_to_values[observed])


def mode_for(graphs: list[TensorVariable], plan: Plan) -> Mode | None:
    """Return how to run graphs that are needed once a draw: by NumPy if they are few and loop-free.

    Those calls take less time than compiling would. The rewrites that keep sums of small
    probabilities from underflowing are still made.
    """
    loops = any(each.owner and isinstance(each.owner.op, Scan) for each in ancestors(graphs))
    if loops or plan.chains * plan.draws > _MOST_UNCOMPILED_CALLS:
        return None
    return Mode("py", "fast_run").excluding("fusion", "inplace", "BlasOpt")


def derive(statement: pm.Model, values: Arrays, plan: Plan, **graphs: TensorVariable) -> Arrays:
    """Return functions of the free variables, which may be random, evaluated in every draw."""
    free = statement.free_RVs
    shape = values[free[0].name].shape[:2]
    found: Arrays = {}
    outputs = list(graphs.values())
    with _quietly():
        function = compile_graph(
            free,
            outputs,
            mode=mode_for(outputs, plan),
            random_seed=plan.seed,
            on_unused_input="ignore",
        )
        for flat in iterations(0, shape[0] * shape[1]):
            at = divmod(flat, shape[1])
            results = function(*(np.asarray(values[rv.name][at], rv.dtype) for rv in free))
            for name, value in zip(graphs, map(np.asarray, results), strict=True):
                if name not in found:
                    found[name] = np.empty(shape + value.shape, value.dtype)
                found[name][at] = value
    return found


def _cores(plan: Plan) -> int:
    return min(plan.chains, joblib.effective_n_jobs(resolve_jobs(plan.jobs)))


def _among_free(statement: pm.Model, starts: Arrays) -> Arrays:
    return {
        rv.name: starts[rv.name].astype(rv.dtype) for rv in statement.free_RVs if rv.name in starts
    }


def _initvals(
    statement: pm.Model, plan: Plan, defaults: list[dict[str, TensorVariable]]
) -> list[dict[str, TensorVariable]]:
    """Return each chain's initial values, with the user's in place of the defaults."""
    given: InitVals = plan.controls.initvals or {}
    each = [given] * plan.chains if isinstance(given, Mapping) else list(given)
    if len(each) != plan.chains or not all(isinstance(one, Mapping) for one in each):
        raise InputError(
            f"initvals must be a dict, or a dict for each of the {plan.chains} chains."
        )
    free = [rv.name for rv in statement.free_RVs]
    if unknown := [name for one in each for name in one if name not in free]:
        raise InputError(f"initvals names {unknown[0]!r}, but PyMC samples {', '.join(free)}.")
    return [default | dict(one) for default, one in zip(defaults, each, strict=True)]


def _sample(
    statement: pm.Model, plan: Plan, initvals: InitVals, options: Mapping[str, object]
) -> Result:
    return pm.sample(
        plan.draws,
        tune=plan.tune,
        chains=plan.chains,
        cores=_cores(plan),
        random_seed=plan.seed,
        initvals=initvals,
        var_names=[rv.name for rv in statement.free_RVs],
        model=statement,
        progressbar=progress_is_shown(),
        quiet=not progress_is_shown(),
        compute_convergence_checks=False,
        **options,
    )


def _read(result: Result, statement: pm.Model, plan: Plan) -> tuple[Arrays, Variables]:
    groups = groups_of(result)
    sizes = groups["posterior"].sizes
    if (sizes["chain"], sizes["draw"]) != (plan.chains, plan.draws):
        raise KeyboardInterrupt  # The samplers swallow Ctrl-C and return what they have.
    stats = groups["sample_stats"]
    return (
        {rv.name: groups["posterior"][rv.name].values for rv in statement.free_RVs},
        {new: ((), stats[old].values) for old, new in _STATS.items() if old in stats},
    )
