"""Words and parts of speech from the user's tokenizer and tagger, or from pre-tagged text."""

from collections.abc import Sequence

from wordprint.errors import InputError
from wordprint.text.vocabulary import Tagger, Tokenizer

_SEPARATORS = ("/", "_", "|", "\t")


def find_separator(texts: Sequence[str]) -> str:
    """Return what joins word and tag in pre-tagged texts."""
    sample = [text[:2000] for text in texts[:20]]
    for separator in _SEPARATORS:
        units = [unit for text in sample for unit in _units(text, separator)]
        if sum(separator in unit[1:-1] for unit in units) > 0.8 * len(units):
            return separator
    raise InputError(
        "Part-of-speech features need tags, and these texts have none. Pass a function as "
        "`tagger`, or tag the texts beforehand as word/TAG or word_TAG."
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
