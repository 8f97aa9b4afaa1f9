"""Priors as users give them: wordprint's own, PreliZ's, or PyMC's ``.dist()`` objects."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypeVar, cast

import numpy as np

from wordprint.checks import require_positive
from wordprint.errors import InputError
from wordprint.inference.common.partition_prior import ALPHA_FAMILIES, Alpha
from wordprint.priors import Beta, DiscreteUniform, Gamma, LogNormal, Prior, Uniform

if TYPE_CHECKING:
    from pytensor.tensor import TensorVariable
    from typing_extensions import TypeIs

Native: TypeAlias = Beta | DiscreteUniform | Gamma | LogNormal | Uniform
_Kind = TypeVar("_Kind")
_DRAWS_CHECKED = 2000

# From PyMC's name of a family and its own parameters.
_CONVERSIONS: dict[str, Callable[[float, float], Native]] = {
    "beta": Beta,
    "discrete_uniform": lambda lower, upper: DiscreteUniform(int(lower), int(upper)),
    "gamma": lambda shape, scale: Gamma(shape, _single(1 / scale)),
    "lognormal": lambda mu, sigma: LogNormal(_single(math.exp(mu)), sigma),
    "uniform": Uniform,
}


class _PreliZ(Protocol):
    def to_pymc(self, name: str) -> TensorVariable: ...


class _PyMC(Protocol):
    def eval(self) -> np.ndarray: ...


Distribution: TypeAlias = _PreliZ | _PyMC


@dataclass(frozen=True, eq=False)
class Foreign:
    """A prior of a family for which there is no hand-written engine."""

    name: str
    dist: TensorVariable
    large: float = math.inf  # Its 97.5% quantile, where known.

    def __repr__(self) -> str:
        family, parameters = describe(self.dist)
        return f"pymc.{family}({', '.join(f'{float(x):g}' for x in parameters if x.ndim == 0)})"


GivenAlpha: TypeAlias = Alpha | Foreign
PriorsByName: TypeAlias = dict[str, Native | Prior | Foreign | float]


class Priors(Mapping[str, Native | Prior | Foreign | float]):
    """A model's priors by variable, which cannot be changed and print one to a line."""

    def __init__(self, priors: PriorsByName) -> None:
        self._priors = priors

    def __getitem__(self, name: str) -> Native | Prior | Foreign | float:
        return self._priors[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._priors)

    def __len__(self) -> int:
        return len(self._priors)

    def parents(self, name: str) -> list[str]:
        """Return the entries on which the prior of this one depends."""
        given = getattr(self[name], "parameters", {}).values()
        words = re.findall(r"\w+", " ".join(each for each in given if isinstance(each, str)))
        return [other for other in self if other in words]

    def __repr__(self) -> str:
        return "\n".join(
            f"{name} = {prior:.4g}" if isinstance(prior, float) else f"{name} ~ {prior!r}"
            for name, prior in self.items()
        )


def native(prior: _Kind | Foreign) -> _Kind:
    """Return a prior for hand-written code, or say which engine can use it."""
    if isinstance(prior, Foreign):
        raise InputError(
            f"The hand-written engines cannot use {prior!r} as the prior on {prior.name}. "
            'Only PyMC can: fit with engine="pymc".'
        )
    return prior


def parameter_of(prior: Any, family: str, name: str, **fixed: Any) -> Any:
    """Return a parameter of a prior in the form that a model lists. Anything else is unchanged."""
    if not isinstance(prior, Prior):
        return prior
    value = prior.parameters.get(name)
    if prior != Prior(family, **{name: value}, **fixed):
        rest = "".join(f", {key}={each}" for key, each in fixed.items())
        raise InputError(f"This prior must be Prior({family!r}, {name}=...{rest}), not {prior!r}.")
    return value


def is_distribution(prior: object) -> TypeIs[Distribution]:
    """Say whether this is PreliZ's or PyMC's, without importing either."""
    return type(prior).__module__.partition(".")[0] in ("preliz", "pytensor")


