"""From what the user points at to the table that a model is fitted to."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
import regex

from wordprint.analyses.common.dropping import without_words, words_to_drop
from wordprint.analyses.options.shared import (
    CountingOptions,
    CuttingOptions,
    ModelOptions,
    TextOptions,
)
from wordprint.checks import require_whole
from wordprint.collection.check import checked, without_strays
from wordprint.collection.size import MOST_MODELLED, MOST_UNITS, in_blocks, require_few
from wordprint.errors import InputError
from wordprint.text import Corpus, Counts, Source, count, read_words
from wordprint.text.features.counting import WordList
from wordprint.text.kinds import WORDS, parse_label
from wordprint.text.messages import counted, listing, warn
from wordprint.text.read.options import options_like, reading_options
from wordprint.text.tables.metadata import Columns, Marks
from wordprint.text.tables.texts_or_counts import read_either
from wordprint.text.treatment import Treatment
from wordprint.text.windows import require_no_overlap

if TYPE_CHECKING:
    from wordprint.population.population import Population

LIKELIHOODS = ("gaussian", "dirichlet-multinomial", "multinomial")
_PAPERS_MIN_LENGTH = 200
SHORT_DOCUMENTS = 300
_FEWEST_DRAWS = 25  # Four chains of them can show a probability of 0.01.
_FEWER_UNITS = "Give fewer texts, join them with --join, or cut them less finely with --split."


def checked_likelihood(likelihood: str) -> str:
    """Return the name of a likelihood that the analyses know."""
    if likelihood not in LIKELIHOODS:
        raise InputError(f"The likelihood is one of {listing(LIKELIHOODS)}, not {likelihood!r}.")
    return likelihood


def cut(
    corpus: Corpus, options: CuttingOptions, overlap: int = 0, most: int = MOST_UNITS
) -> Corpus:
    """Cut texts at a pattern, into blocks, or both in that order."""
    corpus = corpus if options["split"] is None else corpus.split(options["split"])
    if options["block"] is None:
        require_no_overlap(overlap)
        require_few(len(corpus), most, _FEWER_UNITS)
        return corpus
    return in_blocks(corpus, options["block"], overlap, most)


def require_enough_draws(draws: int | None) -> None:
    """Refuse too few draws for a probability, which is a share of them, to have two decimals."""
    if isinstance(draws, int) and 0 < draws < _FEWEST_DRAWS:
        raise InputError(
            f"With {counted(draws, 'draw')} in each chain, a probability would be an accident. "
            f"Give --draws {_FEWEST_DRAWS} or more, or leave it out."
        )


def sampled(counts: Counts, options: CountingOptions) -> Counts:
    """Draw random samples of words, if asked to."""
    if (size := options["sample"]) is not None:
        return counts.sample(size, options["samples"], random_seed=options["random_seed"])
    if options["samples"] != 1:
        raise InputError("Samples need a size. Give it too, with --sample WORDS.")
    return counts


def refuse_recounting(name: str, options: Mapping[str, object]) -> None:
    """Refuse, for a table, the options that need texts."""
    given = [key for key in ("features", "block", "split") if options[key] is not None]
    if given := given + ["overlap"] * bool(options.get("overlap")):
        raise InputError(
            f"{name} is a table of counts, so it cannot be cut or counted anew. Leave out "
            f"{listing(given)}, or give the texts."
        )


def most_features(options: TextOptions, default: int | None) -> int | None:
    """Return `top`, or the default unless a list of words settles the features."""
    return default if options["top"] is None and options["words"] is None else options["top"]


def input_name(source: Source) -> str:
    """Return what a message calls the input, at the start of a sentence."""
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "The input"


class ModelData(NamedTuple):
    """What a model is given, with any texts behind it and how the pictures mark the documents."""

    counts: Counts
    corpora: tuple[Corpus, ...]  # The documents, and then any known texts.
    marks: Marks
    population: "Population | None" = None
    background: str | None = None  # The population's name or path.
    covariates: pd.DataFrame | None = None
    known: Counts | None = None


def load_table(
    source: Source,
    options: ModelOptions,
    *,
    default_top: int | None,
    with_punctuation: bool = False,
    treatment: Treatment | None = None,
    short: int = SHORT_DOCUMENTS,
    with_authors: bool = True,
) -> ModelData:
    """Read, check, cut and count the source.

    The texts are read with any `treatment` of others. Without `with_authors` the metadata serve
    only the pictures.
    """
    require_enough_draws(options["draws"])
    marked_by = options["colour"], options["marker"]
    columns = Columns(source, options["metadata"], options["encoding"], marked_by)
    metadata = columns.for_authors if with_authors else None
    reading = reading_options(options)
    reading = reading if treatment is None else options_like(treatment, reading)
    data = read_either(source, metadata, options["encoding"], reading)
    name = input_name(source)
    words = options["words"]
    drop = words_to_drop(options, data)
    keep_all = options["keep_all"]
    corpora: tuple[Corpus, ...] = ()
    if isinstance(data, Corpus):
        texts = checked(data, keep_all=keep_all)
        units = cut(texts, options, most=MOST_MODELLED)
        # The parts of a text may repeat each other, so among them only strays are looked for.
        corpora = (units if units is texts else without_strays(units, keep_all=keep_all),)
        top = most_features(options, default_top)
        kinds = options["features"] or "words"
        if with_punctuation and not options["features"] and words is None:
            kinds = "words" + "+punctuation" * _has_punctuation(corpora[0])
        counts = count(corpora[0], kinds, top=top, words=words, drop=drop, jobs=options["jobs"])
    else:
        refuse_recounting(name, options)
        require_few(len(data), MOST_MODELLED, "Give a table with fewer rows.")
        data = checked(data, keep_all=keep_all)
        counts = chosen_columns(without_words(data, drop), name, options["top"], words)
    counts = usable_rows(counts, options["min_length"])
    if len(counts) < 2:
        raise InputError(
            f"{name} gives {counted(len(counts), 'usable document')}, and there must be several to "
            "compare. Add texts, or cut a long one with --block WORDS or --split REGEX."
        )
    if corpora and (typical := np.median(counts.lengths)) < short:
        warn(
            f"The typical document has {typical:,.0f} words, too few to show much style. Join "
            "short texts by one hand, or use larger blocks: 1,000 words or more works well."
        )
    return ModelData(counts, corpora, columns.marks(counts, *marked_by))


def _has_punctuation(corpus: Corpus) -> bool:
    return any(regex.search(r"\p{P}", text) for text in corpus.texts)


def words_only(counts: Counts) -> Counts:
    """Keep the words, which a reader can judge, if there are any."""
    is_word = [parse_label(label)[0] == WORDS for label in counts.features]
    return counts.select(features=is_word) if any(is_word) else counts


def most_frequent(counts: Counts, top: int) -> Counts:
    """Keep the `top` most frequent features, in their order."""
    order = np.argsort(-np.asarray(counts.values.sum(axis=0)), kind="stable")
    return counts.select(features=np.sort(order[:top]))


def chosen_columns(counts: Counts, name: str, top: int | None, words: WordList | None) -> Counts:
    """Apply `top` and `words` to a table."""
    if words is not None:
        wanted = read_words(words) if isinstance(words, str | os.PathLike) else list(words)
        if missing := [word for word in wanted if word not in counts.features]:
            if len(missing) == len(wanted):
                raise InputError(f"{name} has a column for none of the listed words.")
            warn(f"{name} has no column for these words, so they are left out: {listing(missing)}.")
        counts = counts.select(features=[word for word in wanted if word in counts.features])
    if top is None:
        return counts
    require_whole(top, "top")
    return most_frequent(counts, top)


def usable_rows(counts: Counts, min_length: int | None) -> Counts:
    """Leave out, by name, documents that are too short. The others keep their ids."""
    if min_length is None:
        min_length = int(min(_PAPERS_MIN_LENGTH, np.median(counts.lengths) / 10))
    require_whole(min_length, "min_length", 0)
    short = counts.lengths < min_length
    blank = ~short & (np.asarray(counts.values.sum(axis=1)) == 0)
    for unusable, why in ((short, f"under {min_length:,} words"), (blank, "none of the features")):
        if unusable.all():
            raise InputError(
                f"Every document has {why}. Lower min_length, or choose other features."
            )
        if unusable.any():
            warn(f"Left out, having {why}: {listing(counts.documents[unusable], 50)}.")
    return counts.select(~(short | blank)) if (short | blank).any() else counts
