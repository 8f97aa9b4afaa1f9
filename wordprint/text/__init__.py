"""From files to a `Corpus` of texts, and from that to a table of `Counts`."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