def as_dist(name: str, prior: Distribution) -> TensorVariable:
    """Return a PreliZ or PyMC distribution as PyMC's."""
    import pymc as pm
    from pymc.logprob.abstract import MeasurableOp

    dist: TensorVariable = prior
    if not getattr(prior, "is_frozen", True):
        raise InputError(f"The prior on {name} has no parameters. Give it some.")
    if type(prior).__name__ == "Dirichlet":  # PreliZ converts only distributions of one number.
        dist = pm.Dirichlet.dist(dist.alpha)
    elif hasattr(prior, "to_pymc"):
        try:
            with pm.Model(model=None):  # Or PreliZ would add a variable to any model now open.
                dist = prior.to_pymc("prior")
        except (TypeError, ValueError, AttributeError) as error:
            raise InputError(f"PreliZ cannot give PyMC the prior on {name}: {error}") from None
        dist.name = None
    op = getattr(getattr(dist, "owner", None), "op", None)
    if not isinstance(op, MeasurableOp) or dist.name:
        raise InputError(
            f"The prior on {name} must be a distribution that belongs to no model, such as "
            "pm.Gamma.dist(2, 1)."
        )
    return dist


def describe(dist: TensorVariable) -> tuple[str, list[np.ndarray]]:
    """Return a distribution's family, and its parameters unless they are themselves random."""
    from pymc.pytensorf import constant_fold, rvs_in_graph

    op = dist.owner.op
    family = str(op.name or type(op).__name__)
    parameters = op.dist_params(dist.owner) if op.signature else []
    if not parameters or rvs_in_graph(parameters):
        return family, []
    return family, [np.asarray(x, float) for x in constant_fold(parameters)]


def checked_prior(
    name: str, prior: Native | Foreign | Distribution, *kinds: type[_Kind], upper: float = math.inf
) -> _Kind | Foreign:
    """Return the prior of a number from 0 to `upper`, as one of `kinds` if it is of that family."""
    if isinstance(prior, (*kinds, Foreign)):
        return cast("_Kind | Foreign", prior)
    if not is_distribution(prior):
        raise InputError(
            f"{name} must be a wordprint.priors.{' or '.join(kind.__name__ for kind in kinds)}, "
            f"or a PreliZ or PyMC distribution, not {prior!r}."
        )
    import pymc as pm

    dist = as_dist(name, prior)
    drawn = pm.draw(dist, _DRAWS_CHECKED, random_seed=0, mode="FAST_COMPILE")
    whole = drawn.dtype.kind == "i"
    if drawn.ndim != 1 or not (whole <= drawn.min() <= drawn.max() <= upper):
        raise InputError(
            f"The prior on {name} must be of one number, above 0"
            f"{f' and below {upper:g}' * (upper < math.inf)}. Truncate it, or choose another."
        )
    family, parameters = describe(dist)
    if family in _CONVERSIONS and parameters:
        own = _CONVERSIONS[family](*map(float, parameters))
        own = Beta(1, 1) if own == Uniform(0, 1) and Beta in kinds else own
        if isinstance(own, kinds):
            return own
    return Foreign(name, dist, float(np.quantile(drawn, 0.975)))


def checked_variance(
    name: str, prior: float | LogNormal | Foreign | Distribution
) -> float | LogNormal | Foreign:
    """Return a variance's fixed value, or its prior."""
    if isinstance(prior, LogNormal | Foreign) or is_distribution(prior):
        return checked_prior(name, prior, LogNormal)
    return require_positive(name, prior)


def checked_alpha(alpha: GivenAlpha | Distribution) -> GivenAlpha:
    """Return alpha as a float or a prior."""
    if isinstance(alpha, (*ALPHA_FAMILIES, Foreign)):
        return cast(GivenAlpha, alpha)
    if is_distribution(alpha):
        return checked_prior("alpha", alpha, *ALPHA_FAMILIES)
    if isinstance(alpha, Real) and 0 < float(alpha) < math.inf:
        return float(alpha)
    raise InputError(
        "alpha must be a positive number, a Uniform, DiscreteUniform, Gamma or LogNormal from "
        f"wordprint.priors, or a PreliZ or PyMC distribution, not {alpha!r}."
    )


def weights_of(name: str, prior: Distribution, size: int) -> np.ndarray:
    """Return the probabilities that a distribution gives to 0, 1, ... `size` - 1."""
    import pymc as pm

    dist = as_dist(name, prior)
    if dist.ndim or not dist.dtype.startswith("int"):
        raise InputError(f"The prior on {name} must be a distribution of one whole number.")
    return np.exp(pm.logp(dist, np.arange(size)).eval(mode="FAST_COMPILE"))


def _single(value: float) -> float:
    """Drop the digits that PyTensor's single precision may have spoilt."""
    return float(f"{value:.7g}")
