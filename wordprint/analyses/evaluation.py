"""How well each method would attribute texts like the known ones."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, Unpack

import numpy as np
import pandas as pd

from wordprint.analyses.candidates.classes import PERMUTATIONS, as_works, chance, read_classes
from wordprint.analyses.common.base import Analysis, recorded
from wordprint.analyses.common.dropping import words_to_drop
from wordprint.analyses.common.provenance import Json
from wordprint.analyses.options.questions import EvaluateOptions
from wordprint.attribution import inputs, metrics
from wordprint.attribution.attributor import fit_attributor, judge
from wordprint.attribution.inputs import Choice, Texts
from wordprint.attribution.methods import DEFAULT_METHOD, METHODS, method_named
from wordprint.attribution.views import Array, Rows
from wordprint.checks import require_whole
from wordprint.collection.check import checked
from wordprint.errors import InputError
from wordprint.inference.regression.folds import contiguous_folds, grouped_folds
from wordprint.option import takes_options
from wordprint.report import Figure
from wordprint.runtime.parallel import parallel_map, resolve_seed
from wordprint.text import Corpus, Source
from wordprint.text.author_codes import author_codes
from wordprint.text.messages import counted, listing, warn
from wordprint.text.read.options import reading_options
from wordprint.text.tables.texts_or_counts import ids_of

_USUAL_METHODS = (DEFAULT_METHOD, "regression", "multinomial", "hc", "delta", "cosine-delta")
_FEW_TEXTS = 30


@dataclass(kw_only=True, eq=False, repr=False)
class Evaluation(Analysis):
    """The outcome of `evaluate`.

    Attributes
    ----------
    metrics : pandas.DataFrame
        Each method's ``accuracy``, ``log_loss`` and ``calibration_error``. A method that has
        only scores has no log loss or calibration error.
    documents : pandas.DataFrame
        Each held-out document's ``author``, ``source`` text and ``fold``.
    predictions : pandas.DataFrame
        Documents by methods: the author that each was given to.
    probabilities : dict of pandas.DataFrame
        For each method that has them, documents by authors.
    chance : pandas.DataFrame
        Each method's accuracy when the labels are permuted among the texts or groups: its
        ``mean``, its 95th percentile ``upper``, and the ``pvalue`` of the real accuracy.
    """

    title: ClassVar[str] = "Evaluation"
    metrics: pd.DataFrame
    documents: pd.DataFrame
    predictions: pd.DataFrame
    probabilities: dict[str, pd.DataFrame]
    chance: pd.DataFrame

    def confusion(self, method: str | None = None) -> pd.DataFrame:
        """Return the number of each author's documents (rows) given to each author (columns)."""
        predicted = self.predictions[self._one_of(method, self.predictions)].rename("predicted")
        table = pd.crosstab(self.documents["author"], predicted)
        authors = table.index.union(table.columns)
        table = table.reindex(index=authors, columns=authors, fill_value=0)
        return table.rename_axis(index="author", columns="predicted")

    def reliability(self, method: str | None = None) -> pd.DataFrame:
        """Return ``documents``, ``confidence`` and ``accuracy`` by tenths of confidence."""
        method = self._one_of(method, self.probabilities)
        right = self.predictions[method] == self.documents["author"]
        confidence = self.probabilities[method].max(axis=1)
        return metrics.reliability(confidence.to_numpy(), right.to_numpy(bool))

    @staticmethod
    def _one_of(method: str | None, available: Iterable[str]) -> str:
        names = list(available)
        if not names or method not in (None, *names):
            raise InputError(f"That is available for these methods: {listing(names) or 'none'}.")
        return method or names[0]

    @property
    def answer(self) -> str:
        """Which method did best."""
        accuracy = self.metrics["accuracy"]
        losses = self.metrics["log_loss"].dropna()
        sentence = (
            f"The most accurate method was {accuracy.idxmax()}, right for {accuracy.max():.1%} of "
            f"{counted(len(self.documents), 'held-out document')}."
        )
        luck = self.chance.loc[accuracy.idxmax()]
        sentence += (
            f" With the labels permuted it scores {luck['mean']:.1%}, and over {luck['upper']:.1%} "
            "once in 20 times at most."
        )
        if len(losses) > 1:
            sentence += f" The best probabilities were those of {losses.idxmin()}."
        return sentence

    @property
    def trust(self) -> str:
        """What the figures rest on."""
        n_texts = self.documents["source"].nunique()
        sentence = (
            f"The figures come from {counted(n_texts, 'whole text')}, each judged by methods that "
            "had seen none of it. With all the known texts they should do somewhat better."
        )
        few = " So few texts cannot settle small differences." if n_texts < _FEW_TEXTS else ""
        return sentence + few

    @property
    def methods(self) -> str:
        """A paragraph on the cross-validation."""
        described = "; ".join(method_named(name).description for name in self.metrics.index)
        whole = "every group of texts" if "group" in self.documents else "every text"
        return (
            f"The texts of each {self.settings.get('label') or 'author'} were divided into "
            f"{self.documents['fold'].nunique()} folds, keeping {whole} whole. Features, scaling "
            f"and calibration were learnt anew without each fold. Attribution was by: {described}. "
            f"For a baseline, the answers were scored against labels permuted {PERMUTATIONS} "
            f"times, keeping {whole} whole."
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the ``metrics``, all ``predictions``, and the ``confusions``, commonest first."""
        wide = self.predictions.set_index(self.documents["author"])
        pairs = wide.melt(value_name="predicted", ignore_index=False).reset_index()
        wrong = pairs[pairs["author"] != pairs["predicted"]][["method", "author", "predicted"]]
        return {
            "metrics": self.metrics,
            "predictions": self.documents.join(self.predictions),
            "confusions": wrong.value_counts().rename("documents").reset_index(),
            "chance": self.chance,
        }

    def to_dict(self) -> dict[str, Json]:
        """Return each method's figures, None where it has no probabilities, and its confusions."""
        confusions = self.tables()["confusions"].set_index("method")
        methods = {
            name: {key: None if np.isnan(value) else float(value) for key, value in row.items()}
            | {"confusions": confusions[confusions.index == name].to_dict("records")}
            | {"permutation_baseline": self.chance.loc[name].to_dict()}
            for name, row in self.metrics.iterrows()
        }
        folds = int(self.documents["fold"].nunique())
        return {"documents": len(self.documents), "folds": folds, "methods": methods}

    def _figures(self) -> list[Figure]:
        from wordprint.plots.evaluation import accuracy, confusion, reliability

        figures = [
            Figure(
                lambda ax: accuracy(self.metrics["accuracy"], len(self.documents), ax=ax),
                "How often each method named the true author.",
                "accuracy",
                self.metrics[["accuracy"]],
            )
        ]
        if bins := {name: self.reliability(name) for name in self.probabilities}:
            caption = (
                "Whether the probabilities mean what they say: on the diagonal they do. A marker's "
                "area shows how many documents it stands for, so small ones stray by chance."
            )
            figures.append(
                Figure(
                    lambda ax: reliability(bins, ax=ax),
                    caption,
                    "reliability",
                    pd.concat(bins, names=["method"]),
                )
            )
        best = self.metrics["accuracy"].idxmax()
        caption = f"Whom the most accurate method, {best}, mistook for whom."
        table = self.confusion(best)
        return [*figures, Figure(lambda ax: confusion(table, ax=ax), caption, "confusion", table)]


@recorded
@takes_options()
def evaluate(known: Source, **options: Unpack[EvaluateOptions]) -> Evaluation:
    """Cross-validate methods of attribution on texts of known authorship.

    Blocks of one text never fall on both sides of a split, and all that a method learns, its
    vocabulary included, is learnt inside the fold.

    Parameters
    ----------
    known : texts or a table of counts

    Returns
    -------
    Evaluation
    """
    require_whole(options["folds"], "folds", least=2)
    names = _method_names(options["methods"])
    frequencies_suffice = all(method.frequencies_suffice for method in map(method_named, names))
    reading = reading_options(options)
    texts, groups = read_classes(known, options, frequencies_suffice, reading)
    texts = checked(texts, texts.authors, keep_all=options["keep_all"])
    authors, labels = author_codes(texts.authors, ids_of(texts))
    splits = _splits(texts, authors, labels, groups, options["folds"], options["block"])

    seed = resolve_seed(options["random_seed"])
    drop = words_to_drop(options, texts)
    task = partial(
        _run_fold, Choice(options["features"], options["top"], options["words"], drop), seed
    )
    work = [(name, train, test) for name in names for train, test in splits]
    outcomes = iter(parallel_map(task, work, jobs=options["jobs"], label="Cross-validating"))
    values = _usable({name: [next(outcomes) for _ in splits] for name in names})

    rows = [
        (*row, fold)
        for fold, (_, test) in enumerate(splits, 1)
        for row in zip(ids_of(test), test.authors, test.sources, strict=True)
    ]
    documents = pd.DataFrame(rows, columns=["document", "author", "source", "fold"])
    documents = documents.set_index("document")
    if groups is not None:
        by_source = dict(zip(texts.sources, groups[ids_of(texts)], strict=True))
        documents["group"] = documents["source"].map(by_source)
    truth = authors.get_indexer(documents["author"])
    figures = {}
    predictions = {}
    probabilities = {}
    for name, table in values.items():
        probable = method_named(name).gives_probabilities
        figures[name] = metrics.figures(table, truth, probable)
        best = metrics.best_of(table, probable)
        predictions[name] = authors[best].where(best >= 0)
        if probable:
            probabilities[name] = pd.DataFrame(np.exp(table), documents.index, authors)
    predicted = pd.DataFrame(predictions, documents.index).rename_axis(columns="method")
    units = documents.get("group", documents["source"])
    return Evaluation(
        metrics=pd.DataFrame(figures).T.rename_axis("method"),
        documents=documents,
        predictions=predicted,
        chance=chance(documents["author"], units, predicted, seed),
        probabilities=probabilities,
        corpora=(texts,) if isinstance(texts, Corpus) else (),
    )


def _method_names(methods: str | Sequence[str] | None) -> list[str]:
    given = methods.split(",") if isinstance(methods, str) else methods or _USUAL_METHODS
    names = [str(name).strip() for name in given]
    if "all" in names:
        return list(METHODS)
    for name in names:
        method_named(name)
    return list(dict.fromkeys(names))


def _splits(
    texts: Texts,
    authors: pd.Index,
    labels: Rows,
    groups: pd.Series | None,
    folds: int,
    block: int | None,
) -> list[tuple[Texts, Texts]]:
    """Return each fold's training texts and the documents to judge."""
    if groups is None:
        rows = contiguous_folds(labels, inputs.text_codes(texts), folds)
    elif not (rows := grouped_folds(labels, groups[ids_of(texts)], folds)):
        raise InputError(
            "No group can be held out without taking all of some class with it. Add texts of other "
            "groups, or name a finer column with --group."
        )
    if not rows:
        raise InputError(
            "Each author has one text, so none can be held out. Add a second text by each: parts "
            "of one text would make every method look better than it is."
        )
    tested = np.concatenate([labels[test] for _, test in rows])
    if len(untested := np.setdiff1d(labels, tested)):
        only = "Only one text is by" if groups is None else "No group can be spared from"
        warn(f"{only} {listing(authors[untested])}: a candidate, but never tested.")
    pieces = inputs.in_blocks(texts, block)
    splits = []
    origins = list(zip(pieces.authors, pieces.sources, strict=True))
    for train, test in rows:
        held_out = {(texts.authors[row], texts.sources[row]) for row in test}
        if any(mask := [origin in held_out for origin in origins]):
            splits.append((as_works(texts.select(train), groups), pieces.select(mask)))
    if not splits:
        raise InputError(f"No text that can be held out has {block:,} words. Use a smaller block.")
    return splits


def _run_fold(choice: Choice, seed: int, work: tuple[str, Texts, Texts]) -> Array | InputError:
    name, train, test = work
    try:
        return judge(fit_attributor(train, name, choice, seed, 1), test, 1).values
    except InputError as error:
        return error


def _usable(outcomes: dict[str, list[Array | InputError]]) -> dict[str, Array]:
    """Join each method's folds. One that cannot run on these texts does not stop the others."""
    values = {}
    failures = {}
    for name, parts in outcomes.items():
        if errors := [part for part in parts if isinstance(part, InputError)]:
            failures[name] = errors[0]
        else:
            values[name] = np.concatenate([np.asarray(part) for part in parts])
    if not values:
        raise next(iter(failures.values()))
    for name, error in failures.items():
        warn(f"The method {name} is left out, because in one of the folds: {error}")
    return values
