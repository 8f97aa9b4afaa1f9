"""A method fitted to known texts, which can be saved and applied to new ones."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple, Unpack

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import logsumexp

from wordprint.attribution import inputs, storage
from wordprint.attribution.adjustment import design_of
from wordprint.attribution.base import AttributionMethod, State
from wordprint.attribution.calibration import author_predictors
from wordprint.attribution.ensemble import Ensemble
from wordprint.attribution.inputs import Choice, Texts
from wordprint.attribution.methods import DEFAULT_METHOD, method_named
from wordprint.attribution.stacked import scores_of
from wordprint.attribution.views import Array, Rows
from wordprint.collection.check import checked, twins
from wordprint.collection.overlaps import Sketch, sketch
from wordprint.collection.traits import traits_of
from wordprint.errors import InputError, ModelWarning
from wordprint.runtime.archives import PathLike, damaged
from wordprint.runtime.blas import one_thread_each
from wordprint.runtime.parallel import Seed, parallel_map, resolve_seed
from wordprint.text import Corpus, Source, Vocabulary
from wordprint.text.author_codes import author_codes
from wordprint.text.features.counting import WordList
from wordprint.text.messages import counted, listing
from wordprint.text.read.authors import MetadataLike
from wordprint.text.read.options import Options, Reading, checked_options, options_like
from wordprint.text.tables.texts_or_counts import ids_of

if TYPE_CHECKING:
    import xarray as xr

_ROWS_PER_BATCH = 128


class Judged(NamedTuple):
    """Documents with their predictions. Those that share no feature with the known have ties."""

    table: sparse.csr_array
    lengths: Array
    coverage: Array  # The share of each document's words that the attributor knows.
    values: Array
    new_author: Array | None


@dataclass(frozen=True, eq=False, repr=False)
class Attributor:
    """A method of attribution with all that it has learnt. Make one with `fit` or `load`.

    Pass it, or the path of its file, to `attribute` in place of the known texts.

    Attributes
    ----------
    method : str
    authors : pandas.Index
        The candidates.
    vocabulary : Vocabulary
        The features that it counts in new texts, and how it reads and folds them.
    random_seed : int
    cautions : tuple of str
        Why its probabilities deserve less trust than usual, if they do.
    """

    method: str
    authors: pd.Index
    vocabulary: Vocabulary
    random_seed: int
    cautions: tuple[str, ...]
    _state: State
    _known: dict[str, str]  # The ids of the known texts, by fingerprint.
    _coverage: float  # As in `Judged`, of the known texts.
    _traits: pd.DataFrame = field(default_factory=pd.DataFrame)  # The known texts' `traits_of`.
    _adjusted: str | None = None  # The trait whose effect is taken out.

    @classmethod
    def fit(
        cls,
        known: Source,
        method: str = DEFAULT_METHOD,
        *,
        features: str | Sequence[str] | None = None,
        top: int | None = None,
        words: WordList | None = None,
        metadata: MetadataLike | None = None,
        encoding: str | None = None,
        keep_all: bool = False,
        random_seed: Seed = None,
        jobs: int | None = None,
        **reading: Unpack[Reading],
    ) -> "Attributor":
        """Return an attributor learnt from texts, or a table of counts, of known authorship.

        The parameters are those of `attribute`.
        """
        frequencies_suffice = method_named(method).frequencies_suffice
        texts = inputs.read(
            known, metadata, encoding, frequencies_suffice, checked_options(reading)
        )
        choice = Choice(features, top, words)
        seed = resolve_seed(random_seed)
        texts = inputs.with_authors(texts)
        texts = checked(texts, texts.authors, keep_all=keep_all)
        traits = traits_of(texts, [metadata], [known], encoding)
        attributor = fit_with_traits(texts, traits, method, choice, seed, jobs)
        for caution in attributor.cautions:
            warnings.warn(caution, ModelWarning, stacklevel=2)
        return attributor

    def save(self, path: PathLike) -> None:
        """Write the attributor to a file, such as ``novelists.npz``, whole or not at all."""
        header: storage.Header = {
            "method": self.method,
            "authors": self.authors.tolist(),
            "vocabulary": self.vocabulary.to_dict(),
            "random_seed": self.random_seed,
            "cautions": self.cautions,
            "known": self._known,
            "coverage": self._coverage,
            "traits": self._traits.to_dict("list"),
            "adjusted": self._adjusted,
        }
        storage.write(path, header, self._state)

    @classmethod
    def load(cls, path: PathLike) -> "Attributor":
        """Return the attributor that `save` wrote.

        Raises
        ------
        InputError
            If the file is of another kind, damaged, or from a newer wordprint.
        """
        header, state = storage.read(path)
        try:
            attributor = cls(
                header["method"],
                pd.Index(header["authors"], name="author"),
                Vocabulary.from_dict(header["vocabulary"]),
                int(header["random_seed"]),
                tuple(header["cautions"]),
                state,
                dict(header["known"]),
                float(header["coverage"]),
                pd.DataFrame(header["traits"], dtype=object),
                header["adjusted"],
            )
            attributor._sketch()
            trial = sparse.csr_array(np.ones((1, len(attributor.vocabulary)), np.int64))
            values = attributor._method.judge(state, trial, np.full(1, 1000.0), 1).values
            size = len(attributor.authors)
            fits = len(state.get("twins", range(size))) == size
            if not fits or values.shape != (1, size) or not np.isfinite(values).all():
                raise ValueError("its arrays do not fit together")
        except (KeyError, IndexError, TypeError, ValueError) as error:
            raise damaged(path, repr(error)) from None
        return attributor

    def weights(self) -> pd.DataFrame:
        """Return draws of the weight that the stacked method gives each predictor."""
        self._require("weights", "stacked")
        return pd.DataFrame(self._state["weights"], columns=self._state["cues"].tolist())

    def predictors(self, texts: Source, *, jobs: int | None = None) -> "xr.DataArray":
        """Return what the stacked method's conditional logit is given for some texts.

        Parameters
        ----------
        texts : texts or a table of counts
        jobs : int, optional

        Returns
        -------
        xarray.DataArray
            Documents by authors by predictors. Its product with a row of `weights` is one draw
            of the logits, and their softmax, averaged over the draws, is the probabilities.
        """
        import xarray as xr

        self._require("weights", "stacked")
        alike = options_like(self.vocabulary._treatment, Options())
        read = inputs.read(texts, None, None, False, alike)
        counted = inputs.on_vocabulary(read, self.vocabulary, jobs)
        coords = {
            "document": ids_of(read),
            "author": self.authors.tolist(),
            "predictor": self._state["cues"].tolist(),
        }
        values = author_predictors(scores_of(self._state, *counted, jobs))
        return xr.DataArray(values, coords, list(coords), name="predictors")

    def coefficients(self) -> pd.DataFrame:
        """Return each feature's weight for each candidate, by the stacked method or a regression.

        Returns
        -------
        pandas.DataFrame
            A column per author. The stacked method's rows are indexed by view and feature, and
            give each view's contrast from its unit vectors. A regression's apply to root
            frequencies.
        """
        features = pd.Index(self.vocabulary.features, name="feature")
        if "coefficients" in self._state:
            return pd.DataFrame(self._state["coefficients"].T, features, self.authors)
        self._require("weights", "stacked, regression and ridge")
        members = Ensemble.from_state(self._state).members
        tables = [
            pd.DataFrame(model.directions @ model.readouts[0], features[view.columns], self.authors)
            for view, model in members
        ]
        return pd.concat(tables, keys=self._state["views"].tolist(), names=["view"])

    def held_out(self) -> pd.DataFrame:
        """Return how the stacked method fared on held-out passages of the known texts.

        Neither the scores nor the weights that judged a passage had seen its text.

        Returns
        -------
        pandas.DataFrame
            A row per passage: its ``words``, its ``author``, the ``predicted`` author and that
            verdict's ``probability``. `evaluate` is the stricter test.
        """
        self._require("held_out", "stacked")
        words, author, predicted, probability = self._state["held_out"].T
        names = self.authors[author.astype(int)], self.authors[predicted.astype(int)]
        columns = ["words", "author", "predicted", "probability"]
        return pd.DataFrame(dict(zip(columns, (words, *names, probability), strict=True)))

    def coefficient_path(self) -> "xr.DataArray":
        """Return a regression's largest coefficients, at scales rising to the chosen one."""
        import xarray as xr

        self._require("path", "regression and ridge")
        features = [self.vocabulary.features[column] for column in self._state["path_columns"]]
        coords = {
            "scale": self._state["path_scales"],
            "author": self.authors.tolist(),
            "feature": features,
        }
        return xr.DataArray(self._state["path"], coords, list(coords), name="coefficients")

    def __repr__(self) -> str:
        size = counted(len(self.vocabulary), "feature")
        return f"<Attributor by the {self.method} method on {size}: {listing(self.authors, 6)}>"

    def _require(self, name: str, owners: str) -> None:
        if name not in self._state:
            raise InputError(f"This attributor's method is {self.method}: that is for {owners}.")

    def _sketch(self) -> Sketch | None:
        """Return that of the known texts, unless they were a table or the file has none."""
        if "sketch_keys" not in self._state:
            return None
        found = Sketch._make(self._state[f"sketch_{name}"] for name in Sketch._fields)
        runs = {len(found.keys), len(found.places), int(found.n_runs.sum())}
        if len(runs) > 1 or not len(found.n_runs) == len(found.sizes) == len(self._traits):
            raise ValueError("its sketch does not fit its texts")
        return found

    @property
    def _method(self) -> AttributionMethod:
        return method_named(self.method)


