from . import (
    analyses as analyses,
    datasets as datasets,
    discrepancy as discrepancy,
    melding as melding,
    plots as plots,
    priors as priors,
)
from .attribution import Attributor as Attributor
from .comparison import compare as compare
from .discrepancy import (
    HigherCriticismClassifier as HigherCriticismClassifier,
    higher_criticism as higher_criticism,
)
from .errors import (
    ConvergenceWarning as ConvergenceWarning,
    InputError as InputError,
    InputWarning as InputWarning,
    ModelWarning as ModelWarning,
    WordprintWarning as WordprintWarning,
)
from .melding.block_multinomial import BlockMultinomial as BlockMultinomial
from .melding.davidson import Davidson as Davidson
from .melding.partition_melding import PartitionMelding as PartitionMelding
from .models.authorship.model import AuthorshipModel as AuthorshipModel
from .models.change.changepoint import ChangePoint as ChangePoint
from .models.change.multiple_changepoints import MultipleChangePoints as MultipleChangePoints
from .models.change.single_author import SingleAuthor as SingleAuthor
from .models.clustering.dirichlet_process import DirichletProcessMixture as DirichletProcessMixture
from .models.mixture.hidden_markov import HiddenMarkov as HiddenMarkov
from .models.mixture.two_component import TwoComponentMixture as TwoComponentMixture
from .models.regression.logistic_classifier import (
    BayesianLogisticClassifier as BayesianLogisticClassifier,
)
from .models.regression.multinomial import MultinomialRegression as MultinomialRegression
from .models.superseded.gaussian_changepoint import GaussianChangePoint as GaussianChangePoint
from .models.superseded.gaussian_dirichlet_process import (
    GaussianDirichletProcessMixture as GaussianDirichletProcessMixture,
)
from .models.superseded.gaussian_hidden_markov import GaussianHiddenMarkov as GaussianHiddenMarkov
from .models.superseded.gaussian_multiple_changepoints import (
    GaussianMultipleChangePoints as GaussianMultipleChangePoints,
)
from .models.superseded.gaussian_two_component import (
    GaussianTwoComponentMixture as GaussianTwoComponentMixture,
)
from .models.superseded.hierarchical_dirichlet_process import (
    HierarchicalDirichletProcessMixture as HierarchicalDirichletProcessMixture,
)
from .posterior.crosscheck import crosscheck as crosscheck
from .posterior.partitions import (
    coclustering as coclustering,
    n_clusters as n_clusters,
    point_partition as point_partition,
)
from .posterior.sequence import describe as describe, disagreements as disagreements
from .posterior.storage import load as load, save as save
from .text import (
    Corpus as Corpus,
    Counts as Counts,
    Vocabulary as Vocabulary,
    as_counts as as_counts,
    concordance as concordance,
    count as count,
    read_corpus as read_corpus,
    read_counts as read_counts,
    read_frequencies as read_frequencies,
    read_metadata as read_metadata,
    read_words as read_words,
)
from .text.tables.matches import read_matches as read_matches
from .verification.background import Background as Background

__version__: str
