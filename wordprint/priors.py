"""Priors as plain values, which the hand-written engines and the PyMC statements share."""

import math
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from numbers import Real
from types import MappingProxyType
from typing import Any

import numpy as np
from scipy import special

from wordprint.errors import InputError

__all__ = ["Beta", "DiscreteUniform", "Gamma", "LogNormal", "Prior", "Uniform"]

Values = float | np.ndarray
_Cells = tuple[np.ndarray, np.ndarray, np.ndarray]  # Lower edges, upper edges and log masses.
_MAX_DISCRETE_VALUES = 100_000
_NUMBERS_SHOWN = 6


@dataclass(frozen=True)
class _Scalar:
    def __post_init__(self) -> None:
        if not all(isinstance(x, Real) and math.isfinite(x) for x in astuple(self)):
            raise InputError(f"The prior {self} is impossible: it needs finite numbers.")
        if fault := self._fault():
            raise InputError(f"The prior {self} is impossible: {fault}.")

    def _fault(self) -> str | None:
        return None if min(astuple(self)) > 0 else "its parameters must be positive"


@dataclass(frozen=True)
class Uniform(_Scalar):
    """Equal density between `lower` and `upper`."""

    lower: float
    upper: float

    def _fault(self) -> str | None:
        return None if 0 <= self.lower < self.upper else "it needs 0 <= lower < upper"

    def logpdf(self, x: Values) -> Values:
        """Return the log density at `x`."""
        inside = (self.lower <= x) & (x <= self.upper)
        return np.where(inside, -math.log(self.upper - self.lower), -np.inf)


@dataclass(frozen=True)
class DiscreteUniform(_Scalar):
    """Equal probability for each whole number from `lower` to `upper`, both included."""

    lower: int
    upper: int

    def _fault(self) -> str | None:
        if self.lower % 1 or self.upper % 1 or not 1 <= self.lower <= self.upper:
            return "it needs whole numbers with 1 <= lower <= upper"
        if self.upper - self.lower >= _MAX_DISCRETE_VALUES:
            return f"it has over {_MAX_DISCRETE_VALUES:,} values, so use Uniform"
        return None

    def logpdf(self, x: Values) -> Values:
        """Return the log probability of `x`."""
        inside = (self.lower <= x) & (x <= self.upper) & (x % 1 == 0)
        return np.where(inside, -math.log(self.upper - self.lower + 1), -np.inf)


