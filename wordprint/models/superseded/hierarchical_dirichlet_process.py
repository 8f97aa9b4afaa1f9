"""Documents in works and works by authors, on a scale that carries between collections."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from wordprint.inference.common.franchise import draw_links, ends, log_prior_of_links
from wordprint.inference.common.partition_prior import Alpha, alpha_grid, log_alpha_prior
from wordprint.inference.common.primitives import prior_table
from wordprint.inference.superseded import nested, nested_gibbs
from wordprint.models.common import arguments
from wordprint.models.common.arguments import Names, Variance
from wordprint.models.common.base import Coords, Model, Settings
from wordprint.models.common.draws import Dims, Draws, Moves, Plan, Variables
from wordprint.models.common.given_priors import (
    Distribution,
    PriorsByName,
    checked_alpha,
    checked_variance,
    native,
)
from wordprint.models.superseded.subjects import subjects
from wordprint.population import at_hand
from wordprint.posterior.hashing import hash_arrays
from wordprint.posterior.mixing import by_document, with_pairs
from wordprint.priors import Gamma, LogNormal, Prior
from wordprint.runtime.chains import Arrays
from wordprint.text import Counts, CountsLike

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.models.common.statements import Tensor
    from wordprint.posterior.leave_one_out import HeldOut, StoredFit

ALPHA = Gamma(3, 4)
BETWEEN = LogNormal(0.8, 0.6)
PASSAGE = LogNormal(1.5, 0.12)
MAX_DOCUMENTS = 10_000


class HierarchicalDirichletProcessMixture(Model):
    """How many authors a collection of real prose has, be it small, short or all by one hand.

    A document is the sum of its author's style, its work's and its own, with sampling noise. The
    variances are on an absolute scale, with priors learnt from corpora in four languages, so the
    largest differences in a collection need not be those between authors.

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
        The 2,000 or so most frequent words, names among them.
    alpha : float, or Uniform, DiscreteUniform, Gamma or LogNormal from `wordprint.priors`
        The concentration of the Dirichlet process over authors.
    between : float or wordprint.priors.LogNormal
        The variance between authors, as a multiple of `within`.
    within : float or wordprint.priors.LogNormal, optional
        The variance between one author's works. The default prior depends on the collection's size.
    passage : float or wordprint.priors.LogNormal
        The variance between 2,000-word passages of one work, beyond sampling noise.
    works : mapping, optional
        The work of some or all documents, by id. A work has one author. The other documents may be
        parts of one work if they share names and other rare words.
    authors : mapping, optional
        The author of some documents, by id. Different names are different people.
    blocks : Counts, optional
        Blocks of about 500 words, whose ``sources`` are the documents. Whatever varies most within
        a document, such as the share of dialogue, then counts for less.
    cull : bool
        Whether to leave out of the style rare features and those heaped in a few documents.

    Attributes
    ----------
    features : pandas.Index
        The features that measure style.

    Notes
    -----
    The engines are ``"collapsed"`` and ``"pymc"``. The posterior holds ``n_clusters``, ``alpha``,
    the ``partition`` by author, each document's ``work``, and the variances that are learnt.

    Examples
    --------
    >>> import wordprint as wp
    >>> papers = wp.datasets.federalist().select(["fed_02", "fed_03", "fed_04", "fed_80", "fed_82"])
    >>> known = {"fed_02": "Jay", "fed_03": "Jay", "fed_80": "Hamilton"}
    >>> model = wp.HierarchicalDirichletProcessMixture(papers, authors=known)
    >>> together = wp.coclustering(model.fit(4000, random_seed=1))
    >>> together.loc[["fed_04", "fed_82"], ["fed_02", "fed_80"]].idxmax(axis=1).tolist()
    ['fed_02', 'fed_80']
    """

    engines = ("collapsed", "pymc")
    _sequential = True

    def __init__(
        self,
        counts: CountsLike,
        alpha: Alpha | Distribution = ALPHA,
        *,
        between: Variance = BETWEEN,
        within: Variance | None = None,
        passage: Variance = PASSAGE,
        works: Names | None = None,
        authors: Names | None = None,
        blocks: Counts | None = None,
        cull: bool = True,
    ) -> None:
        self.counts = arguments.checked_table(counts, self)
        self.alpha = checked_alpha(alpha)
        documents = self.counts.documents
        self._known_work = arguments.numbered("works", works, documents)
        self._known_author = arguments.numbered("authors", authors, documents)
        arguments.require_at_most(len(documents), MAX_DOCUMENTS)
        arguments.require_frequencies(self.counts)
        table = self.counts.dense()
        lengths = self.counts.lengths

        free = self._known_work < 0
        found, work_alpha = subjects(table, lengths)
        subject = np.where(free, len(table) + found, self._known_work)
        self._subject = pd.factorize(subject)[0].astype(np.int64)
        sizes = np.bincount(self._subject)
        self._work_alpha = np.bincount(self._subject, work_alpha * free) / sizes
        self._start = arguments.least_joined(self._known_work, self._known_author, documents)

        columns = at_hand.style_columns(table, lengths) if cull else table.any(axis=0)
        self.features = self.counts.features[columns]
        blocks = at_hand.checked_blocks(blocks, documents, self.features)
        self._space = at_hand.style_space(table[:, columns], lengths, len(sizes), blocks)
        self._passage_scale = at_hand.passage_scale(lengths)
        cut = () if blocks is None else (blocks.dense(), blocks.lengths, list(blocks.sources))
        self._inputs_hash = hash_arrays(table, lengths, self._known_work, bool(cull), *cut)

        within = _default_within(self._subject, free, lengths) if within is None else within
        self.within = checked_variance("within", within)
        self.between = checked_variance("between", between)
        self.passage = checked_variance("passage", passage)
        self._variances = {"within": self.within, "between": self.between, "passage": self.passage}

    def build(self, *, marginalize: bool = True) -> pm.Model:
        """Return the PyMC statement: by default without the works' and authors' effects.

        ``link`` seats the documents in works and the works with authors. The effects tie the
        documents together, so it cannot be summed out, and ``pm.sample`` needs `step_methods`.
        Known authors add a potential.
        """
        import pymc as pm
        import pytensor.tensor as pt

        from wordprint.models.clustering import statements
        from wordprint.models.common import franchise
        from wordprint.models.common.statements import declare, numbered
        from wordprint.models.superseded import contrasts

        n = len(self.counts)
        coordinates = self._space.coordinates()
        with pm.Model(coords=self._coords()) as model:
            alpha = statements.declare_alpha(self.alpha)
            for name, prior in self._variances.items():
                declare(name, prior)
            by_author, by_work, own = self._variances_in(model)
            link = franchise.declare_links(self._subject, self._work_alpha[self._subject], alpha)
            work, author = franchise.follow(link, n)
            franchise.pin_authors(author, self._known_author)
            pm.Deterministic("partition", numbered(author), dims="document")
            if marginalize:
                shared = by_author * franchise.same(author) + by_work * franchise.same(work)
                contrasts.observe_contrasts(coordinates, 0 * coordinates, shared + pt.diag(own))
            else:
                dims = ("slot", "component")
                author_effect = pm.Normal("author_effect", 0, pt.sqrt(by_author), dims=dims)
                work_effect = pm.Normal("work_effect", 0, pt.sqrt(by_work), dims=dims)
                mean = author_effect[author] + work_effect[work]
                contrasts.observe_contrasts(coordinates, mean, pt.diag(own))
        return model

    def _variances_in(self, statement: pm.Model) -> tuple[Tensor, Tensor, Tensor]:
        """Return the variances of an author's effect, of a work's, and of each document's own."""
        import pytensor.tensor as pt

        within, between, passage = (
            pt.as_tensor(np.float64(prior)) if isinstance(prior, float) else statement[name]
            for name, prior in self._variances.items()
        )
        return within * between, within, self._space.noise + passage * self._passage_scale

    def _moves(self) -> Moves:
        from wordprint.models.common.franchise import propose_link

        per_draw = max(120, 10 * len(self.counts))
        return Moves({"link": partial(propose_link, self._subject)}, per_draw)

    def _sample_pymc(self, plan: Plan) -> Draws:
        from wordprint.models.common import franchise
        from wordprint.models.common.pymc_engine import derive, sample_jumps

        n = len(self.counts)
        plan.require_memory(5 * n)
        statement = self.build()
        first = franchise.first_links(*self._start)
        steps = self.step_methods(statement)
        values, sampling = sample_jumps(statement, plan, steps, {"link": first[None]})
        values |= derive(statement, values, plan, **self._graphs(statement, plan.latent))
        draws = self._as_draws(values)
        draws.sample_stats = sampling
        draws.keep(values, **self._latent())
        return draws

    def _graphs(self, statement: pm.Model, latent: frozenset[str]) -> dict[str, Tensor]:
        """Return all that a fit reports, as functions of the statement's variables."""
        import pymc as pm
        import pytensor.tensor as pt

        from wordprint.models.clustering import statements
        from wordprint.models.common import franchise
        from wordprint.models.common.statements import members_of, numbered
        from wordprint.models.superseded import contrasts

        n = len(self.counts)
        coordinates = self._space.coordinates()
        alpha = statements.alpha_of(statement, self.alpha)
        by_author, by_work, own = self._variances_in(statement)
        work, author = franchise.follow(statement["link"], n)
        same_work, same_author = franchise.same(work), franchise.same(author)
        covariance = by_author * same_author + by_work * same_work + pt.diag(own)

        # A document may join another's work, begin a work by another's author, or be a stranger's.
        beside = by_author * same_author
        places = pt.concatenate([beside + by_work * same_work, beside, np.zeros((1, n))])
        terms = contrasts.logp_given_others(
            coordinates, covariance, places, by_author + by_work + own
        )
        known = self._subject, self._work_alpha[self._subject], alpha, self._known_author
        weights = franchise.place_weights(work, author, *known)
        graphs = {
            "partition": numbered(author),
            "work": numbered(work),
            "alpha": alpha.astype("float64"),
            "predictive": pt.logsumexp(terms + pt.log(weights), axis=0),
        }
        if latent - {"link"}:
            # Matheron's rule: draw from the prior, and correct by what the draw misses.
            white = pm.Normal.dist(shape=(3, *coordinates.shape))
            authors, works = pt.sqrt(by_author) * white[0], pt.sqrt(by_work) * white[1]
            drawn = authors[author] + works[work] + pt.sqrt(own)[:, None] * white[2]
            pull = contrasts.contrast_precision(covariance, n) @ (coordinates - drawn)
            graphs["author_effect"] = authors + by_author * members_of(author, n) @ pull
            graphs["work_effect"] = works + by_work * members_of(work, n) @ pull
        return graphs

    def _sample(self, engine: str, plan: Plan) -> Draws:

        plan.require_memory(3 * len(self.counts))
        target = self._target(self._documents(self._space.scores))
        return self._as_draws(plan.run(nested_gibbs.sample, target))

    def _target(self, data: nested.Documents) -> nested_gibbs.NestedClusters:

        priors = prior_table(tuple(map(native, self._variances.values())))
        alphas = alpha_grid(native(self.alpha), len(self.counts))
        return nested_gibbs.NestedClusters(data, priors, alphas, self._start)

    def _prior_partitions(self, draws: int, rng: np.random.Generator) -> np.ndarray:
        """Return draws of the documents' authors given what is known, but not their words."""
        blank = self._documents(np.zeros((len(self.counts), 1)))._replace(n_components=0.0)
        return nested_gibbs.sample(self._target(blank), draws, draws // 10, rng)["partition"]

    def _documents(self, rows: np.ndarray) -> nested.Documents:

        space = self._space
        variances = space.noise, self._passage_scale
        known = self._subject, self._work_alpha, self._known_author
        return nested.Documents(rows, float(space.n_components), *variances, *known)

    def _as_draws(self, values: Arrays) -> Draws:
        draws = Draws({}, {"coordinates": (("document",), values["predictive"])}, {})
        values = values | {"n_clusters": values["partition"].max(axis=-1).astype(np.int64) + 1}
        learnt = {k: () for k, prior in self._variances.items() if not isinstance(prior, float)}
        draws.keep(
            values, n_clusters=(), alpha=(), partition=("document",), work=("document",), **learnt
        )
        return draws

    def _parameters(self, values: Arrays) -> np.ndarray:
        """Stack the three variances and alpha along a last axis, repeating those that are fixed."""
        priors = self._variances | {"alpha": self.alpha}
        columns = [values[k] if k in values else np.asarray(prior) for k, prior in priors.items()]
        return np.stack(np.broadcast_arrays(*columns), axis=-1).astype(float)

    def _latent(self) -> Dims:
        effect = ("slot", "component")
        return {"link": ("level", "document"), "author_effect": effect, "work_effect": effect}

    def _draw_latent(
        self, values: Arrays, wanted: frozenset[str], rng: np.random.Generator
    ) -> Arrays:

        data = self._documents(self._space.coordinates())
        parameters = self._parameters(values)
        shape = parameters.shape[:2]
        drawn: Arrays = {"link": np.empty((*shape, 2, len(data.rows)), np.int64)}
        for name in ("author_effect", "work_effect") if wanted - {"link"} else ():
            drawn[name] = np.empty(shape + data.rows.shape)
        for at in np.ndindex(shape):
            partitions = values["work"][at], values["partition"][at]
            link = drawn["link"][at] = draw_links(*partitions, parameters[at][-1], rng)
            if "work_effect" in drawn:
                effects = nested.draw_effects(data, link, parameters[at], rng)
                drawn["author_effect"][at], drawn["work_effect"][at] = effects
        return drawn

    def _log_density(self, point: Arrays) -> float:

        total = log_alpha_prior(native(self.alpha), point)[1]
        for name, prior in self._variances.items():
            total += float(prior.logpdf(point[name])) if isinstance(prior, LogNormal) else 0.0
        data = self._documents(self._space.coordinates())
        parameters = self._parameters(point)
        known = self._subject, self._work_alpha[self._subject], parameters[-1], self._known_author
        total += log_prior_of_links(point["link"], *known)
        tree = nested.new_tree(data, *map(ends, point["link"]))
        if "work_effect" not in point:
            return total + nested.log_likelihood(data, tree, parameters)
        within, between = parameters[:2]
        for name, variance in (("author_effect", within * between), ("work_effect", within)):
            total += stats.norm.logpdf(point[name], 0, math.sqrt(variance)).sum()
        means = point["author_effect"][tree.author[tree.work]] + point["work_effect"][tree.work]
        parameters[0] = 0.0  # The effects are given, so none is left to integrate out.
        rest = data._replace(rows=data.rows - means)
        return total + nested.log_likelihood(rest, tree, parameters)

    def _label_free(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        found = with_pairs(posterior.drop_vars("work"))
        return found | {"n_works": posterior["work"].max("document") + 1}

    def _label_free_latent(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        link = posterior["link"].transpose("chain", "draw", ...)
        last = link.values
        for _ in range(len(self.counts).bit_length()):
            last = np.take_along_axis(last, last, axis=-1)
        work = last[:, :, 0]
        slots = {"work_effect": work, "author_effect": np.take_along_axis(last[:, :, 1], work, -1)}
        like = posterior["work"].transpose("chain", "draw", ...)
        found = {f"own_{k}": by_document(posterior[k], like.copy(data=v)) for k, v in slots.items()}
        return found | {"link": link}

    def _coords(self) -> Coords:
        return {
            "document": list(self.counts.documents),
            "component": range(self._space.n_components),
            "level": ["work", "author"],
            "slot": range(len(self.counts)),
        }

    def _observed(self) -> Variables:
        return {"coordinates": (("document", "component"), self._space.coordinates())}

    def _data_hash(self) -> str:
        return self._inputs_hash

    def _priors(self) -> PriorsByName:
        work_alpha = self._work_alpha[self._subject]
        return {
            "alpha": self.alpha,
            **self._variances,
            "link": Prior(
                "RestaurantFranchise", subject=self._subject, work_alpha=work_alpha, alpha="alpha"
            ),
            "author_effect": Prior("Normal", mean=0, variance="within * between"),
            "work_effect": Prior("Normal", mean=0, variance="within"),
        }

    @staticmethod
    def _leave_one_out(fit: StoredFit) -> HeldOut:
        return fit.collapsed()

    def _settings(self) -> Settings:
        priors = self._variances | {"alpha": self.alpha}
        known = {"known_work": self._known_work, "known_author": self._known_author}
        settings: Settings = {name: repr(prior) for name, prior in priors.items()}
        return settings | {name: each.tolist() for name, each in known.items() if each.max() >= 0}


def _default_within(subject: np.ndarray, free: np.ndarray, lengths: np.ndarray) -> LogNormal:
    """Return a prior that suits the documents' number, lengths and inferred subjects."""
    # A large group is more often a topic than a book, and topics differ less.
    size = free.sum() / max(len(set(subject[free])), 1)
    median = float(np.interp(size, [5, 10], [0.8, 0.55]))
    # Among many documents a loose prior gives way, and ever finer topics pass for authors.
    by_number = 0.35 * (12 / len(subject)) ** 0.55
    # In short ones `passage` can vary too, and both together would explain any author away.
    sigma = min(by_number, float(np.interp(np.median(lengths), [3000, 12_000], [0.16, 0.35])))
    return LogNormal(round(median, 2), round(sigma, 2))
