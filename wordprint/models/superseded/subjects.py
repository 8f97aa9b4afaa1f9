"""Groups of documents on one subject, among which the hierarchical mixture looks for works."""

import numpy as np
from scipy import stats
from scipy.cluster.hierarchy import cophenet, fcluster, linkage
from scipy.spatial.distance import squareform

from wordprint.population.at_hand import rare_words

_LEAST_WORK_ALPHA = 0.1
_MOST_WORK_ALPHA = 8.0
_WORK_ALPHA_DECAY = 5.5


def subjects(table: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return labels of the groups of documents that share names and other rare words.

    Also returns, for each document, a concentration with which its group breaks up into works.
    """
    topics = rare_words(table, lengths)
    distances = squareform(np.maximum(1 - topics @ topics.T, 0), checks=False)
    tree = linkage(distances, "average")
    nearest = 1 - (squareform(cophenet(tree)) + np.eye(len(table))).min(axis=1)
    # Passages of one work nearly all have a close neighbour. Long texts share more by chance.
    kinship = np.median(nearest) * (2500 / stats.gmean(lengths)) ** 0.4
    subject = fcluster(tree, 1 - np.interp(kinship, [0.2, 0.4], [0.4, 0.12]), "distance") - 1
    alpha = _MOST_WORK_ALPHA * np.exp(-_WORK_ALPHA_DECAY * kinship) * lengths / 2000
    return subject, np.maximum(alpha, _LEAST_WORK_ALPHA)
