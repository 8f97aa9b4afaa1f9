"""Words and parts of speech from the user's tokenizer and tagger, or from pre-tagged text."""

from itertools import islice

from wordprint.errors import InputError
from wordprint.text.corpus import Corpus
from wordprint.text.messages import listing
from wordprint.text.vocabulary import Tagger, Tokenizer

_SEPARATORS = ("/", "_", "|", "\t")
_HOW_TO_ANNOTATE = (
    "Run the texts through a tagger such as UDPipe, Stanza or TreeTagger, and give its output: "
    "CoNLL-U, a word on each line with its tag and lemma, or TEI with lemma and pos attributes."
)


def require_lemmas(corpus: Corpus) -> None:
    """Refuse to count lemmas unless every text has them."""
    named = zip(corpus.ids, corpus.texts, corpus._annotations, strict=True)
    if bare := [name for name, text, given in named if text and not (given and any(given.lemmas))]:
        raise InputError(f"There are no lemmas in {listing(bare, 4)}. {_HOW_TO_ANNOTATE}")


def find_separator(corpus: Corpus) -> str | None:
    """Return what joins word and tag in the texts, or None if all had their tags read already."""
    named = zip(corpus.ids, corpus.texts, corpus._annotations, strict=True)
    bare = {name: text for name, text, given in named if text and not (given and any(given.tags))}
    if not bare:
        return None
    sample = [text[:2000] for text in islice(bare.values(), 20)]
    for separator in _SEPARATORS:
        units = [unit for text in sample for unit in _units(text, separator)]
        if sum(separator in unit[1:-1] for unit in units) > 0.8 * len(units):
            return separator
    raise InputError(
        f"Part-of-speech features need tags, and these texts have none: {listing(bare, 4)}. "
        f"{_HOW_TO_ANNOTATE} Text tagged as word/TAG or word_TAG will do too; or, in Python, pass "
        "a function as `tagger`."
    )


def _units(text: str, separator: str) -> list[str]:
    if separator == "\t":
        return [line.strip() for line in text.split("\n") if line.strip()]
    return text.split()


def read_tagged(name: str, text: str, separator: str) -> tuple[list[str], list[str]]:
    """Return the words and tags of a pre-tagged text."""
    words = []
    tags = []
    for unit in _units(text, separator):
        # Taggers that write a word on each line put further columns after the tag.
        word, *rest = unit.split("\t") if separator == "\t" else unit.rsplit(separator, 1)
        if not (word and rest and rest[0]):
            raise InputError(
                f"{name}: {unit[:40]!r} has no tag. In pre-tagged text every token is a word, "
                f"{separator!r} and a tag."
            )
        words.append(word)
        tags.append(rest[0])
    return words, tags


def run_tokenizer(name: str, text: str, tokenizer: Tokenizer) -> list[str]:
    """Return the tokens that the user's function finds, without blank ones."""
    tokens = tokenizer(text)
    if tokens is None or isinstance(tokens, str):
        raise InputError(f"{name}: the tokenizer must return a list of strings, one per word.")
    return [word for token in tokens if (word := str(token).strip())]


def run_tagger(name: str, words: list[str], tagger: Tagger) -> list[str]:
    """Return one tag per word, from a function that gives tags or (word, tag) pairs."""
    tags = [str(tag[1] if isinstance(tag, tuple | list) else tag) for tag in tagger(list(words))]
    if len(tags) != len(words):
        raise InputError(
            f"{name}: the tagger returned {len(tags):,} tags for {len(words):,} words. It must "
            "take a list of words and return a tag, or a (word, tag) pair, for each."
        )
    return tags
