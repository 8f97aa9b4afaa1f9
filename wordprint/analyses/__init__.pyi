from .attribution import attribute as attribute
from .beliefs import meld_beliefs as meld_beliefs
from .changepoints import changepoint as changepoint
from .clustering import cluster as cluster
from .evaluation import evaluate as evaluate
from .federalist import demo as demo
from .mixtures import mixture as mixture
from .verification import same_author as same_author
