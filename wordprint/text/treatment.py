"""The choices that decide which words a text has, and so must be the same for every text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NotRequired, TypedDict

from wordprint.errors import InputError
from wordprint.text.messages import listing

KEPT = ("stage", "speakers")
FOLDS = ("hyphens", "long-s", "early-modern", "accents", "uv", "ij", "persian", "romanian")


class SavedTreatment(TypedDict):
    """A `Treatment` in plain JSON types."""

    keep: list[str]
    fold: list[str]
    replacements: dict[str, str]
    segmented: bool
    verbatim: NotRequired[bool]  # What was saved without it was read before anything was mended.


@dataclass(frozen=True)
class Treatment:
    """What is kept of a play, which spellings count as one, and what a word is."""

    keep: tuple[str, ...] = ()
    fold: tuple[str, ...] = ()
    replacements: tuple[tuple[str, str], ...] = ()
    segmented: bool = False
    verbatim: bool = field(default=False, compare=False)  # It matters to few texts, not to all.

    def __bool__(self) -> bool:
        return bool(self.keep or self.fold or self.replacements or self.segmented)

    def __str__(self) -> str:
        parts = [f"keep {'+'.join(self.keep)}"] if self.keep else []
        parts += [f"fold {'+'.join(self.fold)}"] if self.fold else []
        parts += [f"replacements ({len(self.replacements):,})"] if self.replacements else []
        parts += ["segmented"] if self.segmented else []
        return ", ".join(parts) or "no options"

    def updated(self, other: "Treatment") -> "Treatment":
        """Return this treatment with each choice that `other` makes in place of its own."""
        return Treatment(
            other.keep or self.keep,
            other.fold or self.fold,
            other.replacements or self.replacements,
            other.segmented or self.segmented,
            other.verbatim or self.verbatim,
        )

    def to_dict(self) -> SavedTreatment:
        """Return the choices in plain JSON types."""
        return {
            "keep": list(self.keep),
            "fold": list(self.fold),
            "replacements": dict(self.replacements),
            "segmented": self.segmented,
            "verbatim": self.verbatim,
        }

    @classmethod
    def from_dict(cls, saved: SavedTreatment) -> "Treatment":
        """Rebuild the choices from what `to_dict` returned."""
        return cls(
            chosen(saved["keep"], KEPT, "keep"),
            chosen(saved["fold"], FOLDS, "fold"),
            tuple((str(old), str(new)) for old, new in dict(saved["replacements"]).items()),
            bool(saved["segmented"]),
            bool(saved.get("verbatim", True)),
        )


def chosen(given: str | Iterable[str] | None, known: Sequence[str], option: str) -> tuple[str, ...]:
    """Return the names in ``"uv+ij"``, ``"uv,ij"`` or ``["uv", "ij"]``, in the known order."""
    items = given if isinstance(given, list | tuple | set) else [] if given is None else [given]
    names = {
        name.strip().lower().replace("/", "").replace("_", "-")
        for item in items
        for name in str(item).replace(",", "+").split("+")
    }
    if unknown := sorted(names.difference(known)):
        raise InputError(
            f"Cannot {option} {listing(map(repr, unknown))}. Choose among {listing(known)}, and "
            "join several with +."
        )
    return tuple(name for name in known if name in names)
