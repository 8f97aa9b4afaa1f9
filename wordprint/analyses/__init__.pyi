from .attribution import attribute as attribute
from .beliefs import meld_beliefs as meld_beliefs
from .change import changepoint as changepoint
from .clustering import cluster as cluster
from .evaluation import evaluate as evaluate
from .federalist import demo as demo
from .two_hands import mixture as mixture
from .verification import same_author as same_author
