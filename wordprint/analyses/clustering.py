"""How many authors does this collection have, and which texts share one?"""

from __future__ import annotations

import warnings
from functools import partial
from typing import TypedDict, Unpack, cast

import pandas as pd

from wordprint.analyses.authors import sensitivity, structure
from wordprint.analyses.authors.answer import (
    Authorship,
    Clustering,
    ClusteringModel,
    joining,
    summaries,
)
from wordprint.analyses.authors.artefacts import artefact_warning, artefacts
from wordprint.analyses.beliefs import check_beliefs, meld_beliefs
from wordprint.analyses.common.base import recorded
from wordprint.analyses.common.fitted import fit
from wordprint.analyses.common.inputs import (
    checked_likelihood,
    load_table,
)
from wordprint.analyses.hands.material import (
    Material,
    covariates_of,
    given_priors,
    load_material,
    refuse_for_other_likelihoods,
)
from wordprint.analyses.options.authorship import ClusterOptions
from wordprint.analyses.scrutiny import dividing
from wordprint.collection.traits import naming_authors
from wordprint.errors import ModelWarning
from wordprint.inference.common.partition_prior import Alpha
from wordprint.models.authorship.inputs import AMONG_WORKS
from wordprint.models.authorship.model import AuthorshipModel
from wordprint.models.clustering.dirichlet_process import DirichletProcessMixture
from wordprint.option import takes_options
from wordprint.posterior.convert import Result
from wordprint.text import Counts, Source

_MULTINOMIAL_FEATURES = 100
_DRAWS = 2000
_FEWEST_DRAWS = 100
_DOCUMENTS_AT_FULL_DRAWS = 100


@recorded
@takes_options()
def cluster(source: Source, **options: Unpack[ClusterOptions]) -> Clustering:
    """Group documents by author, without being told how many authors there are.

    The Gaussian likelihood is `AuthorshipModel`, on the background's words and marks. Without a
    background it takes the common, evenly spread ones among the 2,000 most frequent words, or all
    of `words`. The other likelihoods take 100 words. Authors' names are shown beside the result,
    and used only by `pin`. There are 2,000 draws by default; with the Gaussian model, fewer for
    over 100 documents.

    Parameters
    ----------
    source : texts or a table of counts
        Whatever `read_corpus`, `read_counts` or `as_counts` takes.

    Returns
    -------
    Clustering
    """
    if checked_likelihood(options["likelihood"]) == "gaussian":
        return _against_a_population(source, options)
    refuse_for_other_likelihoods(options, "works", "pin", "between", "within", "passage")
    counts, corpora, marks = load_table(source, options, default_top=_MULTINOMIAL_FEATURES)
    priors: _Priors = {} if options["alpha"] is None else {"alpha": options["alpha"]}
    model = DirichletProcessMixture(counts, likelihood=options["likelihood"], **priors)
    model = model.with_priors(**given_priors(options))
    result = _fitted(model, options, _DRAWS)
    return Clustering(
        model=model,
        result=result,
        likelihood=options["likelihood"],
        corpora=corpora,
        _marks=marks,
        **summaries(result),
    )


class _Priors(TypedDict, total=False):
    alpha: Alpha


def _against_a_population(source: Source, options: ClusterOptions) -> Authorship:
    works, metadata = structure.works_table(
        source, options["metadata"], options["works"], options["encoding"]
    )
    if options["adjust"]:
        metadata = naming_authors(metadata, options["encoding"])
    material = load_material(source, options, with_authors=metadata is not None)
    counts, corpora, marks, population, label = material
    settings: sensitivity.Settings = {
        "background": population or AMONG_WORKS,
        "works": structure.known_works(counts, works, options["free_blocks"]),
        "known": structure.pinned_authors(counts, options["pin"]),
        "blocks": None if population else structure.count_blocks(corpora, counts, options["jobs"]),
        "cull": options["words"] is None,
        "covariates": covariates_of(options, (source, counts, corpora)),
    }
    variances = {key: options.get(key) for key in ("alpha", "between", "within", "passage")}
    settings |= cast(sensitivity.Settings, {k: v for k, v in variances.items() if v is not None})
    model = AuthorshipModel(counts, "unordered", **settings)
    model = model.with_priors(**given_priors(options))
    share = min(_DOCUMENTS_AT_FULL_DRAWS / len(counts), 1.0)
    result = _fitted(model, options, max(int(round(_DRAWS * share, -1)), _FEWEST_DRAWS))
    found = summaries(result)
    suspects = artefacts(counts, model.features, found["labels"], corpora)
    if len(suspects):
        warnings.warn(artefact_warning(suspects, found["labels"]), ModelWarning, stacklevel=3)
    checks = {}
    if options["robustness"]:
        build = partial(_model, settings, options)
        question = dividing.Question.of("", build, material, settings["covariates"], None, result)
        checks["robustness"] = dividing.robust_pairs(question, model, result, options["jobs"])
    return Authorship(
        _checks=checks,
        model=model,
        result=result,
        likelihood="gaussian",
        corpora=corpora,
        background=label,
        _marks=marks,
        probabilities=joining(found["coclustering"], settings["known"])
        if settings["known"]
        else None,
        _options=settings,
        _artefacts=suspects,
        _jobs=options["jobs"],
        **found,
    )


def _model(
    settings: sensitivity.Settings,
    options: ClusterOptions,
    material: Material,
    covariates: pd.DataFrame | None,
    known: Counts | None,
) -> AuthorshipModel:
    """Return the model of other material, with what is known of those documents that it has."""
    counts, own = material.counts, settings.copy()
    own["background"], own["blocks"] = material.population, None
    own["works"] = {k: v for k, v in settings["works"].items() if k in counts.documents}
    own["known"] = {k: v for k, v in settings["known"].items() if k in counts.documents}
    if material.population is None:
        own["blocks"] = structure.count_blocks(material.corpora, counts, 1)
    return AuthorshipModel(counts, "unordered", **own).with_priors(**given_priors(options))


def _fitted(model: ClusteringModel, options: ClusterOptions, default_draws: int) -> Result:
    """Return the model's fit, melded with any beliefs."""
    together, apart, seed = options["together"], options["apart"], options["random_seed"]
    if not together and not apart:
        return fit(model, options, default_draws)
    check_beliefs(model.counts.documents, together, apart)
    result = fit(model, options, default_draws)
    return meld_beliefs(model, result, together=together, apart=apart, random_seed=seed)
