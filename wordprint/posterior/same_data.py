"""The data that fits describe, matched by label, and words for how they differ."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from wordprint.errors import InputError
from wordprint.posterior.convert import Result, groups_of

# Data of these names, in a statement, say that its terms will not do for leave-one-out.
SEQUENTIAL_MARK = "terms_given_earlier_documents"
OWN_RATES_MARK = "terms_given_own_rates"
_MARKS = {SEQUENTIAL_MARK: "only the documents before it", OWN_RATES_MARK: "rates of its own"}
_LABELS_NAMED = 3
_ONE_SPACE = "each placed the documents in its own way. Give both one kind of model and background."
_KINDS = {
    "counts": "counts",
    "root_frequencies": "root frequencies",
    "coordinates": "coordinates in a space of style",
    "written_by": "the documents' authors",
    "outcome": "the outcomes of matches",
}


class Described(NamedTuple):
    """The data that a fit's log-likelihood describes, documents first."""

    name: str
    data: xr.DataArray
    log_likelihood: np.ndarray  # (document, draw)
    by_cell: bool  # Whether the fit had a term for each cell.
    counts_hash: str | None  # Of the counts from which the data were made, if known.

    @property
    def is_whole_numbers(self) -> bool:
        """Whether its likelihood is a probability, and no density."""
        return bool(np.all(self.data.values % 1 == 0))

    @property
    def kind(self) -> str:
        """What the data are, in words."""
        numbers = "whole numbers" if self.is_whole_numbers else "real numbers"
        return _KINDS.get(str(self.data.name), f"{numbers} ({self.data.name!r})")

    def labels(self, axis: int) -> pd.Index:
        """Return the labels along an axis as text; by default they are positions."""
        return pd.Index(self.data[self.data.dims[axis]].values).map(str)

    def is_labelled(self, axis: int) -> bool:
        """Say whether an axis has labels other than its positions."""
        return list(self.labels(axis)) != list(map(str, range(self.data.shape[axis])))

    def without_unused_features(self) -> "Described":
        """Return these without the features that never occur, which a model may drop."""
        if self.data.ndim != 2:
            return self
        return self._replace(data=self.data[:, self.data.values.any(axis=0)])


def describe(name: str, result: Result) -> Described:
    """Return a fit's data and pointwise log-likelihood, or say why it cannot be compared."""
    groups = groups_of(result)
    observed = groups.get("observed_data")
    if not observed:
        raise InputError(f"The fit {name!r} has no observed_data, so it cannot be compared.")
    variables = list(groups.get("log_likelihood", xr.Dataset()).data_vars.values())
    if len(variables) != 1:
        raise InputError(
            f"The fit {name!r} needs exactly one variable in log_likelihood, but has "
            f"{len(variables)}. For a PyMC fit, call pm.compute_log_likelihood."
        )
    (terms,) = variables
    if not {"chain", "draw"} <= set(terms.dims):
        raise InputError(
            f"The log_likelihood of {name!r} lacks the dimension chain or draw. Select with a "
            "list, as in .sel(chain=[0]), to keep both."
        )
    for mark in _MARKS.keys() & set(groups.get("constant_data", ())):
        refuse_pymcs_terms(name, result, mark)
    held = list(observed.data_vars)
    if terms.name not in held and len(held) > 1:
        raise InputError(
            f"The log_likelihood of {name!r} is of {terms.name!r}, but its observed_data holds "
            f"{', '.join(map(repr, held))}. Give it the name of the one that it describes."
        )
    data = observed[terms.name if terms.name in held else held[0]]
    terms = terms.transpose(..., "chain", "draw")
    if "document" in terms.dims:
        terms = terms.transpose("document", ...)
    if terms.dims[0] in data.dims:
        data = data.transpose(terms.dims[0], ...)
    draws = terms.sizes["chain"] * terms.sizes["draw"]
    if terms.ndim < 3 or terms.shape[:1] != data.shape[:1]:
        raise InputError(
            f"The log_likelihood of {name!r} has {terms.size // draws:,} terms a draw, but its "
            f"data have the shape {data.shape}. Give one term for each document."
        )
    values = terms.values.reshape(len(terms), -1, draws)
    by_cell = values.shape[1] > 1
    by_document = values.sum(axis=1) if by_cell else values[:, 0]
    return Described(name, data, by_document, by_cell, result.attrs.get("counts_hash"))


def refuse_pymcs_terms(name: str, result: Result, mark: str = SEQUENTIAL_MARK) -> None:
    """Refuse a fit of a marked statement, if PyMC computed its log-likelihood."""
    if groups_of(result)["log_likelihood"].attrs.get("inference_library") == "pymc":
        raise InputError(
            f"The log_likelihood of {name!r} is PyMC's, in which each document is given "
            f"{_MARKS[mark]}. Leave-one-out needs it given all the others and nothing more. "
            'Use model.fit(engine="pymc"), and keep the log_likelihood that it has.'
        )


