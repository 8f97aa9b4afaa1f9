"""The signature that every hand-written sampler has."""

from typing import Protocol, TypeVar

import numpy as np

from wordprint.runtime.chains import Arrays

Target_contra = TypeVar("Target_contra", contravariant=True)


class Sampler(Protocol[Target_contra]):
    """A function that draws one chain. A method is one too, with its instance as the target."""

    def __call__(
        self, target: Target_contra, draws: int, tune: int, rng: np.random.Generator, /
    ) -> Arrays:
        """Return arrays by name, each with a first axis of `draws`.

        Parameters
        ----------
        target
            The data and the priors, as one picklable value. Chains share it, so it is not changed.
        draws, tune
            Iterations kept, and discarded before those. Independent draws need no tuning.
        rng
            The only source of randomness.
        """
