"""Methods of attribution: from known texts to a fitted `Attributor`, and from that to verdicts."""

from wordprint.attribution.attributor import Attributor
from wordprint.attribution.methods import METHODS

__all__ = ["METHODS", "Attributor"]