def fit_with_traits(
    known: Texts,
    traits: pd.DataFrame,
    name: str,
    choice: Choice,
    seed: int,
    jobs: int | None,
    adjust: str | None = None,
) -> Attributor:
    """Return an attributor that remembers enough of its texts to check new ones against them."""
    design = None
    if adjust is not None:
        if name != DEFAULT_METHOD:
            raise InputError(f"--adjust needs --method {DEFAULT_METHOD}. With {name}, try --match.")
        design = design_of(traits[adjust].tolist(), adjust, "the known texts")
        design = design[np.unique(inputs.text_codes(known), return_index=True)[1]]
    attributor = fit_attributor(known, name, choice, seed, jobs, design)
    labels = author_codes(known.authors, ids_of(known))[1]
    state = attributor._state | {"twins": twins(known, labels)}
    if isinstance(known, Corpus):
        state |= {f"sketch_{key}": each for key, each in sketch(known.texts)._asdict().items()}
    return replace(attributor, _state=state, _traits=traits, _adjusted=adjust)


def fit_attributor(
    known: Texts,
    name: str,
    choice: Choice,
    seed: int,
    jobs: int | None,
    design: Array | None = None,
) -> Attributor:
    """Return an attributor fitted to texts that have been read, and that all have authors."""
    method = method_named(name)
    counted_texts, vocabulary = inputs.prepare(known, method, choice, jobs)
    state, columns, cautions = method.fit(counted_texts._replace(design=design), seed, jobs)
    vocabulary = vocabulary._narrowed(vocabulary.features[column] for column in columns)
    digests = zip(inputs.fingerprints(known), ids_of(known), strict=True)
    blocks = counted_texts.blocks
    coverage = inputs.coverage(blocks.table[:, columns], blocks.lengths, vocabulary)
    recognised = {digest: name for digest, name in digests if digest}
    authors = counted_texts.authors
    return Attributor(
        name, authors, vocabulary, seed, cautions, state, recognised, float(np.median(coverage))
    )


