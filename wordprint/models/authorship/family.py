"""What the arrangements share: the placed documents, and the parts that each must supply."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from wordprint.models.common.base import Coords, Settings
from wordprint.models.common.draws import Dims, Draws, Moves, Plan
from wordprint.models.common.given_priors import Foreign, PriorsByName
from wordprint.population.space import Newcomers, Placement
from wordprint.priors import Gamma, LogNormal
from wordprint.runtime.chains import Arrays

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.models.authorship.prediction import Options
    from wordprint.models.common.metropolis import Jumps

Scalar = float | LogNormal | Gamma | Foreign
EFFECT = LogNormal(1, 1.5)


def about(median: float, sigma: float) -> LogNormal:
    """Return a prior whose median is short to print, and the same on every machine."""
    return LogNormal(float(f"{median:.3g}"), sigma)


class Band(NamedTuple):
    """Columns that are a rotation of `n_components` independent Gaussian ones."""

    table: np.ndarray  # (document, column)
    n_components: int


class Placed(NamedTuple):
    """The rows that a model describes: the documents in question, and then any known ones."""

    documents: pd.Index
    placement: Placement
    design: pd.DataFrame  # (document, covariate)
    n_asked: int
    is_at_hand: bool


class Family(ABC):
    """A prior over who wrote what, with the effects that go with it.

    The methods are those of `Model` that have an underscore before the same name.
    """

    placed: Placed
    scalars: dict[str, Scalar]  # In the order of the engine's parameters.
    unused: set[str]  # Fixed scalars that nothing depends on.

    @abstractmethod
    def build(self) -> pm.Model:
        """Return the statement."""

    @abstractmethod
    def moves(self) -> Moves:
        """Return the proposals for PyMC."""

    @abstractmethod
    def sample(self, plan: Plan) -> Draws:
        """Run the collapsed engine."""

    @abstractmethod
    def sample_pymc(self, statement: pm.Model, steps: list[Jumps], plan: Plan) -> Draws:
        """Run PyMC."""

    @abstractmethod
    def latent(self) -> Dims:
        """Return the statement's labels, which the engine does without."""

    @abstractmethod
    def draw_latent(self, values: Arrays, rng: np.random.Generator) -> Arrays:
        """Draw them given the engine's values."""

    @abstractmethod
    def log_density(self, point: Arrays) -> float:
        """Return the joint log density by the engine's code, without the scalars' priors."""

    @abstractmethod
    def label_free(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        """Return the quantities on which chains must agree."""

    @abstractmethod
    def coords(self) -> Coords:
        """Return the labels of its own dimensions."""

    @abstractmethod
    def label_priors(self) -> PriorsByName:
        """Return the entries of ``priors`` besides the `scalars`."""

    @abstractmethod
    def set_label_prior(self, name: str, prior: Any) -> bool:
        """Replace one of those without mutating it, and say whether that can be done."""

    @abstractmethod
    def settings(self) -> Settings:
        """Return what else tells its fits apart."""

    @abstractmethod
    def known_rows(self) -> dict[str, int]:
        """Return the position of one document by each known author."""

    @abstractmethod
    def options(self, draw: Arrays, new: Newcomers, lengths: np.ndarray) -> Options:
        """Return the places that a new document could take in one draw."""

    def all_coords(self) -> Coords:
        """Return the labels of every dimension."""
        covariates: Coords = (
            {"covariate": list(self.placed.design.columns)} if self.design.size else {}
        )
        return (
            self.coords()
            | covariates
            | {
                "document": list(self.placed.documents),
                "component": range(self.placed.placement.coordinates.shape[1]),
            }
        )

    @property
    def design(self) -> np.ndarray:
        """The (document, covariate) values."""
        return self.placed.design.to_numpy(float)

    def value_of(self, values: Arrays, name: str) -> np.ndarray:
        """Return a scalar's draws, or its fixed value."""
        return np.asarray(values[name] if name in values else self.scalars[name], float)

    def as_draws(self, values: Arrays, **dims: tuple[str, ...]) -> Draws:
        """Return the variables that every arrangement has, and those in `dims`."""
        draws = Draws({}, {"coordinates": (("document",), values["predictive"])}, {})
        # Authors are numbered as they first appear, and known texts come last.
        partition = values["partition"]
        values = values | {
            "n_hands": partition[..., : self.placed.n_asked].max(axis=-1).astype(np.int64) + 1,
            "n_clusters": partition.max(axis=-1).astype(np.int64) + 1,
        }
        dims |= {name: () for name, prior in self.scalars.items() if not isinstance(prior, float)}
        dims |= {"shift": ("covariate",)} if self.design.size else {}
        draws.keep(values, n_hands=(), n_clusters=(), partition=("document",), **dims)
        return draws
