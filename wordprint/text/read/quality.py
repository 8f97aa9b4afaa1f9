"""Documents that would distort an analysis: empty, repeated or very short ones."""

import re
from collections import defaultdict

from wordprint.errors import InputError
from wordprint.text.corpus import Corpus
from wordprint.text.messages import counted, listing, warn
from wordprint.text.read.authors import report_similar_authors
from wordprint.text.read.cleaning.guard import REMEDIES
from wordprint.text.read.options import Options
from wordprint.text.tokens import UNSPACED, split_words
from wordprint.text.treatment import Treatment
from wordprint.text.typography import lower, running_text

FEW_WORDS = 20
# By fold: letters as an older keyboard has them, and letters that show the language.
_STAND_INS = {"persian": ("يك", "یکپچژگ"), "romanian": ("şţ", "șț")}


def checked_corpus(corpus: Corpus, name: str, *, report_short: bool = True) -> Corpus:
    """Return the texts that have words, and warn of those that are repeated or very short."""
    lengths = [_words_up_to(text, FEW_WORDS) for text in corpus.texts]
    if not any(lengths):
        raise InputError(
            f"There are no words in {name}: {listing(corpus.ids, 4)} "
            f"{'is' if len(corpus) == 1 else 'are'} empty. Check that the texts were saved."
        )
    by_length = list(zip(corpus.ids, lengths, strict=True))
    if empty := [document for document, length in by_length if not length]:
        warn(f"Left out {counted(len(empty), 'empty document')} of {name}: {listing(empty)}.")
        corpus = corpus.select([length > 0 for length in lengths])
    short = [f"{document} ({length})" for document, length in by_length if 0 < length < FEW_WORDS]
    if short and report_short:
        warn(
            f"{counted(len(short), 'document')} of {name} with fewer than {FEW_WORDS} words, too "
            f"short to show a style: {listing(short)}. Join short texts by one author, with "
            "--join (`join` in Python) or Counts.pool, or leave them out with a minimum length."
        )
    copies = defaultdict(list)
    for document, text in zip(corpus.ids, corpus.texts, strict=True):
        copies[text].append(document)
    if repeated := [listing(group, 4, " = ") for group in copies.values() if len(group) > 1]:
        warn(
            f"These documents of {name} are exact duplicates: {listing(repeated)}. Evidence "
            "must not count twice: remove the copies."
        )
    report_similar_authors(corpus.authors)
    return corpus


def report_doubts(corpus: Corpus) -> None:
    """Warn, once for each kind of fault, of texts that do not look like running text."""
    doubted = defaultdict(list)
    for name, origin in corpus._origins.items():
        if origin.doubt:
            doubted[origin.doubt[0]].append((name, origin.doubt[1]))
    for fault, found in doubted.items():
        names = [f'{found[0][0]} ("{found[0][1]}")', *(name for name, _ in found[1:])]
        warn(f"{fault} in {listing(names)}. {REMEDIES[fault]}")


def report_letters(corpus: Corpus, treatment: Treatment) -> None:
    """Warn where one letter is typed in two ways, which would pass for a difference of style."""
    pairs = zip(corpus.ids, corpus.texts, strict=True)
    samples = {name: text[:2000] for name, text in pairs if not text.isascii()}
    whole = "".join(samples.values())
    for fold, (old, own) in _STAND_INS.items():
        # A name or a quotation in another language is no reason.
        least = len(whole) / 1000
        if fold not in treatment.fold and all(
            sum(map(whole.count, each)) > least for each in (old, own)
        ):
            names = [name for name, text in samples.items() if old[0] in text or old[1] in text]
            warn(
                f"The {fold.title()} letters {own[0]} and {own[1]} are typed as {old[0]} and "
                f"{old[1]} in {listing(names)}, so one word may count as two. Give --fold {fold}."
            )


def report_treatment(corpus: Corpus, options: Options) -> None:
    """Point out options that will not do to these texts what was probably meant."""
    treatment = options.treatment
    samples = [lower(text[:20_000]) for text in corpus.texts]
    if treatment.segmented:
        uncut = []
        for name, sample in zip(corpus.ids, samples, strict=True):
            runs = re.findall("\0+", UNSPACED.sub("\0", sample))
            longest = 10 if re.search("[\u0e00-\u17ff]", sample) else 4  # Thai and its kin spell.
            if sum(map(len, runs)) > longest * len(runs):
                uncut.append(name)
        if uncut:
            warn(
                f"These texts do not seem to have spaces between their words, so whole clauses "
                f"will count as words: {listing(uncut)}. Segment them, or leave that option out."
            )
    letters = [old for old, _ in treatment.replacements if len(old) == 1 and old.isalpha()]
    if letters and not options.inherited:
        sample = " ".join(samples[:50])
        words = set(split_words(sample))
        if inside := [letter for letter in letters if letter in sample and letter not in words]:
            warn(
                f"The replacements of {listing(inside)} apply only where that letter is a whole "
                f"word. To replace it inside words, write *{inside[0]}*."
            )


def _words_up_to(text: str, limit: int) -> int:
    found = len(split_words(text[: 10 * limit]))
    is_settled = found >= limit or len(text) <= 10 * limit
    return min(found, limit) if is_settled else len(split_words(text))


def report_overlap(known: Corpus, unknown: Corpus) -> list[tuple[str, str]]:
    """Warn of unknown texts that are also among the known ones.

    Case, line breaks and typography are ignored.

    Returns
    -------
    list of (str, str)
        The id of each such unknown text, and that of the known text that it repeats.
    """
    plain = [running_text(lower(text)) for text in known.texts]
    whole = dict(zip(plain, known.ids, strict=True))
    pairs = []
    for document, text in zip(unknown.ids, unknown.texts, strict=True):
        if twin := whole.get(running_text(lower(text))):
            pairs.append((document, twin))
    if pairs:
        warn(
            "These unknown texts are also among the known ones, so their attribution proves "
            f"nothing: {listing(' = '.join(pair) for pair in pairs)}. Remove the known copies."
        )
    return pairs