def judge(attributor: Attributor, texts: Texts, jobs: int | None) -> Judged:
    """Return new texts' counts on the attributor's vocabulary, and its predictions for them."""
    table, lengths = inputs.on_vocabulary(texts, attributor.vocabulary, jobs)
    coverage = inputs.coverage(table, lengths, attributor.vocabulary)
    method = attributor._method
    rows = np.flatnonzero(coverage)
    size = len(attributor.authors)
    values = np.full((len(lengths), size), -np.log(size) if method.gives_probabilities else np.nan)
    new_author = None
    if len(rows):
        verdict = method.judge(attributor._state, table[rows], lengths[rows], jobs)
        values[rows] = verdict.values
        if verdict.new_author is not None:
            new_author = np.zeros(len(lengths))
            new_author[rows] = verdict.new_author
    # Between candidates who are known by the same texts, any lead is an error of rounding.
    alike = attributor._state.get("twins", np.arange(size))
    for first in np.flatnonzero(np.bincount(alike) > 1):
        own = values[:, alike == first]
        shared = logsumexp(own, 1, 1 / own.shape[1]) if method.gives_probabilities else own.mean(1)
        values[:, alike == first] = shared[:, None]
    return Judged(table, lengths, coverage, values, new_author)


def ranking(attributor: Attributor, judged: Judged) -> Rows:
    """Return each document's candidates, the best first."""
    sign = -1 if attributor._method.gives_probabilities else 1
    return np.argsort(sign * judged.values, axis=1, kind="stable")


def feature_shares(attributor: Attributor, text: Texts, authors: Sequence[str]) -> pd.Series:
    """Return each feature's part in one text's lead for the first of two authors."""
    table = inputs.on_vocabulary(text, attributor.vocabulary, 1)[0]
    pair = attributor.authors.get_indexer(authors)[:, None]
    parts = attributor._method.evidence(attributor._state, table, *pair)[0]
    return pd.Series(parts, attributor.vocabulary.features, float)


def telling_features(
    attributor: Attributor, judged: Judged, documents: Sequence[str], top: int, jobs: int | None
) -> pd.DataFrame:
    """Return the features that speak most for each document's best author over the second best."""
    order = ranking(attributor, judged)
    authors = attributor.authors.tolist()
    features = attributor.vocabulary.features

    def tell(batch: Rows) -> list[tuple[str, str, str, str, int, float]]:
        table = judged.table[batch]
        parts = attributor._method.evidence(attributor._state, table, *order[batch, :2].T)
        found = []
        for row, weights, counts in zip(batch, parts, table.toarray(), strict=True):
            leading = np.flatnonzero(weights > 0)
            if len(leading) > top:
                leading = leading[np.argpartition(-weights[leading], top)[:top]]
            head = documents[row], authors[order[row, 0]], authors[order[row, 1]]
            found += [
                (*head, features[column], int(counts[column]), float(weights[column]))
                for column in leading[np.argsort(-weights[leading], kind="stable")]
            ]
        return found

    rows = np.flatnonzero(judged.coverage)
    batches = (rows[at : at + _ROWS_PER_BATCH] for at in range(0, len(rows), _ROWS_PER_BATCH))
    columns = ["document", "author", "rival", "feature", "count", "weight"]
    with one_thread_each():
        found = parallel_map(tell, batches, jobs=jobs)
    return pd.DataFrame(list(chain.from_iterable(found)), columns=columns)
