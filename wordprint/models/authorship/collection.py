"""Documents in any order, in works, and the works by one author or by any number."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import xarray as xr
from scipy.special import log_softmax

from wordprint.errors import InputError
from wordprint.inference.common.partition_prior import Alpha, alpha_grid, log_alpha_prior
from wordprint.models.authorship.family import EFFECT, Band, Family, Placed, about
from wordprint.models.authorship.prediction import Options
from wordprint.models.common import arguments
from wordprint.models.common.arguments import Names
from wordprint.models.common.base import Coords, Settings
from wordprint.models.common.draws import Dims, Draws, Moves, Plan, Proposal
from wordprint.models.common.given_priors import (
    Distribution,
    PriorsByName,
    checked_alpha,
    native,
    parameter_of,
)
from wordprint.population.at_hand import SUBJECT_COMPONENTS, subject_coordinates
from wordprint.population.space import Newcomers
from wordprint.posterior.mixing import with_pairs
from wordprint.priors import LogNormal, Prior
from wordprint.runtime.chains import Arrays
from wordprint.text import Counts

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.inference.authorship.hierarchy import Observations
    from wordprint.inference.authorship.unordered import Franchise
    from wordprint.models.authorship.collection_statement import Effects
    from wordprint.models.common.metropolis import Jumps
    from wordprint.models.common.statements import Tensor

MAX_DOCUMENTS = 10_000
# Few authors are likeliest, but a lighter tail would join strangers where most have one work.
_ALPHA = LogNormal(0.6, 1.0)
_MILIEU = LogNormal(0.3, 1.5)
_SUBJECT = LogNormal(0.4, 0.2)
_ANY_CENTRE = 100.0  # The texts at hand are centred on themselves, which tells nothing.
# How far a collection's within, between and passage may lie from the background's, or from usual.
# Given room, passage would take the place of within, and whole books would pass for passages.
_SIGMAS = (0.3, 0.4, 0.05)
_SIGMAS_AT_HAND = (0.35, 0.6, 0.05)
_SIGMAS_OF_SHORT_TEXTS = (0.2, 0.6, 0.05)  # In these, within is hard to tell from noise.
# Longer documents show too little of a passage's straying to tell one work from one author.
_WHOLE_WORK = 10_000
_NODES = np.linspace(-2.4, 2.4, 9)  # Of a standard normal, for the scales of works and authors.
_BY_DOCUMENT = dict.fromkeys(("work", "work_scale", "author_scale"), ("document",))


def are_whole_works(counts: Counts) -> bool:
    """Say whether most documents are too long to be taken for parts of works."""
    return bool(np.median(counts.lengths) >= _WHOLE_WORK)


class Collection(Family):
    """A Chinese restaurant franchise: ``link`` seats documents in works, and works with authors."""

    def __init__(
        self,
        placed: Placed,
        counts: Counts,
        is_single: bool,
        known: Names | None,
        works: Names | None,
        alpha: Alpha | Distribution | None,
    ) -> None:
        self.placed, documents, n = placed, placed.documents, len(counts)
        work = arguments.numbered("works", works, documents)
        is_whole = (work < 0) & (counts.lengths >= _WHOLE_WORK)
        self.known_work = np.where(is_whole, work.max() + np.cumsum(is_whole), work)
        self.known_author = arguments.numbered("known", known, documents)
        names = {} if known is None else {str(key): str(name) for key, name in known.items()}
        pinned = np.flatnonzero(self.known_author >= 0).tolist()
        self._known_rows = {names[documents[at]]: at for at in pinned}
        self.start = arguments.least_joined(self.known_work, self.known_author, documents)
        self.alpha = checked_alpha(_ALPHA if alpha is None else alpha)
        if is_single:
            if alpha is not None or self.known_author.max() > 0:
                raise InputError("A single author leaves no room for alpha, or for two known ones.")
            self.alpha = 0.0
            self.known_author = np.full(n, -1)
            self.start = self.start[0], np.zeros(n, np.int64)

        sigmas, self.subjects = _SIGMAS, Band(np.zeros((n, 0)), 0)
        if placed.is_at_hand:
            sigmas = _SIGMAS_AT_HAND if are_whole_works(counts) else _SIGMAS_OF_SHORT_TEXTS
            rare = subject_coordinates(counts.dense(), counts.lengths)
            self.subjects = Band(rare, SUBJECT_COMPONENTS)
        placement, n_free = placed.placement, int(np.sum(self.known_work < 0))
        self.scalars = {
            "within": LogNormal(1.0, sigmas[0]),
            "between": about(placement.between, sigmas[1]),
            "passage": about(placement.passage, sigmas[2]),
            "milieu": _ANY_CENTRE if placed.is_at_hand else _MILIEU,
            "effect": EFFECT if self.design.size else 1.0,
            "subject": _SUBJECT if placed.is_at_hand else 0.5,
            "work_alpha": LogNormal(n_free / 2, 2) if n_free > 1 else 1.0,
        }
        is_unused = {"effect": not self.design.size, "subject": not placed.is_at_hand}
        self.unused = {name for name, unused in is_unused.items() if unused}
        self.scales = np.exp(round(placement.work_spread, 2) * _NODES)
        self.log_scale_prior = log_softmax(-(_NODES**2) / 2)

    @property
    def _style(self) -> Band:
        return Band(self.placed.placement.coordinates, self.placed.placement.n_components)

    @property
    def _all_scalars(self) -> dict[str, Any]:
        return self.scalars | {"alpha": self.alpha}

    def build(self) -> pm.Model:
        import pymc as pm

        from wordprint.models.authorship.statement import observe_coordinates, scalars_of
        from wordprint.models.common import franchise
        from wordprint.models.common.statements import declare, numbered

        with pm.Model(coords=self.all_coords()) as model:
            for name, prior in self._all_scalars.items():
                declare(name, prior)
            value = scalars_of(model, self._all_scalars)
            work_alpha = value["work_alpha"] * (self.known_work < 0)
            link = franchise.declare_links(self.known_work, work_alpha, value["alpha"])
            work, author = franchise.follow(link, len(self.known_work))
            pm.Deterministic("partition", numbered(author), dims="document")
            franchise.pin_authors(author, self.known_author)
            pm.Categorical("scale_index", np.exp(self.log_scale_prior), dims=("level", "slot"))
            effects = self._effects(model, work, author)
            rare = self.subjects, effects.of_subjects().covariance(work, author)
            others = [rare] if self.subjects.n_components else []
            covariance = effects.covariance(work, author)
            observe_coordinates(self._style, covariance, self.placed.is_at_hand, *others)
        return model

    def _effects(self, statement: pm.Model, work: Tensor, author: Tensor) -> Effects:
        import pytensor.tensor as pt

        from wordprint.models.authorship.collection_statement import Effects
        from wordprint.models.authorship.statement import scalars_of

        value, placement = scalars_of(statement, self.scalars), self.placed.placement
        scales = pt.as_tensor(self.scales)[statement["scale_index"].clip(0, len(self.scales) - 1)]
        return Effects(
            shared=value["milieu"] + value["effect"] * (self.design @ self.design.T),
            subject=value["subject"] / (1 + value["subject"]),
            author=value["within"] * value["between"] * scales[1, author],
            work=value["within"] * scales[0, work],
            own=placement.noise + value["passage"] * placement.passage_scale,
        )

    def moves(self) -> Moves:
        from wordprint.models.authorship.collection_statement import propose_index
        from wordprint.models.common.franchise import propose_link

        proposals: dict[str, Proposal] = {
            "link": partial(propose_link, self.known_work),
            "scale_index": partial(propose_index, len(self.scales)),
        }
        return Moves(proposals, max(60, 10 * len(self.known_work)))

    def sample_pymc(self, statement: pm.Model, steps: list[Jumps], plan: Plan) -> Draws:
        import pytensor.tensor as pt

        from wordprint.models.authorship.collection_statement import logp_in_each_place
        from wordprint.models.authorship.statement import mean_squared_shifts, scalars_of
        from wordprint.models.common import franchise
        from wordprint.models.common.pymc_engine import derive, sample_jumps
        from wordprint.models.common.statements import numbered

        n = len(self.known_work)
        plan.require_memory(7 * n)
        starts = {"link": franchise.first_links(*self.start)[None]}
        values, sampling = sample_jumps(statement, plan, steps, starts)

        value = scalars_of(statement, self._all_scalars)
        work, author = franchise.follow(statement["link"], n)
        effects = self._effects(statement, work, author)
        within, between = value["within"], value["within"] * value["between"]
        new = within * self.scales, between * self.scales
        style, subject = logp_in_each_place(self._style, self.subjects, effects, work, author, new)
        log_priors = self.log_scale_prior[:, None] + self.log_scale_prior
        style = pt.logsumexp(style + log_priors[..., None, None], axis=(0, 1))
        work_alpha = value["work_alpha"] * (self.known_work < 0)
        known = self.known_work, work_alpha, value["alpha"], self.known_author
        places = pt.log(franchise.place_weights(work, author, *known)) + subject
        graphs = {
            "partition": numbered(author),
            "work": numbered(work),
            "work_scale": effects.work / within,
            "author_scale": effects.author / between,
            "predictive": pt.logsumexp(style + places, axis=0) - pt.logsumexp(places, axis=0),
        }
        if self.design.size:
            covariance = effects.covariance(work, author)
            graphs["shift"] = mean_squared_shifts(
                self._style, covariance, self.design, value["effect"]
            )
        draws = self._as_draws(values | derive(statement, values, plan, **graphs))
        draws.sample_stats = sampling
        draws.keep(values, **self.latent())
        return draws

    def sample(self, plan: Plan) -> Draws:
        from wordprint.inference.authorship import unordered

        plan.require_memory(3 * len(self.known_work))
        return self._as_draws(plan.run(unordered.sample, self.target(self.observations())))

    def _as_draws(self, values: Arrays) -> Draws:
        learnt: Dims = {} if isinstance(self.alpha, float) else {"alpha": ()}
        return self.as_draws(values, **_BY_DOCUMENT, **learnt)

    def observations(self) -> Observations:
        """Return the data as the engine takes them."""
        from wordprint.inference.authorship.hierarchy import as_observations

        placement = self.placed.placement
        return as_observations(
            placement.coordinates,
            self.design,
            placement.n_components,
            *self.subjects,
            placement.noise,
            placement.passage_scale,
            np.array([self.scales, self.log_scale_prior]),
            self.known_work,
            self.known_author,
        )

    def target(self, data: Observations) -> Franchise:
        """Return the engine's target."""
        from wordprint.inference.authorship.unordered import Franchise, nearest_neighbours
        from wordprint.inference.common.primitives import prior_table

        priors = prior_table(
            tuple(cast("LogNormal | float", native(p)) for p in self.scalars.values())
        )
        alphas = alpha_grid(native(self.alpha), len(self.known_work))
        neighbours = nearest_neighbours(data.rows[:, data.n_terms :])
        if self.known_work.max() + 1 == len(self.known_work):  # No two share their rare words.
            data = data._replace(subjects=np.zeros((len(data.rows), 0)), n_subject_components=0.0)
        return Franchise(data, priors, alphas, self.start, neighbours)

    def prior_partitions(self, draws: int, rng: np.random.Generator) -> np.ndarray:
        """Return draws of the documents' authors given what is known of them, but not the words."""
        from wordprint.inference.authorship import unordered

        data = self.observations()
        nothing = np.zeros((len(data.rows), data.n_terms + 1))
        blank = data._replace(
            rows=nothing, n_components=0.0, subjects=nothing, n_subject_components=0.0
        )
        return unordered.sample(self.target(blank), draws, draws // 10, rng)["partition"]

    def _parameters(self, values: Arrays) -> np.ndarray:
        """Return the engine's parameters along a last axis, repeating the fixed ones."""
        columns = [values.get(name, prior) for name, prior in self._all_scalars.items()]
        return np.stack(np.broadcast_arrays(*columns), axis=-1).astype(float)

    def latent(self) -> Dims:
        return {"link": ("level", "document"), "scale_index": ("level", "slot")}

    def draw_latent(self, values: Arrays, rng: np.random.Generator) -> Arrays:
        from wordprint.inference.common.franchise import draw_links, ends

        work = values["work"]
        alpha = np.broadcast_to(self._parameters(values)[..., -1], work.shape[:2])
        link = np.empty((*work.shape[:2], 2, work.shape[2]), np.int64)
        # Idle slots keep the prior's.
        index = rng.choice(len(self.scales), link.shape, p=np.exp(self.log_scale_prior))
        for at in np.ndindex(work.shape[:2]):
            link[at] = draw_links(work[at], values["partition"][at], float(alpha[at]), rng)
            slots, author = map(ends, link[at])
            for level, name in enumerate(("work_scale", "author_scale")):
                own = np.abs(values[name][at][:, None] - self.scales).argmin(axis=1)
                index[at][level, author[slots] if level else slots] = own
        return {"link": link, "scale_index": index}

    def log_density(self, point: Arrays) -> float:
        from wordprint.inference.authorship import hierarchy
        from wordprint.inference.common.franchise import ends, log_prior_of_links

        total = log_alpha_prior(native(self.alpha), point)[1]
        parameters = self._parameters(point)
        work_alpha = parameters[hierarchy.WORK_ALPHA] * (self.known_work < 0)
        known = self.known_work, work_alpha, parameters[hierarchy.ALPHA], self.known_author
        total += log_prior_of_links(point["link"], *known)
        index = point["scale_index"]
        total += self.log_scale_prior[index].sum()
        data = self.observations()
        work, author = map(ends, point["link"])
        state = hierarchy.new_seating(data, work, author, self.scales[index], parameters)
        return total + hierarchy.log_likelihood(data, state)

    def label_free(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        found = with_pairs(posterior.drop_vars("work"))
        return found | {"n_works": posterior["work"].max("document") + 1}

    def coords(self) -> Coords:
        return {"level": ["work", "author"], "slot": range(len(self.known_work))}

    def label_priors(self) -> PriorsByName:
        franchise = {"subject": self.known_work, "work_alpha": "work_alpha", "alpha": "alpha"}
        return {
            "alpha": self.alpha,
            "link": Prior("RestaurantFranchise", **franchise),
            "scale_index": Prior("Categorical", p=np.exp(self.log_scale_prior), values=self.scales),
        }

    def set_label_prior(self, name: str, prior: Any) -> bool:
        if name == "alpha":
            if self.alpha == 0 and prior != 0:
                raise InputError("A single author leaves no room for alpha.")
            self.alpha = self.alpha and checked_alpha(prior)
        elif name == "scale_index":
            fixed = {"values": self.scales} if "values" in getattr(prior, "parameters", ()) else {}
            weights = parameter_of(prior, "Categorical", "p", **fixed)
            logs = arguments.log_weights(weights, "The prior on scale_index")
            if len(logs) != len(self.scales) or np.isinf(logs).any():
                raise InputError(f"scale_index needs {len(self.scales)} weights above zero.")
            self.log_scale_prior = logs
        return name != "link"

    def settings(self) -> Settings:
        known = {"known_work": self.known_work, "known_author": self.known_author}
        settings: Settings = {k: each.tolist() for k, each in known.items() if each.max() >= 0}
        return settings | {
            "alpha": repr(self.alpha),
            "scale_index": np.exp(self.log_scale_prior).tolist(),
        }

    def known_rows(self) -> dict[str, int]:
        return self._known_rows

    def options(self, draw: Arrays, new: Newcomers, lengths: np.ndarray) -> Options:
        """Return each inferred work, a new work by each author, and one by a new author."""
        value = dict(zip(self._all_scalars, self._parameters(draw), strict=True))
        placement, work, author = self.placed.placement, draw["work"], draw["partition"]
        between = value["within"] * value["between"]
        of_work = value["within"] * draw["work_scale"] * (work[:, None] == work)
        of_author = between * draw["author_scale"] * (author[:, None] == author)
        own = placement.noise + value["passage"] * placement.passage_scale
        _, works, sizes = np.unique(work, return_index=True, return_counts=True)
        authors = np.unique(author, return_index=True)[1]
        cross = np.vstack([(of_work + of_author)[works], of_author[authors], 0 * own])

        # The nodes are the scales of a new work and of a new author.
        fresh = value["within"] * np.repeat(self.scales, len(self.scales))
        variance = [
            np.diag(of_work + of_author)[works, None] + 0 * fresh,
            np.diag(of_author)[authors, None] + fresh,
            fresh + between * np.tile(self.scales, len(self.scales)),
        ]
        theirs = new.noise + value["passage"] * new.passage_scale
        joining = np.outer(lengths < _WHOLE_WORK, sizes * (self.known_work[works] < 0))
        opening = np.append(np.bincount(author[works]), value["alpha"])
        opening = np.tile(value["work_alpha"] * opening / opening.sum(), (len(lengths), 1))
        nodes = np.add.outer(self.log_scale_prior, self.log_scale_prior).ravel()
        with np.errstate(divide="ignore"):
            log_prior = np.log(np.hstack([joining, opening]))[..., None] + nodes
        return Options(
            value["milieu"] + of_work + of_author + np.diag(own),
            value["milieu"] + cross,
            value["milieu"] + np.vstack(variance) + theirs[:, None, None],
            log_prior,
            np.concatenate([author[works], author[authors], [-1]]),
            placement.n_components,
        )
