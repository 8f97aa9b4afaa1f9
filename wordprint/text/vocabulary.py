"""The columns learnt on one corpus, with all that is needed to count them in another."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NotRequired, TypedDict

from wordprint import __version__
from wordprint.errors import InputError
from wordprint.text.kinds import WORDS, Kind, parse_kinds, parse_label
from wordprint.text.messages import counted, listing
from wordprint.text.treatment import SavedTreatment, Treatment

Tokenizer = Callable[[str], Iterable[str]]
Tagger = Callable[[list[str]], Iterable[str | Sequence[str]]]
_FORMAT = 2  # Without a treatment it is still 1, which earlier versions read.


class SavedVocabulary(TypedDict):
    """A `Vocabulary` in plain JSON types."""

    format: int
    version: NotRequired[str]
    kinds: list[str]
    features: list[str]
    drop: list[str]
    tag_separator: str | None
    needs: list[str]
    hidden: list[str]
    treatment: NotRequired[SavedTreatment]


@dataclass(frozen=True, repr=False)
class Vocabulary:
    """The features of a `Counts`. ``count(texts, vocabulary=...)`` gives the same columns.

    It also remembers the options `keep`, `fold`, `replacements`, `segmented` and `verbatim` of
    `read_corpus`, and treats new texts in the same way.

    Attributes
    ----------
    kinds : tuple of str
        The kinds of feature, such as ``("words", "chars:4")``.
    features : tuple of str
        The column labels, in order.
    drop : tuple of str
        Words left out of every kind of feature.
    tag_separator : str or None
        What stands between word and tag, if the texts were pre-tagged.
    needs : tuple of str
        Which of "tokenizer" and "tagger" were the user's own. Functions are not saved, so after
        `from_dict` they must be passed to `count` again.
    """

    kinds: tuple[str, ...]
    features: tuple[str, ...]
    drop: tuple[str, ...] = ()
    tag_separator: str | None = None
    needs: tuple[str, ...] = ()
    _hidden: tuple[str, ...] = ()
    _tokenizer: Tokenizer | None = field(default=None, compare=False)
    _tagger: Tagger | None = field(default=None, compare=False)
    _treatment: Treatment = field(default=Treatment())

    def __len__(self) -> int:
        return len(self.features)

    def __repr__(self) -> str:
        size = counted(len(self), "feature")
        how = "+".join(self.kinds) + (f"; {self._treatment}" if self._treatment else "")
        return f"<Vocabulary of {size} ({how}): {listing(self.features, 6)}>"

    @cached_property
    def _labels_by_kind(self) -> dict[Kind, list[str]]:
        """The labels of each kind, without the columns for all other items."""
        groups: dict[Kind, list[str]] = {kind: [] for kind in parse_kinds(self.kinds)}
        others = {kind.other_label for kind in groups}
        for label in self.features + self._hidden:
            if label not in others:
                kind = parse_label(label)[0] if ":" in label else WORDS
                groups.setdefault(kind if kind in groups else WORDS, []).append(label)
        return groups

    def _narrowed(self, features: Iterable[str]) -> "Vocabulary":
        """Return a vocabulary of some columns. One for all other items still counts what it did."""
        kept = tuple(features)
        unwanted = set(kept) | {kind.other_label for kind in parse_kinds(self.kinds)}
        has_other = any(kind.other_label in kept for kind in parse_kinds(self.kinds))
        hidden = (label for label in self.features + self._hidden if label not in unwanted)
        return replace(self, features=kept, _hidden=tuple(hidden) if has_other else ())

    def to_dict(self) -> SavedVocabulary:
        """Return the vocabulary in plain JSON types."""
        return {
            "format": _FORMAT if self._treatment else 1,
            "version": __version__,
            "kinds": list(self.kinds),
            "features": list(self.features),
            "drop": list(self.drop),
            "tag_separator": self.tag_separator,
            "needs": list(self.needs),
            "hidden": list(self._hidden),
            "treatment": self._treatment.to_dict(),
        }

    @classmethod
    def from_dict(cls, saved: SavedVocabulary) -> "Vocabulary":
        """Rebuild a vocabulary from what `to_dict` returned."""
        try:
            if saved["format"] not in (1, _FORMAT):
                raise InputError(
                    f"This vocabulary has format {saved['format']!r}, and this version of "
                    f"wordprint reads format {_FORMAT}. Upgrade wordprint."
                )
            treatment = Treatment(verbatim=True)
            if saved["format"] > 1 or "treatment" in saved:
                treatment = Treatment.from_dict(saved["treatment"])
            return cls(
                kinds=tuple(map(str, saved["kinds"])),
                features=tuple(map(str, saved["features"])),
                drop=tuple(map(str, saved["drop"])),
                needs=tuple(map(str, saved["needs"])),
                _hidden=tuple(map(str, saved["hidden"])),
                tag_separator=saved["tag_separator"],
                _treatment=treatment,
            )
        except (KeyError, TypeError) as error:
            raise InputError(
                f"This is not a saved vocabulary ({error!r}). Pass what Vocabulary.to_dict gave."
            ) from None
