"""Where an answer comes from: the works that it cites, and the call that repeats it."""

import inspect
import re
import sys
from typing import Any

from wordprint import analyses, priors
from wordprint.analyses.base import Analysis

_LINE_WIDTH = 72
_IN_MEMORY = re.compile(r"<\w+>")
_PRIOR = re.compile(r"(\w+)\(.*\)")

# By the words with which a methods paragraph cites them.
_WORKS = {
    r"Burrows": "Burrows, J. (2002). ‘Delta’: a measure of stylistic difference and a guide to "
    "likely authorship. Literary and Linguistic Computing 17, 267–287.",
    r"Chib": "Chib, S. (1995). Marginal likelihood from the Gibbs output. Journal of the American "
    "Statistical Association 90, 1313–1321.",
    r"Cressie": "Cressie, N. and Read, T. R. (1984). Multinomial goodness-of-fit tests. Journal of "
    "the Royal Statistical Society, Series B 46, 440–464.",
    r"Higher Criticism": "Donoho, D. and Jin, J. (2004). Higher criticism for detecting sparse "
    "heterogeneous mixtures. The Annals of Statistics 32, 962–994.",
    r"Gill and Swartz": "Gill, P. S. and Swartz, T. B. (2011). Stylometric analyses using "
    "Dirichlet process mixture models. Journal of Statistical Planning and Inference 141, "
    "3665–3674.",
    r"Girón": "Girón, J., Ginebra, J. and Riba, A. (2005). Bayesian analysis of a multinomial "
    "sequence and homogeneity of literary style. The American Statistician 59, 19–30.",
    r"Kipnis": "Kipnis, A. (2022). Higher Criticism for discriminating word-frequency tables and "
    "authorship attribution.",
    r"Madigan": "Madigan, D., Genkin, A., Lewis, D. D. and Fradkin, D. (2005). Bayesian "
    "multinomial logistic regression for author identification.",
    r"Bayesian melding": "Poole, D. and Raftery, A. E. (2000). Inference for deterministic "
    "simulation models: the Bayesian melding approach. Journal of the American Statistical "
    "Association 95, 1244–1255.",
    r"Aldridge": "Smith, P. W. H. and Aldridge, W. (2011). Improving authorship attribution: "
    "optimizing Burrows’ Delta method. Journal of Quantitative Linguistics 18, 63–88.",
    r"(?<!and )Swartz": "Swartz, T. B. (2011). Bayesian clustering with priors on partitions.",
}


def references(methods: str) -> list[str]:
    """Return the works behind a methods paragraph, in alphabetical order."""
    return [work for citation, work in _WORKS.items() if re.search(citation, methods)]


def held_in_memory(analysis: Analysis) -> list[str]:
    """Return the arguments that were Python objects, of which only the type is on record."""
    return [name for name, value in analysis.settings.items() if _is_placeholder(value)]


def python_call(analysis: Analysis) -> str | None:
    """Return code that repeats the analysis, or None if no function of wordprint made it."""
    home = vars(sys.modules[type(analysis).__module__])
    question = next((home[name] for name in dir(analyses) if name in home), None)
    if question is None or question.__module__ != type(analysis).__module__:
        return None
    arguments = []
    for name, parameter in inspect.signature(question).parameters.items():
        default = list(parameter.default) if parameter.default == () else parameter.default
        if (value := analysis.settings.get(name, default)) != default:
            keyword = f"{name}=" if parameter.kind is parameter.KEYWORD_ONLY else ""
            arguments.append(keyword + _as_code(name, value))
    inside = ", ".join(arguments)
    if len(inside) > _LINE_WIDTH - 30:
        inside = "\n" + "".join(f"    {argument},\n" for argument in arguments)
    return f"import wordprint as wp\n\nanalysis = wp.analyses.{question.__name__}({inside})"


def _is_placeholder(value: Any) -> bool:
    if isinstance(value, list):
        return any(map(_is_placeholder, value))
    return isinstance(value, str) and _IN_MEMORY.fullmatch(value) is not None


def _as_code(name: str, value: Any) -> str:
    if _is_placeholder(value):
        return name
    prior = name == "alpha" and _PRIOR.fullmatch(str(value))
    return f"wp.priors.{value}" if prior and hasattr(priors, prior[1]) else repr(value)
