"""Who wrote which document, with the sizes of differences in style learnt from a population."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from wordprint.errors import InputError, ModelWarning
from wordprint.inference.common.partition_prior import Alpha
from wordprint.models.authorship import inputs, prediction, summaries
from wordprint.models.authorship.collection import MAX_DOCUMENTS, Collection, are_whole_works
from wordprint.models.authorship.family import Family, Placed, Scalar
from wordprint.models.authorship.inputs import BackgroundLike, Covariates
from wordprint.models.authorship.work import MAX_UNITS, OneWork
from wordprint.models.authorship.work_priors import Labelling
from wordprint.models.common import arguments
from wordprint.models.common.arguments import Names, Variance
from wordprint.models.common.base import Coords, Model, Settings
from wordprint.models.common.draws import Dims, Draws, Moves, Plan, Variables
from wordprint.models.common.given_priors import Distribution, PriorsByName, checked_variance
from wordprint.population.among_passages import place_among_passages
from wordprint.population.at_hand import place_at_hand
from wordprint.population.population import with_columns
from wordprint.posterior.convert import Result, pooled_draws
from wordprint.posterior.hashing import hash_arrays
from wordprint.priors import Gamma, LogNormal
from wordprint.runtime.chains import Arrays
from wordprint.text import Counts, CountsLike, as_counts
from wordprint.text.messages import listing

if TYPE_CHECKING:
    import pymc as pm

    from wordprint.posterior.leave_one_out import HeldOut, StoredFit

ARRANGEMENTS = ("single", "change", "changes", "turns", "unordered")
_DRAWS_PREDICTED = 200


class AuthorshipModel(Model):
    """Who wrote which document, judged against a population of other authors.

    A background places the documents in a space of style. There each is the sum of a centre, its
    author's style, what one author's writing does besides, and sampling noise that follows its
    length. The priors on the sizes of these come from the background. The manual's pages on hands
    and on clustering give the equations.

    Parameters
    ----------
    counts : Counts, DataFrame or 2-D array
        Best of all words and marks, as from ``count(texts, "words+punctuation")``. If a table lacks
        some of the background's features, the space is learnt anew for those that it has.
    arrangement : {"turns", "change", "changes", "single", "unordered"}
        The prior over who wrote what. The first three take the documents for the units of one work,
        in order, whose hands take turns, change at most once, or change a few times. The others
        take them for a collection, by one author or, in a Dirichlet process, by any number.
    background : "auto", str, Background or None
        By default the likest built-in one. With None, or with a warning if none suits the counts,
        style is judged among the texts at hand.
    known : Counts or mapping, optional
        Further texts, with authors and the same features. Different names are different people. In
        a collection they are added as documents, and a mapping may instead give some documents'
        authors by id. Beside one work, each author is added as one document.
    n_hands : int or list of int, optional
        The number of hands, or the numbers that are possible and equally likely. With it,
        ``"unordered"`` takes the documents for the parts of one work, in no order.
    works : mapping, optional
        In a collection, the work of some or all documents, by id. A work has one author. Any other
        document of 10,000 words or more is a work, and the model infers which shorter ones are
        parts of one.
    covariates : DataFrame, Series or array, optional
        A row for each document and known text, such as its form or date. Each number or category
        shifts the style of all authors alike, by an amount that is learnt.
    alpha : float, or Uniform, DiscreteUniform, Gamma or LogNormal from `wordprint.priors`, optional
        The concentration of the Dirichlet process over authors.
    within, between, passage : float or wordprint.priors.LogNormal, optional
        The variances between one author's works, between authors and between passages, in units of
        the background's first. In a collection, `between` is a multiple of `within`. `with_priors`
        replaces any other prior. Unlike PyMC's, our ``LogNormal`` takes the median.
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
    ``n_hands`` among the documents of `counts`, ``n_clusters`` with those of known texts, the
    variances that are learnt, and each covariate's ``shift``: its mean squared effect, on the scale
    of ``between``. One work adds ``n_changes`` of hand and each unit's ``voices`` and
    ``narrators``. A collection adds each document's ``work``, ``work_scale`` and ``author_scale``.

    Examples
    --------
    >>> import wordprint as wp
    >>> papers = wp.datasets.federalist().select(["fed_02", "fed_03", "fed_04", "fed_80", "fed_82"])
    >>> model = wp.AuthorshipModel(papers, "unordered")
    >>> model.background
    'english_nonfiction'
    >>> wp.point_partition(model.fit(4000, random_seed=1)).tolist()
    [0, 0, 0, 1, 1]
    """

    engines = ("collapsed", "pymc")
    _sequential = True

    def __init__(
        self,
        counts: CountsLike,
        arrangement: str = "turns",
        *,
        background: BackgroundLike = "auto",
        known: Names | Counts | None = None,
        n_hands: int | Sequence[int] | None = None,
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
            raise InputError(f"arrangement is one of {listing(ARRANGEMENTS)}, not {arrangement!r}.")
        if arrangement == "single" and n_hands not in (None, 1):
            raise InputError(f"The arrangement 'single' has one hand, not {n_hands!r}.")
        self.arrangement = arrangement
        is_collection = arrangement == "single" or (arrangement == "unordered" and n_hands is None)
        self.known = known if isinstance(known, Counts) else None
        asked = arguments.checked_table(
            counts, self, (1 if self.known else 2) if is_collection else 3
        )
        both = asked if self.known is None else inputs.with_known(asked, self.known)
        self.counts = both if is_collection else asked
        arguments.require_at_most(len(self.counts), MAX_DOCUMENTS if is_collection else MAX_UNITS)
        self._covariates = inputs.covariate_table(covariates, both.documents)
        placed = self._place(both, len(asked), background, blocks, cull, is_collection)

        self._family: Family
        if is_collection:
            pins = known
            if isinstance(pins, Counts):
                pins = dict(zip(pins.documents, pins.authors, strict=True))
            self._family = Collection(placed, both, arrangement == "single", pins, works, alpha)
        else:
            if works is not None or alpha is not None or known is not self.known:
                raise InputError(
                    "The units of one work take no works or alpha, and known must be Counts of "
                    "further texts. For a collection, choose 'unordered' without n_hands."
                )
            shares, spread = np.zeros(0), 1.0
            if self.known is not None:
                placed, shares, spread = inputs.by_known_author(placed, self.known)
            labelling = Labelling.default(arrangement, n_hands, asked, placed.is_at_hand)
            self._family = OneWork(placed, asked.lengths.astype(float), shares, spread, labelling)
        for name, prior in {"within": within, "between": between, "passage": passage}.items():
            if prior is not None:
                if name in self._family.unused:
                    raise InputError(f"Without known texts, one work has no use for {name}.")
                self._set_prior(name, prior)

    def _place(
        self,
        counts: Counts,
        n_asked: int,
        background: BackgroundLike,
        blocks: Counts | None,
        cull: bool,
        is_collection: bool,
    ) -> Placed:
        arguments.require_frequencies(counts)
        design = inputs.design_of(self._covariates)
        population = inputs.population_for(counts, background)
        self.background = None if population is None else population.name
        if population is not None:
            placement = population.place(counts)
        elif background == inputs.AMONG_WORKS or (is_collection and are_whole_works(counts)):
            placement = place_at_hand(counts, blocks, cull)
        else:
            placement = place_among_passages(counts, blocks, cull)
        self.features = pd.Index(placement.columns, name="feature")
        self._columns = counts.features
        table = counts.select(features=counts.features.isin(self.features) | (not population))
        self._inputs_hash = hash_arrays(
            table.dense(), counts.lengths, self.background or "", placement.columns
        )
        return Placed(counts.documents, placement, design, n_asked, population is None)

    def build(self, *, marginalize: bool = True) -> pm.Model:
        """Return the PyMC statement, in which the Gaussian effects are integrated out.

        Who wrote what is in ``labels`` for one work, and in ``link`` for a collection. It cannot be
        summed out, so `marginalize` changes nothing, and **``pm.sample`` needs `step_methods`**.
        Known authors in a collection add a potential.
        """
        return self._family.build()

    def membership(self, result: Result, *, given_several: bool = False) -> pd.DataFrame:
        """Return each document's probability of each hand.

        Known authors go by name. The other hands of each draw are matched to those of one typical
        division, the largest first, and any that match none are counted as ``other``.

        Parameters
        ----------
        result : InferenceData or DataTree
            A fit of this model.
        given_several : bool
            Use only the draws with several hands, if there are any.
        """
        hands = self._hands(result)
        return hands.probabilities(hands.several if given_several else None)

    def location(self, result: Result, *, given_change: bool = False) -> pd.Series:
        """Return the probability that the hand changes after each document.

        The last document holds the probability of no change, unless `given_change` conditions on
        there being one. If no draw has any, each place is then as likely as another.
        """
        switches = np.diff(self._hands(result).labels) != 0
        documents, changed = self.counts.documents[: switches.shape[1] + 1], switches.any(axis=1)
        chances = np.append(switches.mean(axis=0), 1 - changed.mean())
        if given_change:
            even = np.full(len(documents) - 1, 1 / (len(documents) - 1))
            chances = switches[changed].mean(axis=0) if changed.any() else even
        return pd.Series(chances, documents[: len(chances)], name="probability")

    def p_change(self, result: Result) -> float:
        """Return the probability of more than one hand."""
        return float((self._require_own(result)["n_hands"] > 1).mean())

    def credible_set(self, result: Result, *, level: float = 0.95) -> pd.Series:
        """Return the fewest places that hold this share of the changes, with their `location`."""
        return summaries.fewest_places(self.location(result, given_change=True), level)

    def predict(
        self, result: Result, counts: CountsLike, *, covariates: Covariates | None = None
    ) -> xr.DataArray:
        """Return who wrote each new document, taken one at a time.

        Parameters
        ----------
        result : InferenceData or DataTree
            A fit of this model. Up to 200 of its draws are used.
        counts : Counts, DataFrame or 2-D array
            The new documents, with the features of those that were fitted.
        covariates : DataFrame, Series or array, optional
            Theirs, if the model has any.

        Returns
        -------
        xarray.DataArray
            For one work, (document, hand): the hands of `membership`, with any new one under
            ``other``. A document may be from this work or from another. For a collection,
            (document, fitted_document): the probability that the two share an author.
        """
        posterior, family = self._require_own(result), self._family
        counts = inputs.like_the_fitted(as_counts(counts), self._columns, self.features)
        arguments.require_frequencies(counts)
        table = inputs.covariate_table(covariates, counts.documents)
        theirs = inputs.design_of(self._covariates, table).to_numpy(float)
        placement, lengths = family.placed.placement, counts.lengths.astype(float)
        new = placement.extend(with_columns(counts, self.features).dense(), lengths)
        values = {str(name): pooled_draws(result, str(name)) for name in posterior.data_vars}
        hands = None if isinstance(family, Collection) else self._hands(result)
        found = []
        for at in range(
            0, len(values["partition"]), -(-len(values["partition"]) // _DRAWS_PREDICTED)
        ):
            draw = {name: each[at] for name, each in values.items()}
            options, sd = (
                family.options(draw, new, lengths),
                np.sqrt(family.value_of(draw, "effect")),
            )
            chances = prediction.chances(placement, new, options, sd * family.design, sd * theirs)
            if hands is None:
                found.append(chances @ (options.author[:, None] == draw["partition"]))
            else:
                found.append(chances @ np.eye(len(hands.names))[hands.columns[at, options.author]])
        columns = (
            ("fitted_document", family.placed.documents) if hands is None else ("hand", hands.names)
        )
        coords = [("document", list(counts.documents)), (columns[0], list(columns[1]))]
        return xr.DataArray(np.mean(found, axis=0), coords, name="probability")

    @property
    def _work(self) -> OneWork:
        assert isinstance(self._family, OneWork)
        return self._family

    def _hands(self, result: Result) -> summaries.Hands:
        self._require_own(result)
        placed, partition = self._family.placed, pooled_draws(result, "partition")
        if partition.shape[1] != len(placed.documents):
            raise InputError("This result has lost some documents. Pass the whole fit.")
        return summaries.Hands(partition, self.counts, self._family.known_rows())

    def _moves(self) -> Moves:
        return self._family.moves()

    def _sample(self, engine: str, plan: Plan) -> Draws:
        return self._family.sample(plan)

    def _sample_pymc(self, plan: Plan) -> Draws:
        statement = self.build()
        return self._family.sample_pymc(statement, self.step_methods(statement), plan)

    def _review(self, result: Result, plan: Plan) -> None:
        if self.arrangement != "single" and self._family.design.size:
            partition, shifts = pooled_draws(result, "partition"), pooled_draws(result, "shift")
            gap = self._family.placed.placement.between
            if names := summaries.confounded(self._family.placed.design, partition, shifts, gap):
                message = (
                    f"The effect of {listing(names)} cannot be told from that of a hand: it is "
                    "large, and it does not vary within two hands. It may hide one, or pass for "
                    "one. Add texts in which one author has both values, or leave it out."
                )
                warnings.warn(message, ModelWarning, stacklevel=3)

    def _prior_partitions(self, draws: int, rng: np.random.Generator) -> np.ndarray:
        if not isinstance(self._family, Collection):
            raise InputError("Beliefs about pairs need a collection: choose 'unordered'.")
        return self._family.prior_partitions(draws, rng)

    def _latent(self) -> Dims:
        return self._family.latent()

    def _draw_latent(
        self, values: Arrays, wanted: frozenset[str], rng: np.random.Generator
    ) -> Arrays:
        return self._family.draw_latent(values, rng)

    def _log_density(self, point: Arrays) -> float:
        scalars = self._family.scalars.items()
        total = sum(
            float(p.logpdf(point[k])) for k, p in scalars if isinstance(p, LogNormal | Gamma)
        )
        return total + self._family.log_density(point)

    def _label_free(self, posterior: xr.Dataset) -> dict[str, xr.DataArray]:
        return self._family.label_free(posterior)

    def _coords(self) -> Coords:
        return self._family.all_coords()

    def _observed(self) -> Variables:
        return {
            "coordinates": (("document", "component"), self._family.placed.placement.coordinates)
        }

    def _data_hash(self) -> str:
        return self._inputs_hash

    def _scalars(self) -> dict[str, Scalar]:
        return {k: p for k, p in self._family.scalars.items() if k not in self._family.unused}

    def _priors(self) -> PriorsByName:
        return {**self._scalars(), **self._family.label_priors()}

    def _set_prior(self, name: str, prior: Any) -> None:
        family = self._family = copy.copy(self._family)
        if name in family.scalars:
            is_taken = isinstance(family, OneWork) and isinstance(prior, Gamma)
            family.scalars = family.scalars | {
                name: prior if is_taken else checked_variance(name, prior)
            }
        elif not family.set_label_prior(name, prior):
            super()._set_prior(name, prior)

    @staticmethod
    def _leave_one_out(fit: StoredFit) -> HeldOut:
        # A collection's terms have the document's own label summed out, and count all coordinates.
        if fit.setting("is_collection"):
            return fit.collapsed()
        held, scale = fit.collapsed(), fit.numbers("comparison_scale")
        return held._replace(
            terms=held.terms * scale - fit.array("constant_data", "label_surprise")
        )

    def _settings(self) -> Settings:
        family = self._family
        settings: Settings = {"arrangement": self.arrangement, "background": self.background}
        settings |= {name: repr(prior) for name, prior in self._scalars().items()}
        settings |= {"covariates": family.design.tolist()} if family.design.size else {}
        return (
            settings | {"is_collection": [1] * isinstance(family, Collection)} | family.settings()
        )
