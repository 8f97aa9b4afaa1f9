"""What wordprint raises and warns of."""


class InputError(ValueError):
    """Data, a file or a setting cannot be used. The message names the cause and the remedy."""


class WordprintWarning(UserWarning):
    """Base class of wordprint's warnings."""


class InputWarning(WordprintWarning):
    """Part of the input was guessed at, left out or looks mistaken."""


class ConvergenceWarning(WordprintWarning):
    """A sampler or optimiser stopped before its answer could be trusted."""


class ModelWarning(WordprintWarning):
    """The data contradict the model, or are too few for it."""
