"""How many authors does this collection have, and which texts share one?

The default answer summarises the partitions that `AuthorshipModel` draws. Its likelihood is stated
in `models.authorship.statement`, and its sampler is `inference.authorship.unordered`.
"""

from __future__ import annotations

import warnings
from functools import partial
from typing import Unpack, cast

from wordprint.analyses.authors import sensitivity, structure
from wordprint.analyses.authors.answer import Authorship, Clustering, ClusteringModel
from wordprint.analyses.authors.artefacts import artefact_warning
from wordprint.analyses.beliefs import check_beliefs, meld_beliefs
from wordprint.analyses.common.base import recorded
from wordprint.analyses.common.fitted import fit, scaled_draws
from wordprint.analyses.common.inputs import ModelData, checked_likelihood
from wordprint.analyses.hands.data import (
    count_blocks,
    given_priors,
    load_data,
    load_for_paper,
    with_covariates,
)
from wordprint.analyses.options.authorship import ClusterOptions
from wordprint.analyses.scrutiny import dividing
from wordprint.collection.traits import naming_authors
from wordprint.errors import ModelWarning
from wordprint.models.authorship.inputs import AMONG_WORKS
from wordprint.models.authorship.model import AuthorshipModel
from wordprint.models.clustering.dirichlet_process import DirichletProcessMixture
from wordprint.option import takes_options
from wordprint.posterior.convert import Result
from wordprint.text import Source

_DRAWS = 2000
_FEWEST_DRAWS = 100
_DOCUMENTS_AT_FULL_DRAWS = 100
_WITHOUT_BELIEFS = " The other settings leave out your beliefs, and show what the texts alone say."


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
    likelihood = checked_likelihood(options["likelihood"])
    if likelihood == "gaussian":
        return _against_a_population(source, options)
    data = load_for_paper(source, options, "works", "pin", "between", "within", "passage")
    alpha = () if options["alpha"] is None else (options["alpha"],)
    model = DirichletProcessMixture(data.counts, *alpha, likelihood=likelihood)
    model = model.with_priors(**given_priors(options))
    result = _fitted(model, options, _DRAWS)
    return Clustering(model=model, result=result, likelihood=likelihood, _data=data)


def _against_a_population(source: Source, options: ClusterOptions) -> Authorship:
    works, metadata = structure.works_table(
        source, options["metadata"], options["works"], options["encoding"]
    )
    if options["adjust"]:
        metadata = naming_authors(metadata, options["encoding"])
    data = load_data(source, options, with_authors=metadata is not None)
    data = with_covariates(data, options, source)
    counts = data.counts
    settings: sensitivity.Settings = {
        "background": data.population or AMONG_WORKS,
        "works": structure.known_works(counts, works, options["free_blocks"]),
        "known": structure.pinned_authors(counts, options["pin"]),
        "blocks": count_blocks(data, options["jobs"]),
        "cull": options["words"] is None,
        "covariates": data.covariates,
    }
    variances = {key: options.get(key) for key in ("alpha", "between", "within", "passage")}
    settings |= cast(sensitivity.Settings, {k: v for k, v in variances.items() if v is not None})
    priors = given_priors(options)
    model = AuthorshipModel(counts, "unordered", **settings).with_priors(**priors)
    draws = scaled_draws(_DRAWS, _DOCUMENTS_AT_FULL_DRAWS / len(counts), _FEWEST_DRAWS)
    result = _fitted(model, options, draws)
    found = Authorship(
        model=model,
        result=result,
        _data=data,
        _options=settings,
        _priors=priors,
        _jobs=options["jobs"],
    )
    if len(found._artefacts):
        warnings.warn(artefact_warning(found._artefacts, found.labels), ModelWarning, stacklevel=3)
    if options["robustness"]:
        question = dividing.Question.of("", partial(_model, settings, options), data, result)
        notes = _WITHOUT_BELIEFS if options["together"] or options["apart"] else ""
        found._checks["robustness"] = dividing.robust_pairs(
            question, model, result, options["jobs"], notes
        )
    return found


def _model(
    settings: sensitivity.Settings, options: ClusterOptions, data: ModelData
) -> AuthorshipModel:
    """Return the model of other data, with what is known of those documents that it has."""
    counts, own = data.counts, settings.copy()
    own["background"] = data.population or AMONG_WORKS
    own["blocks"] = count_blocks(data, 1)
    own["works"] = {k: v for k, v in settings["works"].items() if k in counts.documents}
    own["known"] = {k: v for k, v in settings["known"].items() if k in counts.documents}
    return AuthorshipModel(counts, "unordered", **own).with_priors(**given_priors(options))


def _fitted(model: ClusteringModel, options: ClusterOptions, default_draws: int) -> Result:
    """Return the model's fit, melded with any beliefs."""
    together, apart, seed = options["together"], options["apart"], options["random_seed"]
    if not together and not apart:
        return fit(model, options, default_draws)
    check_beliefs(model.counts.documents, together, apart)
    result = fit(model, options, default_draws)
    return meld_beliefs(model, result, together=together, apart=apart, random_seed=seed)
