"""What the models that offer melding check before they draw from their prior."""

import math

import numpy as np

from wordprint.checks import require_whole
from wordprint.errors import InputError
from wordprint.models.common.base import Model
from wordprint.models.common.draws import Plan
from wordprint.posterior.convert import Result
from wordprint.runtime.parallel import Seed, resolve_seed


def plan_prior(
    model: Model, result: Result, size: int | None, random_seed: Seed
) -> tuple[int, np.random.Generator]:
    """Return how many prior draws to meld `result` with, and the generator to make them."""
    posterior = model._require_own(result)
    if "melding" in result.attrs:
        raise InputError("This result is melded already. Pass what fit() returned.")
    size = posterior.sizes["chain"] * posterior.sizes["draw"] if size is None else size
    require_whole(size, "prior_draws")
    plan = Plan(size, 0, 1, resolve_seed(random_seed))
    plan.require_memory(sum(math.prod(each.shape[2:]) for each in posterior.data_vars.values()))
    # The chains are spawned from their seed, so this stream is distinct even if the seed is theirs.
    return size, np.random.default_rng(plan.seed)
