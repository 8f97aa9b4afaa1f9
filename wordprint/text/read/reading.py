"""The options of every function and command that reads texts.

``--help`` imports this module, so it loads no library.
"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypedDict

from wordprint.option import Option

if TYPE_CHECKING:
    from collections.abc import Mapping

    from wordprint.text.read.authors import MetadataLike
    from wordprint.text.read.files import PathLike

text_option = partial(Option, group="Texts")
_spelling_option = partial(Option, group="Spelling")


class Reading(TypedDict, total=False):
    """Which parts of a file are text, and which spellings count as one."""

    by: Annotated[
        str | None,
        text_option(
            "Cut TEI or OSIS into its own units: act, scene, chapter, speaker, or any other type "
            "of division. They are named as the edition numbers them, such as 2.3.",
            "UNIT",
        ),
    ]
    keep: Annotated[
        str | Sequence[str] | None,
        text_option(
            "Count a TEI play's stage directions, or the names above its speeches, as text: "
            "stage, speakers or stage+speakers.",
            "PARTS",
            list[str],
        ),
    ]
    header_authors: Annotated[bool, text_option("Take each author from the TEI or OSIS header.")]
    join: Annotated[bool, text_option("Join each author's texts into one, named after the author.")]
    fold: Annotated[
        str | Sequence[str] | None,
        _spelling_option(
            "Count as one the spellings that differ in accents, uv, ij, long-s, hyphens at line "
            "ends, early-modern English printing, or persian or romanian letters. Join "
            "several with +.",
            "KINDS",
            list[str],
        ),
    ]
    replacements: Annotated[
        "PathLike | Mapping[str, str] | None",
        _spelling_option(
            "Words or phrases and what to count in their place, as a table of two columns. A star "
            "at either end lets an entry be part of a longer word.",
            "FILE",
            Path,
            accepts="path or dict",
        ),
    ]
    segmented: Annotated[
        bool,
        _spelling_option(
            "Take spaces as the boundaries of words in Chinese, Japanese and other unspaced "
            "scripts."
        ),
    ]
    verbatim: Annotated[
        bool,
        _spelling_option(
            "Mend nothing: leave running heads, references, words divided at line ends and "
            "misencoded characters as they stand."
        ),
    ]


class SourceOptions(Reading, total=False):
    """`Reading`, and what the files themselves may not say."""

    metadata: Annotated[
        "MetadataLike | None",
        text_option(
            "A table of each document's author, and more. By default authors come from a folder's "
            "own metadata.csv, else from sub-folders, else from names such as Author_Title.txt.",
            "FILE",
            Path,
            accepts="path, DataFrame or dict",
        ),
    ]
    encoding: Annotated[
        str | None,
        text_option(
            "The encoding of the files that are not Unicode. By default it is guessed, with a "
            "warning.",
            "NAME",
        ),
    ]
