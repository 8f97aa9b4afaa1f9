"""The distances, algorithms and scores of `wordprint.PartitionMelding`, and data to try them on."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