@dataclass(frozen=True)
class Gamma(_Scalar):
    """The gamma distribution, with mean ``shape / rate``."""

    shape: float
    rate: float

    def logpdf(self, x: Values) -> Values:
        """Return the log density at `x`."""
        constant = self.shape * math.log(self.rate) - math.lgamma(self.shape)
        return constant + special.xlogy(self.shape - 1, x) - self.rate * x

    def _cells(self, n_documents: int, size: int = 4000) -> _Cells:
        """Return the edges and log masses of cells that cover alpha, given any partition."""
        most = special.gammainccinv(self.shape + n_documents, 1e-12) / self.rate
        # Half the cells go to the prior's own bulk, which may be narrow.
        bulk = special.gammainccinv(self.shape, [1 - 1e-9, 1e-9]) / self.rate
        least = 1e-7 * min(1.0, self.shape / self.rate)
        bulk = np.geomspace(max(bulk[0], least), max(bulk[1], least), size // 2)
        with np.errstate(divide="ignore"):  # The mass may round to zero.
            below = np.log(special.gammainc(self.shape, self.rate * least))
        return _cells_between(self, np.geomspace(least, most, size // 2), bulk, below)

    @classmethod
    def dorazio(cls, n_documents: int) -> "Gamma":
        """Return the prior on alpha that makes each number of clusters most nearly as likely.

        It minimises the Kullback-Leibler divergence from the uniform distribution on
        1 to `n_documents` clusters, as Dorazio (2009) proposed.

        Examples
        --------
        >>> prior = Gamma.dorazio(10)
        >>> round(prior.shape, 3), round(prior.rate, 3)
        (0.525, 0.046)
        """
        from scipy.optimize import minimize

        if not isinstance(n_documents, int | np.integer) or n_documents < 3:
            raise InputError(f"Dorazio's prior needs 3 or more documents, not {n_documents!r}.")

        def divergence(log_parameters: np.ndarray) -> float:
            # The Stirling numbers that turn these weights into probabilities are constants here.
            lower, upper, log_mass = cls(*np.exp(log_parameters))._cells(n_documents)
            alpha = (lower + upper) / 2
            base = log_mass + special.betaln(alpha, n_documents) - special.gammaln(n_documents)
            by_clusters = (base + k * np.log(alpha) for k in range(1, n_documents + 1))
            return -float(np.mean([special.logsumexp(terms) for terms in by_clusters]))

        start = np.log([0.5, 0.5 / n_documents])
        shape, rate = np.exp(minimize(divergence, start, method="Nelder-Mead").x)
        return cls(float(shape), float(rate))


@dataclass(frozen=True)
class Beta(_Scalar):
    """The beta distribution, with mean ``a / (a + b)``."""

    a: float
    b: float

    def logpdf(self, x: Values) -> Values:
        """Return the log density at `x`."""
        kernel = special.xlogy(self.a - 1, x) + special.xlog1py(self.b - 1, -x)
        return kernel - special.betaln(self.a, self.b)


@dataclass(frozen=True)
class LogNormal(_Scalar):
    """A positive number whose logarithm is normal about ``log(median)``, with sd `sigma`.

    PyMC's takes the logarithm: ``LogNormal(0.8, 0.6)`` is ``pm.LogNormal.dist(log(0.8), 0.6)``.
    """

    median: float
    sigma: float

    def logpdf(self, x: Values) -> Values:
        """Return the log density at `x`."""
        z = np.log(x / self.median) / self.sigma
        return -0.5 * z**2 - np.log(x * self.sigma * math.sqrt(2 * math.pi))

    def _cells(self, n_documents: int, size: int) -> _Cells:
        """Return the edges and log masses of cells that cover alpha, given any partition."""
        bulk = self.median * np.exp(self.sigma * np.linspace(-7, 7, size // 2))
        least = 1e-7 * min(1.0, self.median)
        # Beyond the square of the documents, no partition favours a larger alpha.
        wide = np.geomspace(least, bulk[-1] * n_documents**2, size // 2)
        below = special.log_ndtr(np.log(least / self.median) / self.sigma)
        return _cells_between(self, wide, bulk[bulk > least], below)


def _cells_between(
    prior: Gamma | LogNormal, wide: np.ndarray, bulk: np.ndarray, log_mass_below: float
) -> _Cells:
    """Return the cells from zero through the edges of both grids, given the first cell's mass."""
    edges = np.unique(np.concatenate([[0], wide, bulk]))
    log_mass = prior.logpdf((edges[:-1] + edges[1:]) / 2) + np.log(np.diff(edges))
    log_mass[0] = log_mass_below  # The density may be unbounded at zero.
    return edges[:-1], edges[1:], log_mass


class Prior:
    """An entry of ``model.priors`` whose family has no class in this module.

    Parameters
    ----------
    family : str
        The distribution's name.
    **parameters
        Numbers, arrays or priors. Text stands for other variables of the model: the variance or
        scale of a prior that has ``times="between"`` is multiplied by the variable ``between``.

    Examples
    --------
    >>> import wordprint as wp
    >>> prior = wp.SingleAuthor([[3, 1], [2, 2]], concentration=[1, 4]).priors["rates"]
    >>> prior
    Dirichlet(concentration=[1, 4])
    >>> prior.parameters["concentration"]
    array([1., 4.])
    """

    def __init__(self, family: str, **parameters: Any) -> None:
        self._family = family
        self._parameters = {name: _frozen(value) for name, value in parameters.items()}

    @property
    def family(self) -> str:
        """The distribution's name."""
        return self._family

    @property
    def parameters(self) -> Mapping[str, Any]:
        """The parameters' values by name, which cannot be changed."""
        return MappingProxyType(self._parameters)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Prior)
            and (self.family, self.parameters.keys()) == (other.family, other.parameters.keys())
            and all(np.array_equal(v, other.parameters[k]) for k, v in self.parameters.items())
        )

    def __hash__(self) -> int:
        return hash(self.family)

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={_shown(value)}" for name, value in self.parameters.items())
        return f"{self.family}({shown})"


def _frozen(value: object) -> object:
    if not isinstance(value, np.ndarray):
        return value
    copy = value.copy()
    copy.flags.writeable = False
    return copy


def _shown(value: object) -> str:
    """Return a parameter as text, short however many numbers it has."""
    if not isinstance(value, np.ndarray | Real):
        return str(value)
    numbers = np.asarray(value, float)
    if not np.ptp(numbers):
        return f"{numbers.flat[0]:.4g}"
    if numbers.ndim == 1 and len(numbers) <= _NUMBERS_SHOWN:
        return f"[{', '.join(f'{x:.4g}' for x in numbers)}]"
    shape = " x ".join(map(str, numbers.shape))
    return f"[{shape} numbers from {numbers.min():.4g} to {numbers.max():.4g}]"
