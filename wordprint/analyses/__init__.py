"""The questions that users ask, one function each. Every command is a call of one of them."""

from wordprint.runtime.lazy import lazy_attributes

_MODULES = {
    "attribute": "attribution",
    "changepoint": "change",
    "cluster": "clustering",
    "demo": "federalist",
    "evaluate": "evaluation",
    "mixture": "two_hands",
    "same_author": "verification",
}

__all__ = sorted(_MODULES)
__getattr__ = lazy_attributes(__name__, {k: f"{__name__}.{v}" for k, v in _MODULES.items()})


def __dir__() -> list[str]:
    return __all__
