"""Pictures of results.

Each function takes what another part of wordprint returns, draws on ``ax`` or on a new figure,
and returns the matplotlib Axes. An analysis draws its own picture with ``analysis.plot()``.
"""

from wordprint.plots.candidates import attribution, coefficient_path
from wordprint.plots.checks import crosscheck, predictive_check
from wordprint.plots.clusters import coclustering, n_clusters
from wordprint.plots.criticism import author_against_author, variation_by_rank
from wordprint.plots.evaluation import confusion, reliability
from wordprint.plots.features import discriminating_words, log_ratios, zeta
from wordprint.plots.maps import loadings, markers, mds, network, pca
from wordprint.plots.sequences import change_point, membership, ribbon, rolling
from wordprint.plots.trees import consensus_tree, dendrogram, posterior_tree

__all__ = [
    "attribution",
    "author_against_author",
    "change_point",
    "coclustering",
    "coefficient_path",
    "confusion",
    "consensus_tree",
    "crosscheck",
    "dendrogram",
    "discriminating_words",
    "loadings",
    "log_ratios",
    "markers",
    "mds",
    "membership",
    "n_clusters",
    "network",
    "pca",
    "posterior_tree",
    "predictive_check",
    "reliability",
    "ribbon",
    "rolling",
    "variation_by_rank",
    "zeta",
]