def match_documents(first: Described, other: Described) -> np.ndarray:
    """Return where the documents of `first` are in `other`, or say how their data differ."""
    kinds = _difference_in_kind(first, other)
    # A fit may have been cut down since it was made, and is then of other documents.
    is_transformed = len(first.data) == len(other.data) and not (
        first.is_whole_numbers and other.is_whole_numbers
    )

    def refusal(difference: str) -> InputError:
        cause = ""
        if is_transformed and first.counts_hash and first.counts_hash == other.counts_hash:
            cause = ", being different transforms of the same counts"
            difference = kinds or _ONE_SPACE
        return InputError(
            f"{first.name!r} and {other.name!r} are fits of different data{cause}, so their "
            f"likelihoods cannot be compared: {difference}"
        )

    if kinds:
        raise refusal(kinds)
    if first.data.shape[1:] != other.data.shape[1:]:
        first = first.without_unused_features()
        other = other.without_unused_features()
    values = other.data.values
    orders = []
    renamed = ""
    for axis in range(values.ndim):
        ours = first.labels(axis)
        theirs = other.labels(axis)
        if ours.is_unique and len(ours) == len(theirs) and set(ours) == set(theirs):
            orders.append(theirs.get_indexer(ours))
            continue
        labelled = first.is_labelled(axis) and other.is_labelled(axis)
        if len(ours) != len(theirs) or (labelled and not ours.equals(theirs)):
            renamed = _difference_in_labels(first, other, axis)
            # Equal tables are the same whatever their labels; equal lists of outcomes may not be.
            if len(ours) != len(theirs) or values.ndim == 1:
                raise refusal(renamed)
        orders.append(np.arange(len(ours)))
    values = values[np.ix_(*orders)]
    # Single precision is as close as PyMC keeps data when it is set to use it.
    tolerance = 0.0 if first.is_whole_numbers else 1e-6
    same = np.isclose(first.data.values, values, tolerance, tolerance, equal_nan=True)
    if not same.all():
        cell = tuple(np.argwhere(~same)[0])
        place = ", ".join(
            f"{_noun(first, axis)} {first.labels(axis)[at]!r}" for axis, at in enumerate(cell)
        )
        raise refusal(
            renamed
            or f"at {place}, the first has {first.data.values[cell]:.8g} and the second "
            f"{values[cell]:.8g}. Fit both to the same table."
        )
    return orders[0]


def _difference_in_kind(first: Described, other: Described) -> str:
    """Return words for a difference that no matching of labels would remove, if there is one."""
    if first.data.ndim != other.data.ndim or first.is_whole_numbers != other.is_whole_numbers:
        shapes = [" x ".join(map(str, each.data.shape)) for each in (first, other)]
        return (
            f"the first describes {first.kind}, {shapes[0]}, and the second {other.kind}, "
            f"{shapes[1]}. Compare each with models of its own kind of data."
        )
    if first.is_whole_numbers and first.by_cell != other.by_cell:
        cells, documents = (first, other) if first.by_cell else (other, first)
        return (
            f"{cells.name!r} has a term for each cell, so it also predicts each document's length, "
            f"which {documents.name!r} may take as given. Give it one term for each document, "
            "conditional on the length."
        )
    if first.data.name == other.data.name == "root_frequencies":
        ways = [_transformation(each.data.values) for each in (first, other)]
        if ways[0] != ways[1] and all(ways):
            return (
                f"the first describes root frequencies {ways[0]}, and the second {ways[1]}. "
                "Compare each with models that transform the counts as it does."
            )
    return ""


def _transformation(roots: np.ndarray) -> str:
    """Return words for how a Gaussian model made these data, if they show it."""
    if roots.ndim == 2 and np.allclose((roots**2).mean(axis=1), 1):
        return "with each document scaled to one length (as in the Gaussian mixtures)"
    if np.allclose((roots**2).mean(axis=0), 1):
        return "with a pseudocount and unscaled documents (as in the Gaussian change-point models)"
    return ""


def _noun(described: Described, axis: int) -> str:
    if described.data.dims[axis] == "match":
        return "match"
    return "feature" if axis else "document"


def _difference_in_labels(first: Described, other: Described, axis: int) -> str:
    noun = _noun(first, axis)
    plural = "matches" if noun == "match" else f"{noun}s"
    parts = []
    if first.data.shape[axis] != other.data.shape[axis]:
        sizes = first.data.shape[axis], other.data.shape[axis]
        parts.append(f"the first has {sizes[0]:,} {plural} and the second {sizes[1]:,}")
    if first.is_labelled(axis) and other.is_labelled(axis):
        for one, two in ((first, other), (other, first)):
            if len(own := one.labels(axis).difference(two.labels(axis), sort=False)):
                named = ", ".join(map(repr, own[:_LABELS_NAMED]))
                more = f" and {len(own) - _LABELS_NAMED:,} more" if len(own) > _LABELS_NAMED else ""
                parts.append(f"only {one.name!r} has the {plural} {named}{more}")
    difference = "; ".join(parts) or f"their {plural} have repeated labels, in different orders"
    return f"{difference}. Fit both to the same {plural}."
