"""Bayesian models for stylometry.

The public interface is what `__all__` lists, here and in the submodules that it names.
Everything is imported on first use.
"""

from wordprint.runtime.lazy import lazy_attributes

__version__ = "0.1.0"

_EXPORTS = {
    "text": "Corpus Counts Vocabulary as_counts count read_corpus read_counts read_frequencies "
    "read_words",
    "models.dirichlet_process": "DirichletProcessMixture",
    "models.changepoint": "ChangePoint",
    "models.multiple_changepoints": "MultipleChangePoints",
    "models.mixture": "TwoComponentMixture",
    "models.hidden_markov": "HiddenMarkov",
    "models.single_author": "SingleAuthor",
    "models.gaussian_changepoint": "GaussianChangePoint",
    "models.gaussian_multiple_changepoints": "GaussianMultipleChangePoints",
    "models.gaussian_mixture": "GaussianTwoComponentMixture",
    "models.gaussian_dirichlet_process": "GaussianDirichletProcessMixture",
    "models.regression": "MultinomialRegression",
    "models.logistic_classifier": "BayesianLogisticClassifier",
    "models.block_multinomial": "BlockMultinomial",
    "models.davidson": "Davidson",
    "melding.partition_melding": "PartitionMelding",
    "text.matches": "read_matches",
    "discrepancy": "HigherCriticismClassifier higher_criticism",
    "attribution": "Attributor",
    "posterior.compare": "compare",
    "posterior.sequence": "describe disagreements",
    "posterior.storage": "load save",
    "posterior.crosscheck": "crosscheck",
    "posterior.partitions": "coclustering n_clusters point_partition",
    "errors": "ConvergenceWarning InputError InputWarning ModelWarning WordprintWarning",
}
_SUBMODULES = ("analyses", "datasets", "discrepancy", "melding", "plots", "priors")
_HOMES = {
    name: f"wordprint.{home}" for home, names in _EXPORTS.items() for name in names.split()
} | {name: f"wordprint.{name}" for name in _SUBMODULES}

__all__ = sorted(_HOMES)
__getattr__ = lazy_attributes(__name__, _HOMES)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
