"""Who wrote which document, with the sizes of differences in style learnt from a population."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike
from scipy.special import log_softmax

from wordprint.errors import InputError
from wordprint.inference.common.partition_prior import Alpha, alpha_grid, log_alpha_prior
from wordprint.models.authorship.inputs import (
    BackgroundLike,
    Covariates,
    design_of,
    population_for,
    with_known,
)
from wordprint.models.common import arguments
from wordprint.models.common.arguments import Names, Variance
from wordprint.models.common.base import Coords, Model, Settings
from wordprint.models.common.draws import Dims, Draws, Moves, Plan, Proposal, Variables
from wordprint.models.common.given_priors import (
    Distribution,
    PriorsByName,
    checked_alpha,
    checked_variance,
    native,
)
from wordprint.population.at_hand import place_at_hand
from wordprint.posterior.hashing import hash_arrays
from wordprint.posterior.mixing import with_pairs
from wordprint.priors import Gamma, LogNormal, Prior
from wordprint.runtime.chains import Arrays
from wordprint.text import Counts, CountsLike

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.inference.authorship.hierarchy import Observations
    from wordprint.inference.authorship.unordered import Franchise
    from wordprint.models.authorship.statement import Effects
    from wordprint.models.common.statements import Tensor
    from wordprint.posterior.leave_one_out import HeldOut, StoredFit

ARRANGEMENTS = ("single", "unordered")
MAX_DOCUMENTS = 10_000
_ALPHA = Gamma(3, 4)
_MILIEU = LogNormal(0.3, 1.5)
_EFFECT = LogNormal(1, 1.5)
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


class AuthorshipModel(Model):
    """Who wrote which document, judged against a population of other authors.

    A background places the documents in a space of style. There each is the sum of the collection's
    centre, its author's style, its work's and its own, with sampling noise that follows its length.
    The priors on the sizes of these come from the background.

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
        Best of all words and marks, as from ``count(texts, "words+punctuation")``. If a table lacks
        some of the background's features, the space is learnt anew for those that it has.
    arrangement : {"single", "unordered"}
        The prior over who wrote what: one author, or a Dirichlet process over any number.
    background : "auto", str, Background or None
        By default the likest built-in one. With None, or with a warning if none suits the counts,
        style is judged among the texts at hand.
    known : mapping or Counts, optional
        The author of some documents, by id; or further texts, with authors and the same features,
        which are added as documents. Different names are different people.
    works : mapping, optional
        The work of some or all documents, by id. A work has one author. Any other document of
        10,000 words or more is a work, and the model infers which shorter ones are parts of one.
    covariates : DataFrame, Series or array, optional
        A row for each document, such as its form or date. Each number or category shifts the style
        of all authors alike, by an amount that is learnt.
    alpha : float, or Uniform, DiscreteUniform or Gamma from `wordprint.priors`, optional
        The concentration of the Dirichlet process over authors.
    within : float or wordprint.priors.LogNormal, optional
        The variance between one author's works, as a multiple of the background's.
    between : float or wordprint.priors.LogNormal, optional
        The variance between authors, as a multiple of `within`.
    passage : float or wordprint.priors.LogNormal, optional
        The variance between 2,000-word passages of one work, beyond sampling noise.
    blocks : Counts, optional
        For the texts at hand: blocks of about 500 words, whose ``sources`` are the documents.
        Whatever varies most within a document then counts for less.
    cull : bool
        For the texts at hand: whether to leave out rare features, and those heaped in a few.

    Attributes
    ----------
    background : str or None
        The name of the background that is used.
    features : pandas.Index
        The features that measure style.

    Notes
    -----
    The engines are ``"collapsed"`` and ``"pymc"``. The posterior holds the ``partition`` by author,
    ``n_hands`` among the documents of `counts`, ``n_clusters`` with those of known texts, each
    document's ``work``, ``work_scale`` and ``author_scale``, and the variances and
    concentrations that are learnt.

    Examples
    --------
    >>> import wordprint as wp
    >>> papers = wp.datasets.federalist().select(["fed_02", "fed_03", "fed_04", "fed_80", "fed_82"])
    >>> model = wp.AuthorshipModel(papers, "unordered")
    >>> model.background
    'english_nonfiction'
    >>> wp.point_partition(model.fit(random_seed=1)).tolist()
    [0, 0, 0, 1, 1]
    """

    engines = ("collapsed", "pymc")
    _sequential = True

    def __init__(
        self,
        counts: CountsLike,
        arrangement: str,
        *,
        background: BackgroundLike = "auto",
        known: Names | Counts | None = None,
        works: Names | None = None,
        covariates: Covariates | None = None,
        alpha: Alpha | Distribution | None = None,
        within: Variance | None = None,
        between: Variance | None = None,
        passage: Variance | None = None,
        blocks: Counts | None = None,
        cull: bool = True,
    ) -> None:
        if arrangement not in ARRANGEMENTS:
            raise InputError(f"arrangement is 'single' or 'unordered', not {arrangement!r}.")
        self.arrangement = arrangement
        self.counts = arguments.checked_table(counts, self, 1 if isinstance(known, Counts) else 2)
        self._n_asked = len(self.counts)
        if isinstance(known, Counts):
            self.counts = with_known(self.counts, known)
            known = dict(zip(known.documents, known.authors, strict=True))
        documents = self.counts.documents
        n = len(documents)
        arguments.require_at_most(n, MAX_DOCUMENTS)
        work = arguments.numbered("works", works, documents)
        is_whole = (work < 0) & (self.counts.lengths >= _WHOLE_WORK)
        self._known_work = np.where(is_whole, work.max() + np.cumsum(is_whole), work)
        self._known_author = arguments.numbered("known", known, documents)
        self._start = arguments.least_joined(self._known_work, self._known_author, documents)
        self.alpha = checked_alpha(_ALPHA if alpha is None else alpha)
        if arrangement == "single":
            if alpha is not None or self._known_author.max() > 0:
                raise InputError("A single author leaves no room for alpha, or for two known ones.")
            self.alpha = 0.0
            self._known_author = np.full(n, -1)
            self._start = self._start[0], np.zeros(n, np.int64)
        self._design = design_of(covariates, documents).to_numpy(float)

        arguments.require_frequencies(self.counts)
        population = population_for(self.counts, background)
        self.background = None if population is None else population.name
        if population is None:
            self._placement = place_at_hand(self.counts, blocks, cull)
        else:
            self._placement = population.place(self.counts)
        self.features = pd.Index(self._placement.columns, name="feature")
        self._inputs_hash = hash_arrays(*self._inputs(), self._placement.columns)

        medians = 1.0, self._placement.between, self._placement.passage
        sigmas = _SIGMAS
        if population is None:
            are_long = np.median(self.counts.lengths) >= _WHOLE_WORK
            sigmas = _SIGMAS_AT_HAND if are_long else _SIGMAS_OF_SHORT_TEXTS
        given = {"within": within, "between": between, "passage": passage}
        self.within, self.between, self.passage = (
            checked_variance(name, LogNormal(round(median, 2), sigma) if own is None else own)
            for (name, own), median, sigma in zip(given.items(), medians, sigmas, strict=True)
        )
        n_free = int(np.sum(self._known_work < 0))
        self._scalars = {
            "within": self.within,
            "between": self.between,
            "passage": self.passage,
            "milieu": _ANY_CENTRE if population is None else _MILIEU,
            "effect": _EFFECT if self._design.size else 1.0,
            "subject": _SUBJECT if self._placement.n_subject_components else 0.5,
            "work_alpha": LogNormal(n_free / 2, 2) if n_free > 1 else 1.0,
        }
        self._scales = np.exp(round(self._placement.work_spread, 2) * _NODES)
        self._log_scale_prior = log_softmax(-(_NODES**2) / 2)

    def _inputs(self) -> tuple[ArrayLike, ...]:
        used = self.counts.features.isin(self.features) | (self.background is None)
        table = self.counts.select(features=used).dense()
        return table, self.counts.lengths, self.background or ""

    def build(self, *, marginalize: bool = True) -> pm.Model:
        """Return the PyMC statement, in which the Gaussian effects are integrated out.

        ``link`` seats the documents in works and the works with authors. It cannot be summed out,
        so `marginalize` changes nothing. Known authors add a potential.
        """
        import pymc as pm

        from wordprint.models.authorship.statement import observe_coordinates
        from wordprint.models.common import franchise
        from wordprint.models.common.statements import declare

        with pm.Model(coords=self._coords()) as model:
            for name, prior in (self._scalars | {"alpha": self.alpha}).items():
                declare(name, prior)
            work_alpha = self._scalar(model, "work_alpha") * (self._known_work < 0)
            link = franchise.declare_links(
                self._known_work, work_alpha, self._scalar(model, "alpha")
            )
            work, author = franchise.follow(link, len(self.counts))
            franchise.pin_authors(author, self._known_author)
            pm.Categorical("scale_index", np.exp(self._log_scale_prior), dims=("level", "slot"))
            observe_coordinates(self._placement, self._effects(model, work, author), work, author)
        return model

    def _scalar(self, statement: pm.Model, name: str) -> Tensor:
        import pytensor.tensor as pt

        prior = self.alpha if name == "alpha" else self._scalars[name]
        return pt.as_tensor(np.float64(prior)) if isinstance(prior, float) else statement[name]

    def _effects(self, statement: pm.Model, work: Tensor, author: Tensor) -> Effects:
        import pytensor.tensor as pt

        from wordprint.models.authorship.statement import Effects

        value = partial(self._scalar, statement)
        scales = pt.as_tensor(self._scales)[statement["scale_index"].clip(0, len(_NODES) - 1)]
        return Effects(
            shared=value("milieu") + value("effect") * (self._design @ self._design.T),
            subject=value("subject") / (1 + value("subject")),
            author=value("within") * value("between") * scales[1, author],
            work=value("within") * scales[0, work],
            own=self._placement.noise + value("passage") * self._placement.passage_scale,
        )

    def _moves(self) -> Moves:
        from wordprint.models.authorship.statement import propose_index
        from wordprint.models.common.franchise import propose_link

        proposals: dict[str, Proposal] = {
            "link": partial(propose_link, self._known_work),
            "scale_index": partial(propose_index, len(_NODES)),
        }
        return Moves(proposals, max(60, 10 * len(self.counts)))

    def _sample_pymc(self, plan: Plan) -> Draws:
        import pytensor.tensor as pt

        from wordprint.models.authorship.statement import logp_in_each_place
        from wordprint.models.common import franchise
        from wordprint.models.common.pymc_engine import derive, sample_jumps
        from wordprint.models.common.statements import numbered

        n = len(self.counts)
        plan.require_memory(7 * n)
        statement = self.build()
        starts = {"link": franchise.first_links(*self._start)[None]}
        values, sampling = sample_jumps(statement, plan, self.step_methods(statement), starts)

        value = partial(self._scalar, statement)
        work, author = franchise.follow(statement["link"], n)
        effects = self._effects(statement, work, author)
        within, between = value("within"), value("within") * value("between")
        new = within * self._scales, between * self._scales
        terms = logp_in_each_place(self._placement, effects, work, author, new)
        log_priors = self._log_scale_prior[:, None] + self._log_scale_prior
        terms = pt.logsumexp(terms + log_priors[..., None, None], axis=(0, 1))
        work_alpha = value("work_alpha") * (self._known_work < 0)
        known = self._known_work, work_alpha, value("alpha"), self._known_author
        weights = franchise.place_weights(work, author, *known)
        values |= derive(
            statement,
            values,
            plan,
            partition=numbered(author),
            work=numbered(work),
            work_scale=effects.work / within,
            author_scale=effects.author / between,
            predictive=pt.logsumexp(terms + pt.log(weights), axis=0),
        )
        draws = self._as_draws(values)
        draws.sample_stats = sampling
        draws.keep(values, **self._latent())
        return draws

    def _sample(self, engine: str, plan: Plan) -> Draws:
        from wordprint.inference.authorship import unordered

        plan.require_memory(3 * len(self.counts))
        return self._as_draws(plan.run(unordered.sample, self._target(self._documents())))

    def _documents(self) -> Observations:
        from wordprint.inference.authorship.hierarchy import as_observations

        placement = self._placement
        return as_observations(
            placement.coordinates,
            self._design,
            placement.n_components,
            placement.subjects,
            placement.n_subject_components,
            placement.noise,
            placement.passage_scale,
            np.array([self._scales, self._log_scale_prior]),
            self._known_work,
            self._known_author,
        )

    def _target(self, data: Observations) -> Franchise:
        from wordprint.inference.authorship.unordered import Franchise, nearest_neighbours
        from wordprint.inference.common.matrix_t import prior_table

        priors = prior_table(tuple(map(native, self._scalars.values())))
        alphas = alpha_grid(native(self.alpha), len(self.counts))
        neighbours = nearest_neighbours(data.rows[:, data.n_terms :])
        return Franchise(data, priors, alphas, self._start, neighbours)

    def _prior_partitions(self, draws: int, rng: np.random.Generator) -> np.ndarray:
        """Return draws of the documents' authors given what is known of them, but not the words."""
        from wordprint.inference.authorship import unordered

        data = self._documents()
        nothing = np.zeros((len(data.rows), data.n_terms + 1))
        blank = data._replace(
            rows=nothing, n_components=0.0, subjects=nothing, n_subject_components=0.0
        )
        return unordered.sample(self._target(blank), draws, draws // 10, rng)["partition"]

    def _as_draws(self, values: Arrays) -> Draws:
        draws = Draws({}, {"coordinates": (("document",), values["predictive"])}, {})
        # Authors are numbered as they first appear, and known texts come last.
        partition = values["partition"].astype(np.int64)
        values = values | {
            "n_hands": partition[..., : self._n_asked].max(axis=-1) + 1,
            "n_clusters": partition.max(axis=-1) + 1,
        }
        priors = self._scalars | {"alpha": self.alpha}
        learnt = {name: () for name, prior in priors.items() if not isinstance(prior, float)}
        by_document = dict.fromkeys(
            ("partition", "work", "work_scale", "author_scale"), ("document",)
        )
        draws.keep(values, n_hands=(), n_clusters=(), **by_document, **learnt)
        return draws

    def _parameters(self, values: Arrays) -> np.ndarray:
        """Return the engine's parameters along a last axis, repeating the fixed ones."""
        priors = self._scalars | {"alpha": self.alpha}
        columns = [values[k] if k in values else np.asarray(prior) for k, prior in priors.items()]
        return np.stack(np.broadcast_arrays(*columns), axis=-1).astype(float)

    def _latent(self) -> Dims:
        return {"link": ("level", "document"), "scale_index": ("level", "slot")}

    def _draw_latent(
        self, values: Arrays, wanted: frozenset[str], rng: np.random.Generator
    ) -> Arrays:
        from wordprint.inference.common.franchise import draw_links, ends

        work = values["work"]
        alpha = np.broadcast_to(self._parameters(values)[..., -1], work.shape[:2])
        link = np.empty((*work.shape[:2], 2, work.shape[2]), np.int64)
        index = rng.choice(len(_NODES), link.shape, p=np.exp(self._log_scale_prior))
        for at in np.ndindex(work.shape[:2]):
            link[at] = draw_links(work[at], values["partition"][at], float(alpha[at]), rng)
            slots, author = map(ends, link[at])
            for level, name in enumerate(
                ("work_scale", "author_scale")
            ):  # Idle slots keep the prior's.
                own = np.abs(values[name][at][:, None] - self._scales).argmin(axis=1)
                index[at][level, author[slots] if level else slots] = own
        return {"link": link, "scale_index": index}

    def _log_density(self, point: Arrays) -> float:
        from wordprint.inference.authorship import hierarchy
        from wordprint.inference.common.franchise import ends, log_prior_of_links

        total = log_alpha_prior(native(self.alpha), point)[1]
        for name, prior in self._scalars.items():
            total += float(prior.logpdf(point[name])) if isinstance(prior, LogNormal) else 0.0
        parameters = self._parameters(point)
        work_alpha = parameters[hierarchy.WORK_ALPHA] * (self._known_work < 0)
        known = self._known_work, work_alpha, parameters[hierarchy.ALPHA], self._known_author
        total += log_prior_of_links(point["link"], *known)
        index = point["scale_index"]
        total += self._log_scale_prior[index].sum()
        data = self._documents()
        work, author = map(ends, point["link"])
        state = hierarchy.new_seating(data, work, author, self._scales[index], parameters)
        return total + hierarchy.log_likelihood(data, state)

    def _label_free(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        found = with_pairs(posterior.drop_vars("work"))
        return found | {"n_works": posterior["work"].max("document") + 1}

    def _coords(self) -> Coords:
        return {
            "document": list(self.counts.documents),
            "component": range(self._placement.observed.shape[1]),
            "level": ["work", "author"],
            "slot": range(len(self.counts)),
        }

    def _observed(self) -> Variables:
        return {"coordinates": (("document", "component"), self._placement.observed)}

    def _data_hash(self) -> str:
        return self._inputs_hash

    def _priors(self) -> PriorsByName:
        unused = {"effect": not self._design.size, "subject": self.background is not None}
        return {
            **{name: prior for name, prior in self._scalars.items() if not unused.get(name)},
            "alpha": self.alpha,
            "link": Prior(
                "RestaurantFranchise",
                subject=self._known_work,
                work_alpha="work_alpha",
                alpha="alpha",
            ),
            "scale_index": Prior(
                "Categorical", p=np.exp(self._log_scale_prior), values=self._scales
            ),
        }

    @staticmethod
    def _leave_one_out(fit: StoredFit) -> HeldOut:
        return fit.collapsed()

    def _settings(self) -> Settings:
        settings: Settings = {"arrangement": self.arrangement, "background": self.background}
        settings |= {k: repr(v) for k, v in (self._scalars | {"alpha": self.alpha}).items()}
        known = {"known_work": self._known_work, "known_author": self._known_author}
        settings |= {name: each.tolist() for name, each in known.items() if each.max() >= 0}
        return settings | ({"covariates": self._design.tolist()} if self._design.size else {})
